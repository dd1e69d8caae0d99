"""Errors of cut and fill against closed forms, and its time beside summing a 2000 x 2000 grid of the same fit.

Usage: python -m benchmarks.measuring [POINTS]
"""

import sys
import time
from collections.abc import Callable
from typing import Any

import numpy as np
import shapely

import surfacelab as sl
from surfacelab.engine.formula.known_functions import franke

AXIS = (np.arange(2000) + 0.5) / 2000
GRID = np.stack(np.meshgrid(AXIS, AXIS), axis=-1).reshape(-1, 2)
DISC = shapely.Point(0.5, 0.5).buffer(0.45, 100)


def timed(work: Callable[..., Any], *arguments: Any) -> float:
    """On all cores together."""
    start = time.process_time()
    work(*arguments)
    return time.process_time() - start


def by_grid(surface: Any, polygon: Any, base: Any) -> float:
    cells = GRID[shapely.contains_xy(polygon, *GRID.T)]
    return float(np.nansum((surface(cells) - (base(cells) if callable(base) else base)).clip(0))) / len(GRID)


def errors() -> None:
    sites = np.vstack([[[-1, -1], [1, -1], [1, 1], [-1, 1]], np.random.default_rng(0).uniform(-1, 1, (200, 2))])
    volume = 0.25 * 1.6 * 1.7 - 1.7 * (0.9**3 + 0.7**3) / 3 - 1.6 * (0.8**3 + 0.9**3) / 3
    print("Relative errors for 1 - x² - y² against the level 0.75")
    for scheme, options in {
        "clough-tocher": {},
        "powell-sabin": {},
        "mean-value": {},
        "minimal-energy": {"energy": 3},
    }.items():
        surface = sl.fit(sites, 1 - (sites**2).sum(axis=1), scheme, **options)
        found = sl.measure(surface, shapely.box(-0.9, -0.8, 0.7, 0.9), 0.75)
        cut, area = abs(found.cut / (np.pi / 32) - 1), abs(found.cut_area / (np.pi / 4) - 1)
        print(f"{scheme:16} volume {abs(found.volume / volume - 1):.0e}  cut {cut:.0e}  area in cut {area:.0e}")


def times(count: int) -> None:
    random = np.random.default_rng(0)
    sites, others = random.random((2, count, 2))
    smooth, design = sl.fit(sites, franke(sites)), sl.fit(others[:1000], franke(others[:1000, ::-1]))
    sl.measure(design, DISC, design)  # loads the kernels
    shapely.prepare(DISC)
    scatter = random.normal(0, 1e-3, count)
    print(f"Processor seconds for {count:,} points")
    for title, surface, base in (
        ("against a level", smooth, 0.4),
        ("against a fit of 1,000", smooth, design),
        ("against a fit as large", smooth, sl.fit(others, franke(others[:, ::-1]))),
        ("two noisy surveys of one ground", *(sl.fit(at, franke(at) + scatter) for at in (sites, others))),
        ("pure noise against its mean", sl.fit(sites, random.normal(size=count)), 0.0),
    ):
        ours, grid = timed(sl.measure, surface, DISC, base), timed(by_grid, surface, DISC, base)
        print(f"{title:32} {ours:6.2f}  grid {grid:5.2f}  ratio {ours / grid:5.1f}")
    water = timed(lambda: sl.measure(smooth, DISC, levels=np.linspace(0.1, 1, 40)))
    print(f"{'water at 40 levels':32} {water:6.2f}")


if __name__ == "__main__":
    errors()
    times(int(sys.argv[1]) if sys.argv[1:] else 1_000_000)
