"""Areas and volumes, from what a user gives."""

from dataclasses import replace
from typing import Any

import numpy as np

from surfacelab.engine.errors import InputError
from surfacelab.engine.kinds import is_number
from surfacelab.engine.measuring.measures import Measures
from surfacelab.engine.mesh.region import checked_region
from surfacelab.engine.surface import Surface
from surfacelab.io.crs import crs_title, same_crs, system_of
from surfacelab.io.placing import in_degrees, placed_lines

_UNITS = {"metre": "m", "foot": "ft", "US survey foot": "US survey ft"}


def measure(surface: Surface, polygon: Any = None, base: float | Surface = 0.0) -> Measures:
    """Integrate the spline inside a polygon, or over its whole domain.

    polygon: (k, 2) corners, several rings of which the inner ones are holes, a shapely polygon, or a file of one.
    base: a level, or another surface. Cut lies above it, and fill below.

    The result has `area`, `sloped_area`, `missing_area`, `cut`, `fill`, `volume`, `cut_area`, `fill_area` and `notes`.
    """
    from surfacelab.engine.measuring.integration import measure_region

    if not isinstance(surface, Surface):
        raise InputError(
            f"measure takes a surface that was fitted to x, y and a value, not a {type(surface).__name__}."
        )
    if not isinstance(base, Surface) and not (is_number(base) and np.isfinite(float(base))):
        raise InputError(f"The base must be a level, such as 0, or another surface, not {base!r}.")
    if isinstance(base, Surface) and base.crs and surface.crs and not same_crs(base.crs, surface.crs):
        raise InputError(
            f"The surface is in {crs_title(surface.crs)} and the base in {crs_title(base.crs)}. Fit both in one system."
        )
    polygon, notes = placed_lines(polygon, surface.crs, surface)
    region = None if polygon is None else checked_region(polygon)
    found = measure_region(surface, region, base if isinstance(base, Surface) else float(base), in_degrees(surface))
    if surface.crs and (system := system_of(surface.crs)).is_projected and (unit := _UNITS.get(system.linear_units)):
        notes = [*notes, f"Areas are in {unit}², and volumes in {unit}² times the unit of the values."]
    return replace(found, notes=found.notes + notes)
