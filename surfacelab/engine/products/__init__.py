"""What is made from a fit: grids, contours, profiles, slices, areas and volumes."""
