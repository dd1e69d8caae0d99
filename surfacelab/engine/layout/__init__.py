"""From the data and their lines to the mesh of a fit."""
