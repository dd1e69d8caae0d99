"""Bringing lines and points from elsewhere into a fit's coordinates."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from surfacelab.engine.arrays import Floats
from surfacelab.engine.errors import InputError, as_floats
from surfacelab.engine.fitting import Fitted
from surfacelab.io.crs import crs_title, is_geographic, same_crs, transformed
from surfacelab.io.geographic import turns_towards, wrapped_lines, wrapping_notes
from surfacelab.io.lines import Lines, read_lines
from surfacelab.io.points import Points
from surfacelab.io.sites import Sites, read_sites


def in_degrees(surface: Fitted, crs: str | None = None) -> bool:
    """Whether x and y are longitude and latitude, by the coordinate system or else by the fit's scale."""
    crs = crs or surface.crs
    return is_geographic(crs) if crs else surface.frame.geographic


def placed_lines(value: Any, crs: str | None, surface: Fitted | None = None) -> tuple[Any, list[str]]:
    """A file or `Lines` as arrays in that system, with notes. Anything else is in it already."""
    lines = read_lines(value) if isinstance(value, str | os.PathLike) else value
    if not isinstance(lines, Lines):
        return value, []
    placed, notes = list(lines), [*lines.notes]
    if crs and lines.crs and not same_crs(crs, lines.crs):
        placed = [_moved(line[:, :2], lines.crs, crs) for line in lines]
        notes.append(f"Converted the lines from {crs_title(lines.crs)} to {crs_title(crs)}.")
    if surface is not None and in_degrees(surface, crs):
        placed, more = wrapped_lines(placed, *_longitudes(surface))
        notes += more
    return placed, notes


def placed_points(value: Any, surface: Fitted, crs: str | None) -> tuple[Points, list[str]]:
    """From `Points`, a file or an array. Points that have no values get NaN."""
    dim = len(surface.frame.origin)
    notes = []
    value = Sites(Path(value)) if isinstance(value, str | os.PathLike) else value
    if isinstance(value, Sites):
        value = read_sites(value.path, dim, value.columns)
        notes = [f"{value.path.name}: {note}" if not note.startswith("Caution") else note for note in value.notes]
    elif isinstance(value, bool):
        raise InputError("There are no data points here. Give an array or a file of points (--at).")
    elif not isinstance(value, Points):
        sites = as_floats(value, "points")
        rows = np.arange(len(np.atleast_1d(sites)))
        value = Points(sites, rows * np.nan, None, rows + 1, (*"xyz"[:dim], "value"), [], Path())
    if value.sites.shape[1:] != (dim,) or not len(value.sites):
        axes = "x and y" if dim == 2 else "x, y and z"
        raise InputError(f"The points must have one row of {axes} each, like the fit's, not shape {value.sites.shape}.")
    if crs and value.crs and not same_crs(crs, value.crs):
        notes.append(f"Converted the points from {crs_title(value.crs)} to {crs_title(crs)}.")
        sites = np.column_stack([_moved(value.sites[:, :2], value.crs, crs), value.sites[:, 2:]])
        value = replace(value, sites=sites, crs=crs, names=(*"xy", *value.names[2:]))
    if in_degrees(surface, crs) and (turns := turns_towards(value.sites[:, [0, 0]], *_longitudes(surface))).any():
        value = replace(value, sites=value.sites + np.outer(turns, np.eye(dim)[0]))
        notes += wrapping_notes(turns, "point")
    return value, notes


def _longitudes(surface: Fitted) -> Floats:
    return np.reshape(surface.extent, (2, -1))[:, 0]


def _moved(places: Floats, source: str, target: str) -> Floats:
    try:
        return transformed(places, source, target)
    except InputError as error:
        raise InputError(f"The file does not go with the fit: {error}") from None
