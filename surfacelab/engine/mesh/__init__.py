"""Triangle meshes, their splits and point location."""
