"""Every scheme, by name."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from surfacelab.engine.bform.piecewise import Piecewise
from surfacelab.engine.dataset import Dataset
from surfacelab.engine.errors import InputError
from surfacelab.engine.options import Options
from surfacelab.engine.schemes import (
    boundary_ct,
    clough_tocher,
    least_squares,
    linear,
    mean_value,
    minimal_energy,
    powell_sabin,
)
from surfacelab.engine.schemes.macro import MacroOptions


@dataclass(frozen=True)
class Scheme:
    title: str
    summary: str
    options: type[Options]
    build: Callable[[Dataset, Any], Piecewise]


DEFAULT_SCHEME = "clough-tocher"
SCHEMES = {
    "clough-tocher": Scheme(
        "Clough-Tocher", "Smooth cubic patches through every point.", MacroOptions, clough_tocher.build
    ),
    "powell-sabin": Scheme(
        "Powell-Sabin", "Smooth quadratic patches through every point.", MacroOptions, powell_sabin.build
    ),
    "linear": Scheme("Linear (TIN)", "Flat triangles, which never overshoot.", Options, linear.build),
    "least-squares": Scheme(
        "Smoothing (least squares)",
        "Passes near the points, not through them. For noisy or very many points.",
        least_squares.LeastSquaresOptions,
        least_squares.build,
    ),
    "minimal-energy": Scheme(
        "Minimal energy",
        "The least-bent surface through every point, like a thin plate.",
        minimal_energy.MinimalEnergyOptions,
        minimal_energy.build,
    ),
    "boundary-ct": Scheme(
        "Boundary Clough-Tocher",
        "Continuous curvature through every point. For smooth, exact data.",
        boundary_ct.BoundaryOptions,
        boundary_ct.build,
    ),
    "mean-value": Scheme(
        "Mean value",
        "A rational blend that passes near the points, with slight creases.",
        mean_value.MeanValueOptions,
        mean_value.build,
    ),
}


def find_scheme(name: str) -> Scheme:
    if not isinstance(name, str) or name not in SCHEMES:
        raise InputError(f"There is no scheme {name!r}. Choose one of {', '.join(SCHEMES)}.")
    return SCHEMES[name]
