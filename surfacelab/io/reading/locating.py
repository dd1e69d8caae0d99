"""Where a file's points lie: longitude and latitude, the date line, and points far from the rest."""

import math
import re
from dataclasses import replace

from surfacelab.engine.base.frame import box
from surfacelab.engine.data.strays import stray_cautions, stray_rows
from surfacelab.engine.ground.ground import Ground
from surfacelab.engine.ground.longitudes import could_be_degrees, joined_across_seam, look_like_degrees
from surfacelab.engine.ground.systems import WGS84, is_geographic, with_heights
from surfacelab.io.reading.points import Points
from surfacelab.io.reading.table.names import length_unit_in
from surfacelab.io.reading.table.skips import places

_LONGITUDE = re.compile(r"(?<![a-z])(lon|lng)|l(ä|ae)nge|долгота|经度|経度", re.IGNORECASE)
_LENGTH = re.compile(r"(?<![a-z])([kcm]?m|f(ee)?t|met(er|re)s?)(?![a-z])|easting|northing|utm", re.IGNORECASE)


def looks_geographic(points: Points) -> bool:
    """By the coordinate system, or else by the names, or else by the numbers. Longitude may run from 0 to 360."""
    if points.sites.shape[1] != 2 or not len(points.sites) or not could_be_degrees(*box(points.sites)):
        return False
    if points.crs is not None or _LONGITUDE.search(points.names[0]):
        return points.crs is None or is_geographic(points.crs)
    return (
        not any(map(_LENGTH.search, points.names[:2])) and len(points.sites) >= 10 and look_like_degrees(points.sites)
    )


def located(points: Points, unit: str) -> Points:
    """With longitudes in one piece and in a system, and notes. `unit` is what the points' lines are called."""
    notes = []
    if looks_geographic(points):
        sites, joining = joined_across_seam(points.sites)
        is_sure = points.crs is not None or _LONGITUDE.search(points.names[0])
        count = " (0 to 360)" * bool(points.sites[:, 0].max() > 180)
        if points.crs is None and is_sure:
            notes.append("No datum is named, so WGS 84 (EPSG:4326) is taken unless a crs is given.")
        notes += [
            *joining,
            f"The coordinates {'are' if is_sure else 'look like'} longitude{count} and latitude. The geographic scale "
            "(--set scale=geographic) makes distances east and north count alike.",
        ]
        points = replace(points, sites=sites, crs=points.crs or (WGS84 if is_sure else None))
    notes += stray_cautions(stray_rows(points.sites), lambda rows: places(points.lines[rows], unit))
    return replace(points, notes=points.notes + notes)


def with_named_heights(crs: str, name: str) -> tuple[str, list[str]]:
    """With the unit in a name such as ELEV_FT, if the system suggests another. And a note."""
    unit, ground = length_unit_in(name), Ground(crs)
    usual = ground.height_unit or ground.length_unit
    if unit is None or usual is None or math.isclose(unit.metres, usual.metres, rel_tol=1e-5):
        return crs, []
    if ground.height_unit:
        doubt = f'Caution: the coordinate system has heights in {usual}, but "{name}" says {unit}. Took {unit}.'
        return with_heights(crs, unit), [doubt]
    return with_heights(crs, unit), [f'The heights are in {unit}, by the name "{name}".']
