"""Saving, reopening and recovering work."""
