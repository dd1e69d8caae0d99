"""The document and its background jobs, without widgets."""
