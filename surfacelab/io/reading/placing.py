"""Bringing lines and points from elsewhere into a fit's coordinates."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from surfacelab.engine.base.errors import InputError, as_floats
from surfacelab.engine.bform.surface import Surface
from surfacelab.engine.bform.volume import Fitted
from surfacelab.engine.data.placing import placed_outline
from surfacelab.engine.ground.conversion import Conversion, Heights
from surfacelab.engine.ground.ground import Ground
from surfacelab.engine.ground.longitudes import look_like_degrees, wrapped_points
from surfacelab.io.reading.lines.read import Lines, read_outlines
from surfacelab.io.reading.points import Points
from surfacelab.io.reading.sites import Sites, read_sites


def seems_in_degrees(surface: Fitted) -> bool:
    """Whether x and y look like longitude and latitude, though nothing says that they are."""
    if surface.crs or surface.frame.geographic or not isinstance(surface, Surface) or surface.site_count < 5:
        return False
    return look_like_degrees(surface.frame.to_user(surface.spline.domain.vertices[: surface.site_count]))


def placed_lines(
    value: Any, ground: Ground, subject: str = "the lines", near: Heights | None = None
) -> tuple[Any, list[str]]:
    """A file or `Lines` as arrays on that ground, with notes. Anything else is in its system already.

    Heights are converted only if there are others `near`, to go with.
    """
    lines = read_outlines(Path(value), None, {}) if isinstance(value, str | os.PathLike) else value
    if not isinstance(lines, Lines):
        return placed_outline(value, ground, subject)
    placed, notes = Conversion(Ground(lines.crs), ground, subject).lines(list(lines), near)
    return placed, [*lines.notes, *notes]


def converted_points(points: Points, ground: Ground, near: Heights | None) -> tuple[Points, list[str]]:
    """Onto that ground. `near` gives the values there, which tell the unit of heights that state none."""
    conversion = Conversion(Ground(points.crs), ground, "the points")
    sites, values, notes = points.sites, points.values, conversion.place_notes()
    if conversion.moves:
        sites = np.column_stack([conversion.places(sites[:, :2]), sites[:, 2:]])
        points = replace(points, names=(*"xy", *points.names[2:]), gradients=None)
    elif ground.in_degrees:
        sites, notes = wrapped_points(sites, *ground.extent[::2])
    is_flat = sites.shape[1] == 2
    if not is_flat or not np.isnan(values).all():
        heights = np.column_stack([sites, values]) if is_flat else sites
        factor, more = conversion.height_factor(heights, near if is_flat else None)
        sites, values = (sites, values * factor) if is_flat else (sites * [1, 1, factor], values)
        points, notes = points if factor == 1 else replace(points, gradients=None), notes + more
    return replace(points, sites=sites, values=values, crs=ground.crs or points.crs), notes


def placed_points(value: Any, surface: Fitted) -> tuple[Points, list[str]]:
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
    points, more = converted_points(value, surface.ground, surface)
    return points, notes + more
