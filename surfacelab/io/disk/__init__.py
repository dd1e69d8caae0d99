"""Paths, and writing a file so that it is whole or untouched."""
