"""The held-out RMS error of scheme="auto", chosen on the training part only, beside SciPy's interpolators.

Usage: python -m benchmarks.auto DATA_FOLDER [--splits 3] [--only WORD]...
"""

import argparse
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np
from scipy.interpolate import CloughTocher2DInterpolator, LinearNDInterpolator, RBFInterpolator

import surfacelab as sl
from benchmarks.accuracy import TABLES, rms

PEERS = LinearNDInterpolator, CloughTocher2DInterpolator, RBFInterpolator
FIRST_SEED = 100


def measure(path: Path, columns: Any, splits: int) -> str:
    """Each split is a random division into five parts, each of which is held out in turn."""
    points = sl.read_points(path, columns)
    # SciPy needs distinct sites near the origin.
    sites, groups = np.unique(points.sites - points.sites.mean(axis=0), axis=0, return_inverse=True)
    values = np.bincount(groups, points.values) / np.bincount(groups)
    errors, chosen = np.empty((splits, len(PEERS) + 1, len(sites))), Counter[str]()
    for split in range(splits):
        parts = np.random.default_rng(FIRST_SEED + split).permutation(len(sites)) % 5
        for out in (parts == part for part in range(5)):
            auto = sl.fit(sites[~out], values[~out], "auto")
            chosen[auto.scheme] += 1
            surfaces = [*(peer(sites[~out], values[~out]) for peer in PEERS), auto]
            errors[split][:, out] = [surface(sites[out]) - values[out] for surface in surfaces]
    pooled = rms(np.concatenate(errors, axis=1))
    ratios = [each[-1] / each[:-1].min() for each in (pooled, *map(rms, errors))]
    cells = [
        *(f"{error:.4g}" for error in pooled),
        f"{ratios[0]:.3f}",
        ", ".join(f"{ratio:.2f}" for ratio in ratios[1:]),
        ", ".join(f"{scheme} {count}" for scheme, count in chosen.most_common()),
    ]
    return " | ".join(cells)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--splits", type=int, default=3)
    parser.add_argument("--only", action="append", help="part of a file's name")
    arguments = parser.parse_args()
    print("| Data | SciPy linear | SciPy CT | SciPy thin plate | auto | auto / best | By split | Chosen |")
    for name, columns in TABLES.items():
        if any(word in name for word in arguments.only or [""]):
            print(f"| {name} | {measure(arguments.folder / name, columns, arguments.splits)} |", flush=True)
