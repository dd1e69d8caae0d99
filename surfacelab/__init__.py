"""Smooth surfaces from scattered measurements."""
