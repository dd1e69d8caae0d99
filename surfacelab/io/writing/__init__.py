"""From a fit to files."""
