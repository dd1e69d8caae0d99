"""Held-out RMS errors on real data, over those of the best of kriging, a Gaussian process and GMT.

Usage: python -m benchmarks.real_data ACCURACY_FOLDER PEERS_CSV [SCHEME ...]
"""

import argparse
import csv
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import surfacelab as sl

TRUTHS = {
    "walker_vs_truth": ("walker", "walker_truth"),
    "dem500": ("dem500", "dem_truth"),
    "dem3000": ("dem3000", "dem_truth"),
}
TRACKS, PIECE = ("ship", "sonar", "riomag"), 20
FOLDS = 5


def best_of_peers(path: Path) -> dict[str, tuple[float, str]]:
    best: dict[str, tuple[float, str]] = {}
    with path.open(newline="") as file:
        for row in csv.DictReader(file):
            best[row["set"]] = min(best.get(row["set"], (np.inf, "")), (float(row["rms"]), row["method"]))
    return best


def splits(folder: Path, name: str) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Rows of x, y and value to fit, and to predict. The peers were given the same."""

    def table(stem: str) -> np.ndarray:
        return np.loadtxt(folder / f"{stem}.csv", delimiter=",", skiprows=1)

    if name in TRUTHS:
        yield table(TRUTHS[name][0]), table(TRUTHS[name][1])
        return
    rows = table(name)
    group = np.arange(len(rows)) // (PIECE if name in TRACKS else 1)
    fold = np.random.default_rng(0).permutation(group[-1] + 1)[group] % FOLDS
    yield from ((rows[fold != k], rows[fold == k]) for k in range(FOLDS))


def errors(folder: Path, name: str, scheme: str) -> np.ndarray:
    """(2, m) at the points inside the hull of those fitted: the error, and the standard error claimed for it."""
    parts = []
    for train, test in splits(folder, name):
        surface = sl.fit(train[:, :2], train[:, 2], scheme)
        claimed = surface.uncertainty(test[:, :2]) if scheme == "kriging" else np.full(len(test), np.nan)
        parts.append([surface(test[:, :2]) - test[:, 2], claimed])
    found = np.concatenate(parts, axis=1)
    return found[:, np.isfinite(found[0])]


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("folder", type=Path)
    parser.add_argument("peers", type=Path)
    parser.add_argument("schemes", nargs="*", default=["clough-tocher", "kriging", "auto"])
    given = parser.parse_args()
    print("| Data | Best peer | Its RMS | " + " | ".join(given.schemes) + " | Within kriging's 95% interval |")
    ratios, covered = [], []
    for name, (rms, peer) in best_of_peers(given.peers).items():
        found = {scheme: errors(given.folder, name, scheme) for scheme in given.schemes}
        ratios.append([np.sqrt(np.mean(each[0] ** 2)) / rms for each in found.values()])
        misses, claimed = found.get("kriging", np.full((2, 1), np.nan))
        covered.append(np.abs(misses) <= 1.96 * claimed)
        cells = " | ".join(f"{ratio:.3f}" for ratio in ratios[-1])
        print(f"| {name} | {peer} | {rms:.4g} | {cells} | {covered[-1].mean():.1%} |", flush=True)
    cells = " | ".join(f"{ratio:.3f}" for ratio in np.exp(np.log(ratios).mean(axis=0)))
    shares = (
        f"{np.concatenate(covered).mean():.1%} of all points, {np.mean([each.mean() for each in covered]):.1%} by set"
    )
    print(f"| Geometric mean | | | {cells} | {shares} |")
