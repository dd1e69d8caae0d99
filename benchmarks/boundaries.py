"""What a boundary and breaklines cost and gain, beside SciPy's Clough-Tocher.

Usage: python -m benchmarks.boundaries
"""

import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from scipy.interpolate import CloughTocher2DInterpolator

import surfacelab as sl

TURNS = np.linspace(0, 2 * np.pi, 257)
CIRCLE = np.column_stack([np.cos(TURNS), np.sin(TURNS)])[[*range(256), 0]]


def crater(points: np.ndarray) -> np.ndarray:
    return 0.3 * np.sin(3 * points[:, 0]) - np.abs(np.hypot(*points.T) - 0.6)


def timed(fit: Callable[[], Any]) -> tuple[float, Any]:
    start = time.perf_counter()
    surface = fit()
    return time.perf_counter() - start, surface


def main() -> None:
    random = np.random.default_rng(0)
    probes, rim = random.uniform(-0.9, 0.9, (100_000, 2)), np.column_stack([0.6 * CIRCLE, crater(0.6 * CIRCLE)])
    for count in (1_000, 200_000):
        sites = random.uniform(-1, 1, (count, 2))
        values = crater(sites)
        peer, theirs = timed(partial(CloughTocher2DInterpolator, sites, values))
        print(f"{count:,} points: SciPy {peer:.3f} s, RMS {np.nanstd(theirs(probes) - crater(probes)):.1e}")
        cases: dict[str, Any] = {
            "boundary": [1.5 * CIRCLE, 0.1 * CIRCLE],
            "max_edge": 10 / count**0.5,
            "breaklines": [rim],
        }
        for options in ({}, *({name: value} for name, value in cases.items())):
            seconds, surface = min(
                (timed(partial(sl.fit, sites, values, **options)) for _ in range(2)), key=lambda run: run[0]
            )
            error = np.nanstd(surface(probes) - crater(probes))
            print(
                f"  {next(iter(options), 'plain'):10} {seconds:.3f} s ({seconds / peer:.2f} of SciPy), RMS {error:.1e}"
            )


if __name__ == "__main__":
    main()
