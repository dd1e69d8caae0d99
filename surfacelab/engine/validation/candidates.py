"""Which schemes and settings enter a comparison, and why the others do not."""

import difflib
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from surfacelab.engine.base.errors import InputError, listed
from surfacelab.engine.data.dataset import Dataset
from surfacelab.engine.data.options import Description
from surfacelab.engine.schemes.registry import default_scheme, schemes_for
from surfacelab.engine.validation.fit_cost import effort
from surfacelab.engine.validation.residuals import held_out, holding_at, refuse_own_mesh

STANDING = "kriging"
"""It is chosen unless another scheme is clearly better."""
_GROWING = {2: ("minimal-energy", "boundary-ct"), 3: ("minimal-energy", "worsey-farin-hermite", "linear")}
"""By dimension, the schemes that large data make too slow. In 3D, all that need the data's own tetrahedra."""
_MOST_EFFORT = {2: 6.0, 3: 30.0}  # for all the folds of one of those
_SMOOTH = 0.5  # the error of cubics beside that of flat triangles


@dataclass(frozen=True, eq=False)
class Candidate:
    title: str
    scheme: str
    options: dict[str, Any]


def description_of(name: str, dim: int = 2) -> Description:
    """Of an option of any scheme."""
    known = {key: about for scheme in schemes_for(dim).values() for key, about in scheme.options.describe().items()}
    if name not in known:
        close = difflib.get_close_matches(name, known, 1, 0.75)
        hint = f"Did you mean {close[0]}?" if close else f"The options are {', '.join(sorted(known))}."
        raise InputError(f"No scheme{' for volumes' * (dim == 3)} has an option '{name}'. {hint}")
    return known[name]


def stated(options: Mapping[str, Any], dim: int = 2) -> dict[str, Any]:
    """Without those that ask for nothing, and so rule out no scheme."""
    for name in options:
        description_of(name, dim)
    refuse_own_mesh(options)
    return {
        name: value
        for name, value in options.items()
        if value is not None
        and not (name == "bounds" and isinstance(value, tuple | list) and [b is None for b in value] == [True, True])
    }


def schemes_taking(options: Mapping[str, Any], notes: list[str], dim: int = 2) -> list[str]:
    """The default scheme first."""
    lacking: dict[str, list[str]] = {}
    known = schemes_for(dim)
    for name, scheme in known.items():
        missing = [key for key in options if key not in scheme.options.describe()]
        lacking.setdefault(" or ".join(missing), []).append(name)
    if "" not in lacking:
        own = [name for name in options if any(name not in scheme.options.describe() for scheme in known.values())]
        raise InputError(f"No one scheme takes {listed(own, len(own))} together. Leave one of them out.")
    names = lacking.pop("")
    for option, others in lacking.items():
        notes.append(left_out(listed([known[name].title for name in others], len(others)), f"cannot take {option}"))
    return sorted(names, key=lambda name: name != default_scheme(dim))


def candidates(
    schemes: list[str], options: Mapping[str, Any], data: Dataset, folds: int, notes: list[str], *, quick: bool = False
) -> list[Candidate]:
    """The schemes that suit the data, or the first if none does. A `quick` contest leaves out the unlikely too."""
    known = schemes_for(data.sites.shape[1])
    reasons = {name: _objection(name, options, data, folds) for name in schemes}
    if quick and {STANDING, "minimal-energy"} <= {*schemes} and data.gradients is None and not data.breaklines:
        reasons["minimal-energy"] = "kriging can bend like it, at less cost"
    suited = [name for name in schemes if not reasons[name]] or schemes[:1]
    notes.extend(left_out(known[name].title, reasons[name]) for name in schemes if name not in suited)
    return [Candidate(known[name].title, name, dict(options)) for name in suited]


def left_out(title: str, reason: str) -> str:
    return f"Left out {title}: {reason.rstrip('.')}."


def _objection(scheme: str, options: Mapping[str, Any], data: Dataset, folds: int) -> str:
    if scheme == "mean-value":
        return "it is creased, and meant for study"
    count, dim = data.sites.shape
    if "breaklines" in options:  # as given, they may still name points
        options = {**options, "breaklines": data.breaklines, "breaklines_smooth": False}
    if data.faults is not None:
        options = {**options, "faults": data.faults.courses}
    if "bounds" in options:  # and these may still be points. Only that there are any counts
        options = {**options, "bounds": (0.0, None)}
    if scheme in _GROWING[dim] and min(folds, count) * effort(scheme, options, count, dim) > _MOST_EFFORT[dim]:
        return f"too slow for {folds:,} folds of {count:,} sites"
    if scheme == "boundary-ct" and not _is_smooth(data):
        return "it needs smooth, exact data"
    return ""


def _is_smooth(data: Dataset) -> bool:
    with holding_at(0.0):
        cubic, flat = (held_out(data.sites, data.values, name, {}) for name in ("clough-tocher", "linear"))
    return bool(np.nansum(cubic**2) < _SMOOTH**2 * np.nansum(flat**2))
