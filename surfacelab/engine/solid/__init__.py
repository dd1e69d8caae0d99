"""Splines on tetrahedra, and the schemes for volume data."""
