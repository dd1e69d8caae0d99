"""Launchers: what makes a double click open SurfaceLab, on each system."""
