"""The formats of GIS, CAD, lidar and grids, one file each, and how they are told apart."""
