"""Views of `report.json`, and the statistics in it."""
