"""A map to scale on a sheet of paper, with a legend and a title block."""
