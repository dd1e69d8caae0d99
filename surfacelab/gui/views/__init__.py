"""The map and the 3D view."""
