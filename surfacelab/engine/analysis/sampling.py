"""Sites at which to sample a known function."""

import numpy as np

from surfacelab.engine.analysis.functions import UNIT_SQUARE, Box
from surfacelab.engine.analysis.grid import nodes
from surfacelab.engine.arrays import Floats, Ints
from surfacelab.engine.errors import InputError

PATTERNS = {"random": "Random", "halton": "Halton", "grid": "Grid"}


def sample(pattern: str, count: int, box: Box = UNIT_SQUARE, seed: int = 0) -> Floats:
    """(count, 2) sites in a box. A grid has the count of `grid_shape`. Only random sites depend on the seed."""
    if pattern not in PATTERNS:
        raise InputError(f"There is no pattern {pattern!r}. Choose one of {', '.join(PATTERNS)}.")
    if pattern == "grid":
        return lattice(*grid_shape(count, box), box)
    unit = halton(count) if pattern == "halton" else np.random.default_rng(seed).random((count, 2))
    return box[:2] + unit * np.subtract(box[2:], box[:2])


def grid_shape(count: int, box: Box) -> tuple[int, int]:
    """The columns and rows of a grid of nearly square cells, with `count` nodes or slightly fewer. At least 2 by 2."""
    width, height = box[2] - box[0], box[3] - box[1]
    few = max(int(np.sqrt(count * (min(width, height) / max(width, height))) + 1e-9), 2)
    many = few if width == height else max(count // few, 2)
    return (many, few) if width > height else (few, many)


def lattice(columns: int, rows: int, box: Box = UNIT_SQUARE) -> Floats:
    """(rows * columns, 2) a grid that includes the box's edges, row by row."""
    return nodes(np.linspace(box[0], box[2], columns), np.linspace(box[1], box[3], rows)).reshape(-1, 2)


def type_one(cells: int, box: Box = UNIT_SQUARE) -> tuple[Floats, Ints]:
    """A grid's sites, and its (2 cells², 3) triangles with every diagonal from lower left to upper right."""
    side = cells + 1
    corners = np.arange(side * side).reshape(side, side)[:-1, :-1].reshape(-1, 1)
    return lattice(side, side, box), (corners + np.array([0, 1, side + 1, 0, side + 1, side])).reshape(-1, 3)


def halton(count: int) -> Floats:
    """(count, 2) Halton's sequence in bases 2 and 3, from (1/2, 1/3) on."""
    sites = np.zeros((count, 2))
    for axis, base in enumerate((2, 3)):
        rest, weight = np.arange(1, count + 1), 1.0
        while rest.any():
            rest, digit = np.divmod(rest, base)
            weight /= base
            sites[:, axis] += weight * digit
    return sites
