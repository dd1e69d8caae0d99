"""Accuracy, speed, growth and memory of the Worsey-Farin schemes, beside SciPy in the same run.

Usage: python -m benchmarks.volumes [accuracy] [speed] [growth]
"""

import sys
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from scipy.interpolate import LinearNDInterpolator, RBFInterpolator

import surfacelab as sl
from benchmarks.costs import own_peak_memory, peak_memory

AXIS = np.linspace(0, 1, 100)
GRID = np.stack(np.meshgrid(AXIS, AXIS, AXIS, indexing="ij"), axis=-1).reshape(-1, 3)
SCHEMES = "worsey-farin", "worsey-farin-hermite"


def wave(points: np.ndarray) -> np.ndarray:
    return np.sin(3 * points[:, 0] + 1) * np.cos(2 * points[:, 1]) * np.exp(points[:, 2] - 1)


def franke(points: np.ndarray) -> np.ndarray:
    x, y, z = 9 * points.T
    return (
        0.75 * np.exp(-((x - 2) ** 2 + (y - 2) ** 2 + (z - 2) ** 2) / 4)
        + 0.75 * np.exp(-((x + 1) ** 2) / 49 - (y + 1) / 10 - (z + 1) / 10)
        + 0.5 * np.exp(-((x - 7) ** 2 + (y - 3) ** 2 + (z - 5) ** 2) / 4)
        - 0.2 * np.exp(-((x - 4) ** 2) - (y - 7) ** 2 - (z - 5) ** 2)
    )


def scattered(count: int) -> np.ndarray:
    return np.random.default_rng(0).random((count, 3))


def timed(work: Callable[[], Any], repeats: int = 1) -> tuple[float, float]:
    """The least time on the clock, and the least processor time, which suffers less from other programs."""
    times = []
    for _ in range(repeats):
        clock, processor = time.perf_counter(), time.process_time()
        work()
        times.append((time.perf_counter() - clock, time.process_time() - processor))
    clock, processor = np.min(times, axis=0)
    return clock, processor


def to_grid(scheme: str, count: int) -> np.ndarray:
    sites = scattered(count)
    return sl.fit(sites, wave(sites), scheme)(GRID)


def accuracy() -> None:
    sites, query = scattered(2_000), np.random.default_rng(1).random((50_000, 3))
    fits = {
        "SciPy linear": LinearNDInterpolator,
        "worsey-farin": sl.fit,
        "worsey-farin-hermite": partial(sl.fit, scheme="worsey-farin-hermite"),
        "values_from=linear": partial(sl.fit, values_from="linear"),
        "mesh=data": partial(sl.fit, mesh="data"),
    }
    print("2,000 random points: RMS, median and largest error")
    for truth in (wave, franke):
        for name, fit in fits.items():
            errors = np.abs(fit(sites, truth(sites))(query) - truth(query))
            figures = np.sqrt(np.nanmean(errors**2)), np.nanmedian(errors), np.nanmax(errors)
            print(f"  {truth.__name__:7}{name:22}", *(f"{figure:.1e}" for figure in figures))


def speed() -> None:
    sites = scattered(10_000)
    theirs, processor = timed(lambda: RBFInterpolator(sites, wave(sites), neighbors=50)(GRID))
    print(
        f"10,000 points to 100³\n  RBFInterpolator(neighbors=50) {theirs:.1f} s ({processor:.1f} s of processor time)"
    )
    for scheme in SCHEMES:
        ours, processor = timed(partial(to_grid, scheme, 10_000), 2)
        print(f"  {scheme} {ours:.2f} s ({processor:.2f} s), {theirs / ours:.0f} times as fast")


def growth() -> None:
    print("The fit alone: seconds (processor seconds), and the peak memory of a fit and a 100³ grid")
    for scheme in SCHEMES:
        for count in (10_000, 100_000):
            memory = peak_memory("volumes", scheme, count)
            sites = scattered(count)
            clock, processor = timed(partial(sl.fit, sites, wave(sites), scheme), 2 if count < 50_000 else 1)
            print(f"  {scheme:22}{count:8,} {clock:6.2f} ({processor:.2f}) {memory}")


if __name__ == "__main__":
    if sys.argv[1:2] == ["--memory"]:
        to_grid(sys.argv[2], int(sys.argv[3]))
        print(own_peak_memory())
    else:
        parts = {"accuracy": accuracy, "speed": speed, "growth": growth}
        for part in sys.argv[1:] or parts:
            parts[part]()
