"""The points and lines, as the user has edited them."""
