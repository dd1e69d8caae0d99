"""Every scheme, by name."""

from surfacelab.engine.errors import InputError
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
from surfacelab.engine.schemes.scheme import Scheme
from surfacelab.engine.solid.registry import DEFAULT_VOLUME_SCHEME, VOLUME_SCHEMES

DEFAULT_SCHEME = "clough-tocher"
SCHEMES = {
    "clough-tocher": Scheme(
        "Clough-Tocher", "Smooth cubic patches through every point.", MacroOptions, clough_tocher.build
    ),
    "powell-sabin": Scheme(
        "Powell-Sabin", "Smooth quadratic patches through every point.", MacroOptions, powell_sabin.build
    ),
    "linear": Scheme("Linear (TIN)", "Flat triangles, which never overshoot.", linear.LinearOptions, linear.build),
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


def schemes_for(dim: int) -> dict[str, Scheme]:
    return VOLUME_SCHEMES if dim == 3 else SCHEMES


def default_scheme(dim: int) -> str:
    return DEFAULT_VOLUME_SCHEME if dim == 3 else DEFAULT_SCHEME


def find_scheme(name: str, dim: int = 2) -> Scheme:
    known = schemes_for(dim)
    if not isinstance(name, str) or name not in known:
        other = isinstance(name, str) and name in schemes_for(5 - dim)
        fault = f"The {name} scheme takes no {dim}D points" if other else f"There is no scheme {name!r}"
        raise InputError(f"{fault}. Choose one of {', '.join(known)}.")
    return known[name]
