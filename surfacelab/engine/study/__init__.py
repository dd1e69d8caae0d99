"""Convergence studies of schemes and of equations, and the published tables that they reproduce."""
