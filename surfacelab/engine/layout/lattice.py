"""Evenly spread vertices between the sites, for a fit that knows its values everywhere."""

import numpy as np
import shapely

from surfacelab.engine.base.arrays import Floats
from surfacelab.engine.data.dataset import Dataset
from surfacelab.engine.layout.confine import domain_of
from surfacelab.engine.mesh.delaunay import hull_chain

_ROW = np.sqrt(3) / 2
_CLEARANCE = 0.35  # from sites and lines, in steps of the lattice


def hexagonal_lattice(data: Dataset, count: int) -> Floats:
    """About that many points of the domain, less those beside a site or a line."""
    domain = domain_of(data)
    step = max(float(np.sqrt(domain.area / count / _ROW)), domain.length / (2 * count))
    lines = [shapely.LineString(line[:, :2]) for line in data.breaklines]
    lines += [] if data.faults is None else [data.faults.shape]
    margins = shapely.buffer([*shapely.get_parts(domain.boundary), *lines], _CLEARANCE * step, quad_segs=2)
    inner = domain.difference(shapely.union_all([*margins, data.faults and data.faults.gaps]))
    # The odd offsets keep regular grids and straight outlines away from ties.
    west, south, east, north = np.array(domain.bounds) + 0.1317 * step * np.array([-1, -1, 1, 1])
    levels = south + _ROW * step * np.arange((north - south) // (_ROW * step) + 1)
    rows = shapely.linestrings(np.stack(np.broadcast_arrays([west, east], levels[:, None]), axis=2))
    runs = shapely.get_parts(shapely.intersection(shapely.multilinestrings(rows), inner))
    starts, heights, stops, _ = shapely.bounds(runs[shapely.length(runs) > 0]).T
    row = np.round((heights - south) / (_ROW * step)).astype(np.int64)
    first, last = (np.ceil((x - west) / step - row % 2 / 2).astype(np.int64) for x in (starts, stops))
    column = np.arange((last - first).sum()) - np.repeat(np.cumsum(last - first) - last, last - first)
    row = np.repeat(row, last - first)

    x, y = ((data.sites - [west, south]) / step).T
    site_row = np.round(y / _ROW).astype(np.int64)
    site_column = np.round(x - site_row % 2 / 2).astype(np.int64)
    beside = np.hypot(x - site_column - site_row % 2 / 2, y - _ROW * site_row) < _CLEARANCE
    free = ~np.isin(row << 32 | column, (site_row << 32 | site_column)[beside])
    points = np.column_stack([column + row % 2 / 2, _ROW * row])[free] * step + [west, south]
    return points if data.is_confined else np.r_[points, _along_hull(data, step)]


def _along_hull(data: Dataset, step: float) -> Floats:
    """Points on the hull's long edges."""
    corners = data.sites[hull_chain(data.sites, data.rounding)]
    sides = zip(corners, np.roll(corners, -1, axis=0), strict=True)
    points = [np.linspace(tail, head, round(np.hypot(*(head - tail)) / step + 0.013) + 1)[1:-1] for tail, head in sides]
    return np.concatenate(points)
