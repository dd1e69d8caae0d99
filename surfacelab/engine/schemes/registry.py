"""Every scheme, by name."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from surfacelab.engine.bform.spline import Spline
from surfacelab.engine.dataset import Dataset
from surfacelab.engine.errors import InputError
from surfacelab.engine.options import Options
from surfacelab.engine.schemes import clough_tocher, linear, powell_sabin
from surfacelab.engine.schemes.macro import MacroOptions


@dataclass(frozen=True)
class Scheme:
    title: str
    summary: str
    options: type[Options]
    build: Callable[[Dataset, Any], Spline]


DEFAULT_SCHEME = "clough-tocher"
SCHEMES = {
    "clough-tocher": Scheme(
        "Clough-Tocher", "Smooth cubic patches through every point.", MacroOptions, clough_tocher.build
    ),
    "powell-sabin": Scheme(
        "Powell-Sabin", "Smooth quadratic patches through every point.", MacroOptions, powell_sabin.build
    ),
    "linear": Scheme("Linear (TIN)", "Flat triangles, which never overshoot.", Options, linear.build),
}


def find_scheme(name: str) -> Scheme:
    if not isinstance(name, str) or name not in SCHEMES:
        raise InputError(f"There is no scheme {name!r}. Choose one of {', '.join(SCHEMES)}.")
    return SCHEMES[name]
