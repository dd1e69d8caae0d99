"""The global schemes' time beside SciPy's in the same run, their peak memory, and how soon they can be cancelled.

Usage: python -m benchmarks.global_splines
"""

import sys
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from scipy.interpolate import CloughTocher2DInterpolator, RBFInterpolator

import surfacelab as sl
from benchmarks.costs import best, own_peak_memory, peak_memory
from benchmarks.speed import GRID, data
from surfacelab.engine.base.progress import watching

SMALL_GRID = np.stack(np.meshgrid(*[np.linspace(0, 1, 500)] * 2), axis=-1).reshape(-1, 2)
SMOOTHING = partial(sl.fit, scheme="least-squares", penalty=0.05, cells=50)
CASES: dict[str, tuple[int, float, np.ndarray, Callable[..., Any], Callable[..., Any] | None]] = {
    "minimal-energy": (10_000, 0, SMALL_GRID, partial(sl.fit, scheme="minimal-energy"), RBFInterpolator),
    "minimal-energy, E3": (10_000, 0, SMALL_GRID, partial(sl.fit, scheme="minimal-energy", energy=3), None),
    "least-squares": (1_000_000, 0.05, GRID, SMOOTHING, CloughTocher2DInterpolator),
    "least-squares, 2M": (2_000_000, 0.05, GRID, SMOOTHING, None),
    "least-squares, 4M": (4_000_000, 0.05, GRID, SMOOTHING, None),
    "least-squares, auto": (1_000_000, 0.05, GRID, partial(sl.fit, scheme="least-squares"), None),
}


def job(name: str, *, peer: bool = False) -> Callable[[], Any]:
    count, noise, grid, *methods = CASES[name]
    sites, values = data(count)
    values += noise * np.random.default_rng(1).normal(size=count)
    return lambda: methods[peer](sites, values)(grid)


def longest_silence(work: Callable[[], Any]) -> float:
    """Between two chances to cancel."""
    times = [time.perf_counter()]
    with watching(lambda *_: times.append(time.perf_counter())):
        work()
    return float(np.diff([*times, time.perf_counter()]).max())


if __name__ == "__main__":
    if sys.argv[1:2] == ["--memory"]:
        job(sys.argv[2])()
        print(own_peak_memory())
        sys.exit()
    for scheme in ("minimal-energy", "least-squares"):
        sl.fit(*data(1000), scheme)(GRID[::-7])  # compile
    for name, (count, *_, rival) in CASES.items():
        memory = peak_memory("global_splines", name)
        silence, ours = longest_silence(job(name)), best(job(name), 2)
        line = f"{name:20} {count:9,} points  {ours:6.2f} s  {memory}  cancels within {silence:.2f} s"
        if rival:
            theirs = best(job(name, peer=True), 1)
            line += f"  {rival.__name__} {theirs:.1f} s: {theirs / ours:.1f}x faster"
        print(line, flush=True)
