"""Splines in Bernstein-Bézier form."""
