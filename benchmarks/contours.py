"""Known hills are contoured at 10 levels and fitted again: the default's RMS error over the TIN's.

Usage: python -m benchmarks.contours [ESRI_GRID ...]
"""

import sys
from collections.abc import Callable

import numpy as np
import shapely
from contourpy import contour_generator
from scipy.interpolate import RegularGridInterpolator

import surfacelab as sl
from surfacelab.engine.formula.known_functions import franke
from surfacelab.engine.products.grid import nodes

Hill = Callable[[np.ndarray], np.ndarray]


def gaussian(at: np.ndarray) -> np.ndarray:
    return np.exp(-((at[..., 0] - 0.5) ** 2 / 0.08 + (at[..., 1] - 0.5) ** 2 / 0.05))


def ridge_and_valley(at: np.ndarray) -> np.ndarray:
    x, y = np.moveaxis(at, -1, 0)
    return y + 0.3 * np.sin(2 * np.pi * x + y)


def cone(at: np.ndarray) -> np.ndarray:
    return np.maximum(0.5 - np.linalg.norm(at - 0.5, axis=-1), 0)


HILLS: dict[str, Hill] = {
    "Gaussian": gaussian,
    "Franke": lambda at: franke(at.reshape(-1, 2)).reshape(at.shape[:-1]),
    "Ridge and valley": ridge_and_valley,
    "Cone": cone,
}
DIGITISING = {"dense": (0.005, 0.0), "sparse": (0.025, 0.0), "rounded": (0.01, 0.002)}
"""The step along the lines and the rounding of the coordinates, as shares of the map's side."""


def contoured(hill: Hill, step: float, rounding: float = 0.0) -> tuple[np.ndarray, np.ndarray]:
    """Points along the contours of the unit square, at the middles of ten equal parts of the range."""
    axis = np.linspace(0, 1, 401)
    heights = hill(nodes(axis, axis))
    tracer, sites, values = contour_generator(axis, axis, heights), [], []
    for level in heights.min() + np.ptp(heights) * (np.arange(10) + 0.5) / 10:
        for line in map(shapely.LineString, tracer.lines(level)):
            shares = np.linspace(0, 1, max(round(line.length / step), 6) + 1)[int(line.is_closed) :]
            sites.append(shapely.get_coordinates(line.interpolate(shares, normalized=True)))
            values.append(np.full(len(shares), level))
    places = np.concatenate(sites)
    return np.round(places / rounding) * rounding if rounding else places, np.concatenate(values)


def over_the_tin(hill: Hill, sites: np.ndarray, values: np.ndarray, scheme: str | None = None) -> float:
    places = np.random.default_rng(0).random((20_000, 2))
    fits = sl.fit(sites, values, scheme), sl.fit(sites, values, "linear")
    ours, flat = (np.sqrt(np.nanmean((fit(places) - hill(places)) ** 2)) for fit in fits)
    return float(ours / flat)


def terrain(path: str, cells: int = 20) -> Hill:
    """The middle of an ESRI grid, that many cells square."""
    grid = np.loadtxt(path, skiprows=6)
    row, column = (np.array(grid.shape) - cells) // 2
    return RegularGridInterpolator([np.linspace(0, 1, cells)] * 2, grid[row : row + cells, column : column + cells])


if __name__ == "__main__":
    for name, hill in (HILLS | {path: terrain(path) for path in sys.argv[1:]}).items():
        ratios = (f"{kind} {over_the_tin(hill, *contoured(hill, *how)):.2f}" for kind, how in DIGITISING.items())
        print(f"{name}: {', '.join(ratios)}", flush=True)
