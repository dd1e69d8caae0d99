"""Judging schemes by cross-validation, test functions, and a surface's grids, contours and profiles."""
