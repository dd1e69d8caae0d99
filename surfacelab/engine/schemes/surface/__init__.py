"""The schemes for x, y and a value, one to a file."""
