"""Time from arrays to a 1000 x 1000 grid, beside SciPy's CloughTocher2DInterpolator and GMT's surface in the same run.

Usage: python -m benchmarks.speed [POINTS ...]
"""

import sys

import numpy as np
from scipy.interpolate import CloughTocher2DInterpolator

import surfacelab as sl
from benchmarks import gmt
from benchmarks.costs import best, own_peak_memory, peak_memory
from surfacelab.engine.formula.known_functions import franke

AXIS = np.linspace(0, 1, 1000)
GRID = np.stack(np.meshgrid(AXIS, AXIS), axis=-1).reshape(-1, 2)


def data(count: int) -> tuple[np.ndarray, np.ndarray]:
    sites = np.random.default_rng(0).random((count, 2))
    return sites, franke(sites)


def report(count: int) -> None:
    memory = peak_memory("speed", count)
    sites, values = data(count)
    shuffled = np.random.default_rng(1).permutation(GRID)
    repeats, peers = 3 if count < 500_000 else 1, []

    def by_scipy() -> None:
        peers[:] = [CloughTocher2DInterpolator(sites, values)]
        peers[0](GRID)

    ours, theirs = best(lambda: sl.fit(sites, values)(GRID), 2 * repeats + 1), best(by_scipy, repeats)
    surface, peer = sl.fit(sites, values), peers[0]
    # The best of several calls leaves out the tables that each builds on its first.
    grid, peer_grid = best(lambda: surface(GRID), 7), best(lambda: peer(GRID), 3)
    scattered = best(lambda: surface(shuffled), 7)
    results = {"ours": surface(GRID), "SciPy": peer(GRID)}
    print(f"{count:,} points")
    print(f"  arrays to grid    {ours:7.3f} s   SciPy {theirs:7.3f} s   {theirs / ours:5.1f}x faster")
    if gmt.INSTALLED:
        results["GMT"], seconds = min((gmt.grid(sites, values, AXIS, AXIS) for _ in range(3)), key=lambda run: run[1])
        print(f"{'':32}GMT   {seconds:7.3f} s   {seconds / ours:5.1f}x our time")
    print(f"  evaluation alone  {grid:7.3f} s   SciPy {peer_grid:7.3f} s   {peer_grid / grid:5.1f}x faster")
    print(f"  in random order   {scattered:7.3f} s   {scattered / grid:.1f}x the grid's time")
    errors = np.array([result.ravel() for result in results.values()]) - franke(GRID)
    errors = np.sqrt(np.mean(errors[:, np.isfinite(errors).all(axis=0)] ** 2, axis=1))
    print("  RMS error         " + "   ".join(f"{name} {e:.1e}" for name, e in zip(results, errors, strict=True)))
    print(f"  peak memory       {memory}", flush=True)


if __name__ == "__main__":
    if sys.argv[1:2] == ["--memory"]:
        sl.fit(*data(int(sys.argv[2])))(GRID)
        print(own_peak_memory())
    else:
        if not gmt.INSTALLED:
            print(gmt.SKIPPED)
        sl.fit(*data(1000))(GRID[::-7])  # compile
        for size in sys.argv[1:] or ("100000", "1000000"):
            report(int(size))
