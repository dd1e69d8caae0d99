"""Areas and volumes, from what a user gives."""

from dataclasses import replace
from typing import Any

import numpy as np

from surfacelab.engine.base.errors import InputError
from surfacelab.engine.bform.surface import Surface
from surfacelab.engine.data.option_types import is_number
from surfacelab.engine.ground.units import UNITS
from surfacelab.engine.mesh.region import checked_region
from surfacelab.engine.products.measuring.integration import measure_region
from surfacelab.engine.products.measuring.measures import Measures, with_units
from surfacelab.io.reading.placing import placed_lines, seems_in_degrees


def measure(surface: Surface, polygon: Any = None, base: float | Surface = 0.0, *, unit: str | None = None) -> Measures:
    """Integrate the spline inside a polygon, or over its whole domain.

    polygon: (k, 2) corners, several rings of which the inner ones are holes, a shapely polygon, or a file of one.
    base: a level in the values' unit, or another surface, which is converted. Cut lies above it, and fill below.
    unit: "m", "ft", "us-ft" or "yd", for areas in its square and volumes in its cube. Without it, areas are in the
        square of the unit of x and y (metres for degrees), and volumes in that times the unit of the values.

    The result has `area`, `sloped_area`, `missing_area`, `cut`, `fill`, `volume`, `cut_area`, `fill_area` and `notes`,
    and `area_unit` and `volume_unit`, which are None if they are unknown.
    """
    if not isinstance(surface, Surface):
        raise InputError(
            f"measure takes a surface that was fitted to x, y and a value, not a {type(surface).__name__}."
        )
    if not isinstance(base, Surface) and not (is_number(base) and np.isfinite(float(base))):
        raise InputError(f"The base must be a level, such as 0, or another surface, not {base!r}.")
    if unit is not None and not (isinstance(unit, str) and unit in UNITS):
        raise InputError(f"unit must be one of {', '.join(UNITS)}, not {unit!r}.")
    polygon, notes = placed_lines(polygon, surface.ground, "the polygon")
    region = None if polygon is None else checked_region(polygon)
    found = measure_region(surface, region, base if isinstance(base, Surface) else float(base))
    if seems_in_degrees(surface):
        notes.append("Caution: x and y look like degrees. If they are, give a crs such as EPSG:4326 for true figures.")
    if isinstance(base, Surface) and base.crs and not surface.crs:
        notes.append("The surface has no coordinate system, and was taken to be in the base's.")
    return with_units(replace(found, notes=found.notes + notes), surface.ground, UNITS[unit] if unit else None)
