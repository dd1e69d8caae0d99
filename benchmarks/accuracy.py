"""RMS errors on Franke's function, beside SciPy's interpolators and GMT's surface.

Usage: python -m benchmarks.accuracy
"""

from collections.abc import Callable
from functools import partial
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
    "kriging": partial(sl.fit, scheme="kriging"),
    "powell-sabin": partial(sl.fit, scheme="powell-sabin"),
    "minimal-energy": partial(sl.fit, scheme="minimal-energy"),
    "least-squares": partial(sl.fit, scheme="least-squares"),
    "mean-value": partial(sl.fit, scheme="mean-value"),
}


def rms(errors: np.ndarray) -> np.ndarray:
    """Of (methods, places), over the places where every method gives a value."""
    return np.sqrt(np.mean(errors[:, np.isfinite(errors).all(axis=0)] ** 2, axis=1))


def on_franke(seed: int) -> np.ndarray:
    sites = np.random.default_rng(seed).random((2_000, 2))
    grid = nodes(*[np.linspace(0, 1, 400)] * 2).reshape(-1, 2)
    return rms(np.array([method(sites, franke(sites))(grid) - franke(grid) for method in METHODS.values()]))


if __name__ == "__main__":
    if gmt.INSTALLED:
        METHODS["GMT"] = gmt.interpolator
    else:
        print(gmt.SKIPPED)
    errors = np.median([on_franke(seed) for seed in range(11)], axis=0)
    print("\n".join(f"| {name} | {error:.1e} |" for name, error in zip(METHODS, errors, strict=True)))
