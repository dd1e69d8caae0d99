"""The points and options of a fit, checked: placing, duplicates, strays and thinning."""
