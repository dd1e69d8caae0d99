"""From files to points, lines, grids and problems."""
