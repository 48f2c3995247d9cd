"""Per tool, pure functions that build its command and read its output. No process starts here."""
