"""Poisson, elliptic and biharmonic problems (Awanou, Lai and Wenston, §7 and §8)."""
