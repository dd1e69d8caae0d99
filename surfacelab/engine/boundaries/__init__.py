"""Fits inside a boundary and along breaklines."""
