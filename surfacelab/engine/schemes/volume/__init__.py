"""The schemes for x, y, z and a value, one to a file."""
