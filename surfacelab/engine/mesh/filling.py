"""A mesh that fills a region, with edges along some lines."""

from typing import Any

import numpy as np
import shapely

from surfacelab.engine.base.arrays import Floats
from surfacelab.engine.base.frame import box
from surfacelab.engine.base.ordering import morton_keys
from surfacelab.engine.mesh.constrained import Triangulator
from surfacelab.engine.mesh.delaunay import in_vertex_order
from surfacelab.engine.mesh.refined import part_of
from surfacelab.engine.mesh.triangles import Mesh

_SNAP = 2.0**-38  # of the coordinates' size, to which lines are rounded so that they cross only at vertices
_APART = 1e-7  # likewise: a point that is nearer than this to a line is left out


def filled(region: Any, sides: Floats, points: Floats) -> tuple[Mesh, int]:
    """Of a shapely region about the origin, with (m, 2, 2) sides and (n, 2) points as far as those lie in it.

    The vertices on its edge and on the sides come first, and their number is returned too.
    """
    size, edge = 2.0 ** np.ceil(np.log2(np.abs(region.bounds).max())), region.boundary
    shapely.prepare([region, edge])
    lines = shapely.linestrings(sides)
    is_along = shapely.dwithin(
        edge, shapely.points(np.hstack([sides, sides.mean(axis=1, keepdims=True)])), _APART * size
    )
    inner = shapely.get_parts(shapely.MultiLineString([*lines[~is_along.all(axis=1)]]) & region)
    drawn = shapely.union_all([edge, *inner[shapely.length(inner) > 0]], grid_size=_SNAP * size)
    ends, owners = shapely.get_coordinates(shapely.get_parts(drawn), return_index=True)
    corners, numbers = np.unique(ends, axis=0, return_inverse=True)
    edges = np.column_stack([numbers[:-1], numbers[1:]])[owners[:-1] == owners[1:]]

    shapely.prepare(drawn)
    points = points[shapely.contains_xy(region, *points.T)]
    if len(points):
        low, high = box(points)
        keys = morton_keys(points, low, float((high - low).max()) or 1.0, 24)
        points = points[np.unique(keys, return_index=True)[1]]
        points = points[~shapely.dwithin(drawn, shapely.points(points), _APART * size)]

    vertices = np.concatenate([corners, points])
    builder = Triangulator(vertices, edges)
    builder.raw.erase_super_triangle()
    triangles = builder.raw.triangles_array()["vertices"].astype(np.int32)
    middles = vertices[triangles].mean(axis=1)
    kept = shapely.contains_xy(region, *middles.T)
    # Rounding leaves slivers between the vertices along a straight side, which may lie on either side of it.
    outer = np.flatnonzero(kept & (triangles < len(corners)).all(axis=1))
    kept[outer] = ~shapely.dwithin(edge, shapely.points(middles[outer]), 2 * _SNAP * size)
    whole = Mesh(vertices, triangles, 8 * _SNAP * size)
    triangles = in_vertex_order(triangles[kept], len(vertices))
    return part_of(whole, triangles), len(np.unique(triangles[triangles < len(corners)]))
