"""The time and the true error of scheme="auto", beside those of another checkout if one is given.

Usage: python -m benchmarks.auto [--against CHECKOUT] [--large]
"""

import argparse
import json
import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

import surfacelab as sl
from surfacelab.engine.formula.known_functions import franke

Truth = Callable[[np.ndarray], np.ndarray]


def rough(places: np.ndarray) -> np.ndarray:
    """Waves of every length, with the spectrum of hilly ground."""
    random = np.random.default_rng(0)
    frequencies, angles = np.geomspace(2, 400, 300), random.uniform(0, 2 * np.pi, (2, 300))
    directions = np.array([np.cos(angles[0]), np.sin(angles[0])])
    return np.cos(places @ (frequencies * directions) + angles[1]) @ frequencies**-0.7 / 4


def cases(large: bool) -> Iterator[tuple[str, Truth, int, float, int]]:
    """The title, the truth, the number of points, their noise, and the number of samples."""
    yield "Rough ground", rough, 500, 0.0, 3
    yield "Franke, noise of 0.05", franke, 500, 0.05, 3
    yield "Franke, exact", franke, 500, 0.0, 3
    if large:
        yield "Franke, noise of 0.05", franke, 50_000, 0.05, 1


def measure(truth: Truth, count: int, noise: float, samples: int) -> tuple[float, float, float, str]:
    """The mean seconds of CPU and of the clock, the RMS error, and what was chosen."""
    places, figures, chosen = np.random.default_rng(0).uniform(0.05, 0.95, (5_000, 2)), [], set()
    for seed in range(1, samples + 1):
        random = np.random.default_rng(seed)
        sites = random.random((count, 2))
        values = truth(sites) + random.normal(0, noise, count)
        cpu, clock = time.process_time(), time.perf_counter()
        surface = sl.fit(sites, values, "auto")
        cpu, clock = time.process_time() - cpu, time.perf_counter() - clock
        figures.append([cpu, clock, np.nanmean((surface(places) - truth(places)) ** 2)])
        chosen.add(surface.scheme)
    cpu, clock, square = np.mean(figures, axis=0).tolist()
    return cpu, clock, square**0.5, ", ".join(sorted(chosen))


def measure_all(large: bool) -> dict[str, tuple[float, float, float, str]]:
    measure(rough, 150, 0.0, 1)  # loads the kernels
    return {f"{title}, {count:,} points": measure(truth, count, *rest) for title, truth, count, *rest in cases(large)}


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--against", type=Path, help="the top folder of another version")
    parser.add_argument("--large", action="store_true", help="add 50,000 noisy points")
    parser.add_argument("--json", action="store_true")
    given = parser.parse_args()
    ours, theirs = measure_all(given.large), {}
    if given.json:
        print(json.dumps(ours))
        sys.exit()
    if given.against:
        command = [sys.executable, __file__, "--json", *["--large"] * given.large]
        theirs = json.loads(subprocess.check_output(command, env={**os.environ, "PYTHONPATH": str(given.against)}))
    print("| Data | CPU, s | Clock, s | RMS error | Chosen |" + " The other's | Times as fast |" * bool(theirs))
    for title, (cpu, clock, error, chosen) in ours.items():
        row = f"| {title} | {cpu:.2f} | {clock:.2f} | {error:.3g} | {chosen} |"
        if other := theirs.get(title):
            row += " {:.2f}, {:.2f}, {:.3g}, {} |".format(*other) + f" {other[0] / cpu:.1f}, {other[1] / clock:.1f} |"
        print(row)
