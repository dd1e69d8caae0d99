"""Where a file's points lie: longitude and latitude, the date line, and points far from the rest."""

import re

from surfacelab.engine.frame import box
from surfacelab.engine.ground.longitudes import could_be_degrees, look_like_degrees, wrapped_lines
from surfacelab.engine.ground.systems import is_geographic
from surfacelab.io.points import Points

__all__ = ["wrapped_lines"]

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


def geographic_notes(points: Points) -> list[str]:
    if not looks_geographic(points):
        return []
    east = points.sites[:, 0]
    sure = points.crs is not None or _LONGITUDE.search(points.names[0])
    return [
        f"The coordinates {'are' if sure else 'look like'} longitude{' (0 to 360)' * bool(east.max() > 180)} and "
        "latitude. The geographic scale (--set scale=geographic) makes distances east and north count alike."
    ]
