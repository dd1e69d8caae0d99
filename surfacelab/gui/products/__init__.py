"""What is made from a surface: contours, a profile, areas and volumes."""
