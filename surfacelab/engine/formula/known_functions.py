"""Test functions, of (..., 2) or (..., 3) points."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from surfacelab.engine.base.arrays import Floats
from surfacelab.engine.base.errors import as_floats
from surfacelab.engine.formula.formula import Formula

Box = tuple[float, ...]
"""The lowest corner, then the highest: west, south, east and north, or in 3D with the bottom third and the top last."""


def unit_box(dim: int) -> Box:
    return (0.0,) * dim + (1.0,) * dim


UNIT_SQUARE = unit_box(2)


@dataclass(frozen=True)
class KnownFunction:
    """A truth to measure fits against. It is NaN where it has no value."""

    title: str
    box: Box
    """Where it is usually sampled. It can be evaluated outside."""
    values: Callable[[Floats], Floats]
    slopes: Callable[[Floats], Floats]

    @property
    def dim(self) -> int:
        return len(self.box) // 2

    def __call__(self, points: ArrayLike) -> Floats:
        """(..., dim) -> (...)"""
        return _finite(self.values, points)

    def gradient(self, points: ArrayLike) -> Floats:
        """(..., dim) -> (..., dim), exact to rounding."""
        return _finite(self.slopes, points)


def _finite(function: Callable[[Floats], Floats], points: ArrayLike) -> Floats:
    with np.errstate(all="ignore"):
        result = function(as_floats(points, "points"))
    return np.where(np.isfinite(result), result, np.nan)


def franke(points: Floats) -> Floats:
    """Franke's two hills and a hollow, on the unit square."""
    x, y = 9 * points[..., 0], 9 * points[..., 1]
    return (
        0.75 * np.exp(-((x - 2) ** 2 + (y - 2) ** 2) / 4)
        + 0.75 * np.exp(-((x + 1) ** 2) / 49 - (y + 1) / 10)
        + 0.5 * np.exp(-((x - 7) ** 2 + (y - 3) ** 2) / 4)
        - 0.2 * np.exp(-((x - 4) ** 2) - (y - 7) ** 2)
    )


def franke_3d(points: Floats) -> Floats:
    """Franke's function with a third term in each exponent, on the unit cube."""
    x, y, z = (9 * points[..., axis] for axis in range(3))
    return (
        0.75 * np.exp(-((x - 2) ** 2 + (y - 2) ** 2 + (z - 2) ** 2) / 4)
        + 0.75 * np.exp(-((x + 1) ** 2) / 49 - (y + 1) / 10 - (z + 1) / 10)
        + 0.5 * np.exp(-((x - 7) ** 2 + (y - 3) ** 2 + (z - 5) ** 2) / 4)
        - 0.2 * np.exp(-((x - 4) ** 2) - (y - 7) ** 2 - (z - 5) ** 2)
    )


def valleys(points: Floats) -> Floats:
    """Nonnegative, and zero along four lines, on [-1.5, 1.5]² (Schumaker and Speleers, 6.1)."""
    return ((points[..., 0] ** 2 - 1) * (points[..., 1] ** 2 - 1)) ** 2


def ramp_and_bump(points: Floats) -> Floats:
    """Between 0 and 1, with two kinks, on [0, 2] x [0, 1] (Schumaker and Speleers, 6.3)."""
    x, y = points[..., 0], points[..., 1]
    radius = np.hypot(x - 1.5, y - 0.5)
    return np.clip(2 * (y - x), 0, 1) + np.where(radius <= 0.25, (np.cos(4 * np.pi * radius) + 1) / 2, 0)


def _ramp_and_bump_gradient(points: Floats) -> Floats:
    """On the kinks it is the ramp's, which is the choice that reproduces the paper's Table 3."""
    offset = points - [1.5, 0.5]
    radius = np.hypot(offset[..., :1], offset[..., 1:])
    on_ramp = np.abs(points[..., 1:] - points[..., :1] - 0.25) <= 0.25 + 1e-12
    return on_ramp * [-2.0, 2.0] - (radius <= 0.25) * 8 * np.pi**2 * np.sinc(4 * radius) * offset


def _analytic(title: str, box: Box, function: Callable[[Floats], Floats]) -> KnownFunction:
    """A tiny imaginary step differentiates an analytic function without cancellation."""

    def slopes(points: Floats) -> Floats:
        return np.stack([function(points + 1e-30j * step).imag * 1e30 for step in np.eye(len(box) // 2)], axis=-1)

    return KnownFunction(title, box, function, slopes)


def _typed(text: str, title: str | None = None, dim: int = 2) -> KnownFunction:
    formula = Formula(text, ("x", "y", "z")[:dim])
    return KnownFunction(title or formula.text, unit_box(dim), formula, formula.gradient)


_VALLEYS_BOX: Box = (-1.5, -1.5, 1.5, 1.5)
FUNCTIONS = {
    "franke": _analytic("Franke's function", UNIT_SQUARE, franke),
    # Schumaker and Speleers
    "valleys": _analytic("Four valleys", _VALLEYS_BOX, valleys),
    "raised-valleys": _analytic("Four valleys + 0.001", _VALLEYS_BOX, lambda points: valleys(points) + 0.001),
    "ramp": KnownFunction("Ramp and bump", (0.0, 0.0, 2.0, 1.0), ramp_and_bump, _ramp_and_bump_gradient),
    # Zhou and Lai
    "cubic": _typed("(x + 1)^3 + (y + 1)^3", "(x + 1)³ + (y + 1)³"),
    "wave": _typed("sin(2*(x - y))", "sin 2(x − y)"),
    "ripples": _typed("sin(5*pi*(x^2 + y^2))", "sin 5π(x² + y²)"),
    # Feng and Song
    "quadratic": _typed("3*x^2 + 4*y^2 + 5*x*y + 6*x + 7*y + 8", "Quadratic"),
    # Awanou, Lai and Wenston
    "swell": _typed("sin(pi*(x^2 + 2*y^2))", "sin π(x² + 2y²)"),
    "bell": _typed("10*exp(-(x^2 + y^2))", "10 exp(−x² − y²)"),
    "exponential": _typed("exp(x + y)", "exp(x + y)"),
    "chirp": _typed("10*sin(x^2 + y^2) + sin(25*(x^2 + y^2))", "10 sin r² + sin 25r²"),
}
VOLUME_FUNCTIONS = {
    "wave-3d": _typed("sin(3*x + 1) * cos(2*y) * exp(z - 1)", "sin(3x + 1) cos(2y) exp(z − 1)", 3),
    "exponential-3d": _typed("exp(x + y + z)", "exp(x + y + z)", 3),
    "franke-3d": _analytic("Franke's function in 3D", unit_box(3), franke_3d),
    "cubic-3d": _typed("(x + 1)^3 - 2*y^3 + z^3 + 3*x*y*z", "(x + 1)³ − 2y³ + z³ + 3xyz", 3),
}


def functions_for(dim: int) -> dict[str, KnownFunction]:
    return VOLUME_FUNCTIONS if dim == 3 else FUNCTIONS


def known_function(text: str, dim: int = 2) -> KnownFunction:
    """One of `functions_for(dim)` by its key, or else a formula, whose box is the unit square or cube."""
    return functions_for(dim).get(text.strip()) or _typed(text, dim=dim)
