"""Fitting points from a file, as the window and the command line both do."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from surfacelab.engine.errors import InputError
from surfacelab.engine.fitting import fit_lines
from surfacelab.engine.schemes.registry import find_scheme
from surfacelab.engine.surface import Surface
from surfacelab.io.points import Points


def fit_points(points: Points, scheme: str, options: Mapping[str, Any]) -> Surface:
    """Fit, using the file's gradients unless `options` names an estimator. Refusals name the file and its lines.

    A bound may be other `Points`. They are fitted in the same way first, so that on the same sites the bound is exact.
    The weights may be `Points` from another column of the same file.
    """
    settings = dict(options)
    takes_gradients = find_scheme(scheme).options.uses_gradients(options)
    if points.gradients is not None and takes_gradients:
        settings.setdefault("gradients", points.gradients)
    if isinstance(column := settings.get("weights"), Points):
        rows = np.searchsorted(column.lines, points.lines).clip(max=len(column.lines) - 1)
        settings["weights"] = np.where(column.lines[rows] == points.lines, column.values[rows], np.nan)
    if isinstance(bounds := settings.get("bounds"), tuple):
        shared = {name: value for name, value in options.items() if name != "bounds"}
        settings["bounds"] = tuple(fit_points(b, scheme, shared) if isinstance(b, Points) else b for b in bounds)
    try:
        surface = fit_lines(points.sites, points.values, scheme, settings, points.lines)
    except InputError as error:
        raise InputError(f"{points.path.name}: {error}") from None
    if points.gradients is not None and not takes_gradients:
        surface.notes.append(f"This {scheme} fit does not use the file's gradients.")
    for given, fitted in zip(options.get("bounds") or (), settings.get("bounds") or (), strict=True):
        if isinstance(given, Points):
            surface.notes.extend(f"Bounding surface: {note}" for note in (*given.notes, *fitted.notes))
    return surface
