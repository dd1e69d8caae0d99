"""Kriging: a variogram learnt from the data, and the values and errors that follow from it."""
