"""What is computed from a finished spline."""
