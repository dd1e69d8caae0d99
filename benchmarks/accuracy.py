"""RMS errors beside SciPy's interpolators and GMT's surface: on Franke's function, and held out from real data.

Usage: python -m benchmarks.accuracy [DATA_FOLDER] [--gmt]
"""

import argparse
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from scipy.interpolate import CloughTocher2DInterpolator, LinearNDInterpolator

import surfacelab as sl
from benchmarks import gmt
from surfacelab.engine.formula.known_functions import franke
from surfacelab.engine.products.grid import nodes

METHODS: dict[str, Callable[..., Any]] = {
    "SciPy linear": LinearNDInterpolator,
    "SciPy CT": CloughTocher2DInterpolator,
    "clough-tocher": sl.fit,
    "powell-sabin": partial(sl.fit, scheme="powell-sabin"),
    "minimal-energy": partial(sl.fit, scheme="minimal-energy"),
    "least-squares": partial(sl.fit, scheme="least-squares"),
    "mean-value": partial(sl.fit, scheme="mean-value"),
}
TABLES = {
    "sonar/data.txt": None,
    "survey/topo0.asc": (2, 1, 3),
    "meuse/meuse.txt": ("x", "y", "zinc"),
    "sic97/sic_full.dat": (1, 2, 3),
    "gmt/Table_5_11.txt": None,
}


def rms(errors: np.ndarray) -> np.ndarray:
    """Of (methods, places), over the places where every method gives a value."""
    return np.sqrt(np.mean(errors[:, np.isfinite(errors).all(axis=0)] ** 2, axis=1))


def on_franke(seed: int) -> np.ndarray:
    sites = np.random.default_rng(seed).random((2_000, 2))
    grid = nodes(*[np.linspace(0, 1, 400)] * 2).reshape(-1, 2)
    return rms(np.array([method(sites, franke(sites))(grid) - franke(grid) for method in METHODS.values()]))


def held_out(path: Path, columns: Any) -> np.ndarray:
    points = sl.read_points(path, columns)
    sites, groups = np.unique(points.sites - points.sites.mean(axis=0), axis=0, return_inverse=True)
    values = np.bincount(groups, points.values) / np.bincount(groups)
    errors = []
    for seed in range(3):
        folds = np.random.default_rng(seed).permutation(len(sites)) % 5
        for out in (folds == fold for fold in range(5)):
            errors.append([method(sites[~out], values[~out])(sites[out]) - values[out] for method in METHODS.values()])
    return rms(np.concatenate(errors, axis=1))


def show(title: str, errors: np.ndarray) -> None:
    print(f"| {title} | " + " | ".join(f"{error:.3g}" for error in errors) + " |", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("folder", nargs="?", type=Path)
    parser.add_argument("--gmt", action="store_true", help="add GMT's surface, which takes a few minutes")
    given = parser.parse_args()
    if given.gmt and gmt.INSTALLED:
        METHODS["GMT"] = gmt.interpolator
    elif given.gmt:
        print(gmt.SKIPPED)
    print("| Data | " + " | ".join(METHODS) + " |")
    show("Franke", np.median([on_franke(seed) for seed in range(11)], axis=0))
    for name, columns in TABLES.items() if given.folder else ():
        show(name, held_out(given.folder / name, columns))
