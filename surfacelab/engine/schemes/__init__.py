"""The fitting schemes, one to a file."""
