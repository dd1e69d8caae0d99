"""Recognising longitude and latitude."""

import re

import numpy as np

from surfacelab.engine.arrays import Floats
from surfacelab.engine.errors import counted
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


def turns_towards(spans: Floats, west: float, east: float) -> Floats:
    """What to add to each of (n, 2) ranges of longitude, so that it is counted like the data: to 180, or to 360."""
    apart = (spans[:, 1] < west) | (spans[:, 0] > east)
    is_longitude = (spans[:, 0] >= -180) & (spans[:, 1] <= 360)
    turns = 360 * np.round(((west + east) / 2 - spans.mean(axis=1)) / 360)
    is_usual = (spans[:, 0] + turns >= min(west, -180)) & (spans[:, 1] + turns <= max(east, 360))
    return turns * (apart & is_longitude & is_usual)


def wrapped_lines(lines: list[Floats], west: float, east: float) -> tuple[list[Floats], list[str]]:
    """With their longitudes counted like those of the data between `west` and `east`, and a note."""
    turns = turns_towards(np.array([[line[:, 0].min(), line[:, 0].max()] for line in lines]), west, east)
    moved = [line + np.eye(line.shape[1])[0] * turn for line, turn in zip(lines, turns, strict=True)]
    return moved, wrapping_notes(turns, "line")


def wrapping_notes(turns: Floats, noun: str) -> list[str]:
    count = np.count_nonzero(turns)
    return [f"Shifted the longitudes of {counted(count, noun)} by 360°, to count like the data's."] if count else []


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
