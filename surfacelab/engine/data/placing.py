"""Bringing the inputs of a fit onto one ground."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from surfacelab.engine.base.arrays import Floats
from surfacelab.engine.base.errors import InputError, as_floats
from surfacelab.engine.base.frame import box
from surfacelab.engine.bform.surface import Surface
from surfacelab.engine.ground.conversion import Conversion, nearest_heights
from surfacelab.engine.ground.ground import Ground
from surfacelab.engine.ground.longitudes import joined_across_seam, look_like_degrees
from surfacelab.engine.ground.systems import checked_crs, crs_title
from surfacelab.engine.ground.units import HEIGHT_UNITS
from surfacelab.engine.mesh.region import polylines, rings_of

_LINES = {"boundary": "the boundary", "breaklines": "the breaklines", "faults": "the faults"}


def ground_of(options: Mapping[str, Any]) -> tuple[Ground, list[str]]:
    """From options that are not checked yet. A system that is not understood is left out, with a caution."""
    crs, unit, scale, cautions = options.get("crs"), options.get("value_unit"), options.get("scale"), []
    try:
        crs = None if crs is None else checked_crs(crs)
    except InputError as error:
        crs, cautions = None, [f"Caution: {error}"]
    unit = unit if isinstance(unit, str) and unit in HEIGHT_UNITS else None
    return Ground(crs, unit, isinstance(scale, str) and scale == "geographic"), cautions


def placed(sites: Floats, values: Any, options: Mapping[str, Any]) -> tuple[Floats, dict[str, Any], Ground, list[str]]:
    """The sites in one piece, the options with their lines in the same coordinates, their ground, and notes."""
    ground, notes = ground_of(options)
    options = {name: _rereadable(value) if name in _LINES else value for name, value in options.items()}
    for bound in bounds if isinstance(bounds := options.get("bounds"), tuple | list) else ():
        if isinstance(bound, Surface):
            _require_alike(ground_of(vars(bound))[0], ground)
    if (ground.crs is None and not ground.geographic) or sites.ndim != 2 or sites.shape[1] not in (2, 3):
        return sites, options, ground, notes
    if ground.in_degrees:
        sites, more = joined_across_seam(sites)
        notes += more
    if not len(known := sites if np.isfinite(sites).all() else sites[np.isfinite(sites).all(axis=1)]):
        return sites, options, ground, notes
    ground = replace(ground, extent=tuple(np.ravel(box(known[:, :2])).tolist()))
    if (
        ground.crs
        and not ground.in_degrees
        and look_like_degrees(known[:, :2])
        and np.ptp(known[:, :2], axis=0).max() < 5
    ):
        notes.append(f"Caution: x and y look like degrees, but {crs_title(ground.crs)} is in {ground.length_unit}.")
    for name, subject in _LINES.items():
        if (given := options.get(name)) is not None and (ground.in_degrees or getattr(given, "crs", None)):
            options[name], more = _placed_lines(given, subject, ground, sites, values)
            notes += more
    return sites, options, ground, notes + ground.place_cautions()


def placed_outline(given: Any, ground: Ground, subject: str) -> tuple[Any, list[str]]:
    """Arrays or a shapely geometry, with their longitudes counted like the ground's."""
    if not ground.in_degrees or not (lines := _arrays(given := _rereadable(given))):
        return given, []
    lines, notes = Conversion(Ground(), ground, subject).lines(lines, None)
    return lines if notes else given, notes


def _rereadable(lines: Any) -> Any:
    return list(lines) if isinstance(lines, Iterator) else lines


def _arrays(given: Any) -> list[Floats]:
    try:
        return rings_of(given) if getattr(given, "area", 0) else polylines(given, "")
    except InputError:  # whatever takes the lines refuses them in its own words
        return []


def _placed_lines(given: Any, subject: str, ground: Ground, sites: Floats, values: Any) -> tuple[Any, list[str]]:
    """Lines that name another system but lie among the sites stay there: `crs` may be correcting both files."""
    if not (lines := _arrays(given)):
        return given, []
    source = ground_of({"crs": getattr(given, "crs", None)})[0]
    conversion, cautions = Conversion(source, ground, subject), []
    low, high = box(np.vstack([line[:, :2] for line in lines]))
    if conversion.moves and (low <= ground.extent[2:]).all() and (high >= ground.extent[:2]).all():
        cautions = [
            f"Caution: {subject} came in {crs_title(str(source.crs))}, and the points in {crs_title(str(ground.crs))}. "
            "They overlap as they are, so they were not converted. To convert them, give read_lines the points."
        ]
        conversion = Conversion(Ground(), ground, subject)
    values = as_floats(values, "values").ravel()
    # Lines in the points' own system, with no unit for their heights, have those of the points.
    has_heights = subject != _LINES["boundary"] and len(values) == len(sites)
    differs = conversion.moves or (conversion.source.height_unit is not None and source.crs != ground.crs)
    lines, notes = conversion.lines(lines, nearest_heights(sites, values) if has_heights and differs else None)
    return lines if notes else given, cautions + notes


def _require_alike(bound: Ground, ground: Ground) -> None:
    units = bound.height_unit, ground.height_unit
    if Conversion(bound, ground, "the bound").moves or (None not in units and units[0] != units[1]):
        raise InputError("The bounding surface has another coordinate system or unit of height. Fit it in this one's.")
