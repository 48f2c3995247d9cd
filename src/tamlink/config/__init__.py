"""pipeline.yaml: read, validated, and its mistakes named."""
