"""Meshes of triangles and tetrahedra, their splits and point location."""
