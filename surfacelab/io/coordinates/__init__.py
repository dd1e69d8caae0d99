"""Coordinate systems as files state them."""
