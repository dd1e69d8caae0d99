"""What faults add to a kriging model: a dip for each block, and the heights along their lips."""

from dataclasses import replace

import numpy as np
import shapely

from surfacelab.engine.base.arrays import Floats, Ints
from surfacelab.engine.data.dataset import Dataset
from surfacelab.engine.data.duplicates import find_leaders
from surfacelab.engine.data.faults import CLEARANCE, Faults, near_lines
from surfacelab.engine.kriging.dips import Dips
from surfacelab.engine.kriging.kriged import Kriged
from surfacelab.engine.layout.confine import covers
from surfacelab.engine.layout.fault_blocks import points_by_block
from surfacelab.engine.layout.fault_lines import spacing_of
from surfacelab.engine.layout.trends import Planes, Trends

_ENOUGH = 10  # points, for a dip that is only an average
_WIDE = 0.1  # of their length


def dips_of(data: Dataset, logarithmic: bool, strays: Ints | None = None) -> Dips | None:
    """None unless faults part the data. A block whose data do not show a dip is level."""
    if data.faults is None or len(data.faults.blocks) < 2:
        return None
    points, members = points_by_block(data, data.faults.blocks)
    if logarithmic:
        points[:, 2] = np.log(points[:, 2])
    planes = [_plane_of(points[rows if strays is None else np.setdiff1d(rows, strays)]) for rows in members]
    return Dips(data.faults.blocks, np.array(planes))


def _plane_of(points: Floats) -> Floats:
    if not len(points):
        return np.zeros(3)
    centre, slope = points.mean(axis=0), np.zeros(2)
    if len(points) > 2:
        plane = Planes.through_all(points[:, :2] - centre[:2], points[:, 2])
        if plane.widths[0] > _WIDE or (len(points) > 3 and plane.is_certain):
            slope = (plane.slopes if len(points) >= _ENOUGH else Trends.of(plane.slopes, plane.doubts).slopes)[0]
    return np.r_[slope, centre[2] - centre[:2] @ slope]


def without_dips(data: Dataset, values: Floats, logarithmic: bool) -> tuple[Floats, Floats]:
    """The places and values to learn from: the sites, and then points on the rims of the gaps."""
    assert data.faults is not None
    rims = replace(data.faults, lips=data.faults.lips[~data.faults.is_firm])
    points, beside = _lip_points(data, rims)
    places, sites = np.r_[data.sites, points[:, :2]], np.r_[data.sites, beside]
    values = np.r_[values, np.log(points[:, 2]) if logarithmic else points[:, 2]]
    if (dips := dips_of(data, logarithmic)) is None:
        return sites, values + (sites - places) @ _plane_of(np.column_stack([places, values]))[:2]
    return sites, values - dips.at(places, sites) + values.mean()  # the mean says how far the values are rounded


def _lip_points(data: Dataset, faults: Faults) -> tuple[Floats, Floats]:
    """As `along_lips`, for those on the surface that are clear of each other and of other faults."""
    points, beside = faults.along_lips(spacing_of(data) / 4, data.tolerance, on_each=False)
    kept = np.unique(find_leaders(beside, data.tolerance)) if len(beside) else np.empty(0, int)
    kept = kept[~near_lines(faults.courses, beside[kept], (CLEARANCE - 0.5) * data.tolerance)]
    kept = kept[covers(shapely.multipolygons(shapely.get_parts(faults.blocks)), beside[kept], 0.0)]
    return points[kept], beside[kept]


def with_lips(kriged: Kriged, data: Dataset, dips: Dips | None) -> Kriged:
    """From a model whose values still hold their trend. The lips' points stand just on their own side."""
    assert data.faults is not None
    points, beside = _lip_points(data, data.faults)
    places, sites = np.r_[kriged.sites, points[:, :2]], np.r_[kriged.sites, beside]
    values = np.r_[kriged.values, np.log(points[:, 2]) if kriged.logarithmic else points[:, 2]]
    if dips is None:
        return replace(kriged, sites=sites, values=values - places @ kriged.trend)
    return replace(kriged, sites=sites, values=values - dips.at(places, sites), trend=np.zeros(2), dips=dips)


def keep_clear_of_faults(data: Dataset) -> None:
    """An anisotropy shortens distances, and may bring a site so near to a fault that it would be taken onto it."""
    assert data.faults is not None
    rows = np.flatnonzero(near_lines(data.faults.courses, data.sites, reach := CLEARANCE * data.tolerance))
    feet = shapely.get_coordinates(shapely.shortest_line(data.faults.shape, shapely.points(data.sites[rows])))[::2]
    away = data.sites[rows] - feet
    data.sites[rows] = feet + reach * away / np.linalg.norm(away, axis=1, keepdims=True)
