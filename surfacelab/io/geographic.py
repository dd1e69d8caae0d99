"""Recognising longitude and latitude."""

import re

import numpy as np

from surfacelab.engine.frame import box
from surfacelab.io.crs import is_geographic
from surfacelab.io.points import Points

_LONGITUDE = re.compile(r"(?<![a-z])(lon|lng)|l(ä|ae)nge|долгота|经度|経度", re.IGNORECASE)
_LENGTH = re.compile(r"(?<![a-z])([kcm]?m|f(ee)?t|met(er|re)s?)(?![a-z])|easting|northing|utm", re.IGNORECASE)


def looks_geographic(points: Points) -> bool:
    """By the coordinate system, or else by the names, or else by the numbers. Longitude may run from 0 to 360."""
    if points.sites.shape[1] != 2 or not len(points.sites):
        return False
    low, high = box(points.sites)
    if low[0] < -180 or high[0] > 360 or low[1] < -90 or high[1] > 90:
        return False
    if points.crs is not None or _LONGITUDE.search(points.names[0]):
        return points.crs is None or is_geographic(points.crs)
    if any(map(_LENGTH.search, points.names[:2])) or len(points.sites) < 10:
        return False
    span = high - low
    if 330 <= span[0] <= 360 and low[1] < -55 and high[1] > 55:
        return True
    # A plot's own grid begins near zero, or counts in whole numbers. A region on the globe seldom does either.
    apart = np.maximum(low, -high) > np.maximum(span / 2, 5)
    return bool(apart.any() and (points.sites[:1000] % 1).any())


def geographic_notes(points: Points) -> list[str]:
    if not looks_geographic(points):
        return []
    east = points.sites[:, 0]
    sure = points.crs is not None or _LONGITUDE.search(points.names[0])
    notes = [
        f"The coordinates {'are' if sure else 'look like'} longitude{' (0 to 360)' * bool(east.max() > 180)} and "
        "latitude. The geographic scale (--set scale=geographic) makes distances east and north count alike."
    ]
    if (span := np.ptp(east)) > 180 and min(np.ptp(east % 360), np.ptp((east + 180) % 360)) < span / 2:
        remedy = "Add 360 to the negative longitudes" if east.min() < 0 else "Subtract 360 from longitudes over 180"
        notes.append(f"Caution: the points lie at both ends of the map, where longitude wraps around. {remedy}.")
    return notes
