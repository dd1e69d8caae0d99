"""Tables of a fit's values: at points, and along a line."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from surfacelab.engine.base.arrays import Floats
from surfacelab.engine.base.errors import InputError, counted, plainly
from surfacelab.engine.bform.volume import Fitted
from surfacelab.engine.ground.systems import checked_crs
from surfacelab.engine.products.profile import checked_lines, faults_of, stations
from surfacelab.engine.products.uncertainty import Uncertainty
from surfacelab.io.coordinates.sidecars import check_prj, write_prj
from surfacelab.io.disk.atomic import together
from surfacelab.io.reading.placing import placed_lines
from surfacelab.io.reading.points import Points
from surfacelab.io.writing.spreadsheet import write_columns


def write_at_points(path: Path, surface: Fitted, points: Points, uncertainty: Uncertainty | None) -> list[str]:
    """With residuals, unless the points' values are all NaN."""
    fitted, axes = surface(points.sites), "xyz"[: points.sites.shape[1]]
    residuals, measured = fitted - points.values, not np.isnan(points.values).all()
    columns = [
        ("id", points.ids),
        *zip(points.names, points.sites.T, strict=False),
        (points.names[-1], points.values if measured else None),
        ("fitted", fitted),
        *(_error_columns("", surface, points.sites, uncertainty) if uncertainty else ()),
        ("residual", residuals if measured else None),
        *zip((f"gradient_{axis}" for axis in axes), surface.gradient(points.sites).T, strict=True),
        ("label", points.labels),
    ]
    write_columns(path, [column for column in columns if column[1] is not None])
    notes = [f"Wrote {path.name}: values and gradients at {counted(len(fitted), 'point')}."]
    notes += [_about_errors(uncertainty)] if uncertainty else []
    if len(known := residuals[np.isfinite(residuals)]):
        notes.append(
            "A residual is the fitted value less the measured one. "
            f"Their RMS is {plainly(np.sqrt(np.mean(known**2)), 4)}, "
            f"their mean {known.mean():+.4g} and the largest {known[np.abs(known).argmax()]:+.4g}."
        )
    return notes + _outside(fitted, "point")


@together()
def write_profile(
    path: Path, surfaces: Mapping[str, Fitted], profile: Any, spacing: Any, uncertainty: Uncertainty
) -> list[str]:
    """A column for each surface, under its name, then any uncertainty of the first. All are on one ground."""
    ground = (first := next(iter(surfaces.values()))).ground
    check_prj(path, crs := ground.crs and checked_crs(ground.crs))
    profile, notes = placed_lines(profile, ground)
    lines = [stations(line, spacing, ground, faults_of(surfaces.values())) for line in checked_lines(profile)]
    if not lines:
        raise InputError("There is no line for the profile.")
    sites = np.vstack([line.sites for line in lines])
    numbers = np.concatenate([np.full(len(line.sites), number) for number, line in enumerate(lines, 1)])
    values = [(name, surface(sites)) for name, surface in surfaces.items()]
    distances = "distance_m" if ground.in_degrees else "distance", np.concatenate([line.distances for line in lines])
    columns = [distances, *zip("xy", sites.T, strict=True), *values]
    if first.spline.kriged is not None:
        notes = [*notes, _about_errors(uncertainty)]
        columns += _error_columns(f"{values[0][0]} " * (len(surfaces) > 1), first, sites, uncertainty)
    write_columns(path, [("line", numbers), *columns] if len(lines) > 1 else columns)
    length = f"{sum(line.corners[-1] for line in lines):,.6g} {ground.length_label}"
    written = f"Wrote {path.name}: {len(sites):,} stations on {counted(len(lines), 'line')} of length {length}."
    return [written, *notes, *_outside(values[0][1], "station"), *ground.scale_notes(), *write_prj(path, crs)]


def _error_columns(prefix: str, surface: Fitted, sites: Floats, uncertainty: Uncertainty) -> list[tuple[str, Floats]]:
    forecast = surface.forecast(sites, noise=uncertainty.noise)
    low, high = forecast.interval(0.95)
    columns = {"standard_error": forecast.standard_errors, "low_95": low, "high_95": high}
    if (limit := uncertainty.limit) is not None:
        columns[f"probability_above_{limit:.15g}"] = forecast.chances_above(limit)
    return [(prefix + name, column) for name, column in columns.items()]


def _about_errors(uncertainty: Uncertainty) -> str:
    parts = " and the 95% interval" if uncertainty.limit is None else ", the 95% interval and the probability (0 to 1)"
    return f"The standard error{parts} are those of {uncertainty.subject}."


def _outside(values: Any, noun: str) -> list[str]:
    count = int(np.isnan(values).sum())
    if count == len(values):
        return [f"Caution: every {noun} lies outside the fit. Check the coordinates, and which of them is x."]
    return [f"The cells of {counted(count, noun)} outside the fit are empty."] if count else []
