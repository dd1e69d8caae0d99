"""Kriging's time beside the default scheme's, and beside PyKrige's if that is installed, in the same run.

Usage: python -m benchmarks.kriging [POINTS ...]
"""

import sys
from importlib.util import find_spec

import numpy as np

import surfacelab as sl
from benchmarks.costs import best, own_peak_memory, peak_memory, timed
from surfacelab.engine.formula.known_functions import franke
from surfacelab.engine.products.grid import nodes


def data(count: int) -> tuple[np.ndarray, np.ndarray]:
    """Franke's function, with noise."""
    random = np.random.default_rng(0)
    sites = random.random((count, 2))
    return sites, franke(sites) + 0.01 * random.normal(size=count)


def beside_the_default(count: int) -> None:
    memory, (sites, values) = peak_memory("kriging", count), data(count)
    repeats = 5 if count < 500_000 else 2
    plain, kriged = (best(lambda name=name: sl.fit(sites, values, name), repeats) for name in (None, "kriging"))
    print(f"{count:,} points: {kriged:.2f} s to fit, {kriged / plain:.1f}x the default's time, in {memory}", flush=True)


def beside_pykrige() -> None:
    from pykrige import OrdinaryKriging

    (sites, values), axis = data(3_000), np.linspace(0, 1, 300)
    grid = nodes(axis, axis)

    def with_uncertainty() -> None:
        surface = sl.fit(sites, values, "kriging")
        surface(grid), surface.uncertainty(grid)

    theirs = timed(lambda: OrdinaryKriging(*sites.T, values, "spherical").execute("grid", axis, axis))
    ours, both = best(lambda: sl.fit(sites, values, "kriging")(grid), 3), best(with_uncertainty, 2)
    print(f"3,000 points to a 300 x 300 grid: PyKrige {theirs:.1f} s")
    print(
        f"  ours {ours:.2f} s, {theirs / ours:.0f}x faster; with uncertainty {both:.2f} s, {theirs / both:.0f}x faster"
    )


if __name__ == "__main__":
    if sys.argv[1:2] == ["--memory"]:
        sl.fit(*data(int(sys.argv[2])), "kriging")
        print(own_peak_memory())
    else:
        sl.fit(*data(3_000), "kriging").uncertainty([0.5, 0.5])  # compile
        for size in sys.argv[1:] or ("100000", "1000000"):
            beside_the_default(int(size))
        beside_pykrige() if find_spec("pykrige") else print("PyKrige is not installed, so it is left out.")
