"""Sites whose volumes have closed forms."""

import numpy as np

from tests.meshes import lattice, scattered

RADIUS, HEIGHT, TILT = 20.0, 12.0, np.array([0.08, -0.05])
FLANK = HEIGHT / RADIUS
CONE = np.pi * HEIGHT**3 * FLANK / (3 * (FLANK**2 - TILT @ TILT) ** 1.5)
"""Above the sloping ground: a third of the ellipse in which they meet, times the apex's height."""


def slope(at):
    return 100 + at @ TILT


def stockpile(at):
    return np.maximum(slope(at), 100 + HEIGHT - FLANK * np.hypot(*at.T))


def toe(count=120):
    rays = np.column_stack([np.cos(turns := np.arange(count) * 2 * np.pi / count), np.sin(turns)])
    return rays * (HEIGHT / (FLANK + rays @ TILT))[:, None]


def square(size, at=(0, 0)):
    return np.array([[-1.0, -1], [1, -1], [1, 1], [-1, 1]]) * size + at


def shots(count, size=30, seed=0):
    return np.vstack([square(size), size * (2 * scattered(count, seed) - 1)])


def grid(side, size):
    return lattice(side) * 2 * size - size
