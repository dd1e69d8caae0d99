"""The constrained Delaunay mesh of a plane graph, inside a region."""

from typing import Any

import numpy as np
import shapely
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from surfacelab.engine.arrays import Flags, Ints
from surfacelab.engine.boundaries.graph import OUTLINE, Graph
from surfacelab.engine.errors import InputError
from surfacelab.engine.mesh.constrained import Triangulator
from surfacelab.engine.mesh.delaunay import SUPER_VERTICES, in_vertex_order
from surfacelab.engine.mesh.mesh import Mesh, doubled_areas


def triangulated(graph: Graph, region: Any, slack: float, kept: int) -> tuple[Graph, Mesh]:
    """Both without the vertices that no triangle uses, other than the first `kept`."""
    _, triangles, inside = _built(graph, region)
    triangles = triangles[inside]
    used = np.bincount(triangles.ravel(), minlength=len(graph.vertices)) > 0
    used[:kept] = True
    graph = graph.only(used, used[graph.edges[:, 0]] & used[graph.edges[:, 1]])
    triangles = (np.cumsum(used) - 1)[triangles]
    return graph, Mesh(graph.vertices, in_vertex_order(triangles.astype(np.int32), len(graph.vertices)), slack)


def without_slivers(graph: Graph, region: Any, angle: float, shortest: float, most: int) -> Graph:
    """With up to `most` more vertices, against angles below `angle` degrees at edges above `shortest`."""
    builder, _, inside = _built(graph, region)
    builder.refine(set(np.flatnonzero(~inside).tolist()), angle, shortest, most)
    points = builder.vertices_from(len(graph.vertices) + SUPER_VERTICES)
    segments, shapes = graph.segments, shapely.points(points)
    on, edges = shapely.STRtree(segments).query_nearest(shapes, 1e-13 * builder.reach, all_matches=False)
    shares = shapely.line_locate_point(segments[edges], shapes[on], normalized=True)
    between = (shares > 0) & (shares < 1)
    return graph.cut(edges[between], shares[between]).plus(np.delete(points, on, axis=0))


def groups(count: int, tails: Ints, heads: Ints) -> Ints:
    """For `count` things that are joined in pairs, the number of each one's group."""
    return connected_components(coo_array((np.ones(len(tails), bool), (tails, heads)), (count, count)), False)[1]


def _built(graph: Graph, region: Any) -> tuple[Triangulator, Ints, Flags]:
    """The triangulation, all its (t, 3) triangles, and which of them are inside."""
    try:
        builder = Triangulator(graph.vertices, graph.edges)
    except RuntimeError:
        raise InputError(
            "The boundary or the breaklines run too close to each other to be told apart. Remove the lines that are "
            "repeated, or change tolerance (Merge within)."
        ) from None
    raw = builder.raw.triangles_array()
    triangles = raw["vertices"].astype(np.int32) - SUPER_VERTICES
    return builder, triangles, _inside(graph, region, triangles, raw["neighbors"])


def _inside(graph: Graph, region: Any, triangles: Ints, neighbours: Ints) -> Flags:
    """The outline parts the triangles into groups. Each is judged by its largest, which rounding cannot misplace."""
    on_outline = np.zeros(len(graph.vertices) + SUPER_VERTICES, bool)
    on_outline[graph.edges[graph.of_kind(OUTLINE)]] = True
    heads = np.roll(triangles, -1, axis=1)
    walled = on_outline[triangles] & on_outline[heads]
    edges = graph.edges_along(np.column_stack([triangles[walled], heads[walled]]))
    walled[walled.copy()] = (edges >= 0) & graph.of_kind(OUTLINE)[edges]
    rows, sides = np.nonzero(~walled & (neighbours < np.arange(len(triangles))[:, None]))
    group = groups(len(triangles), rows, neighbours[rows, sides])
    is_outer = np.bincount(group, (triangles < 0).any(axis=1)) > 0
    judges = np.flatnonzero(walled.any(axis=1) & ~is_outer[group])
    corners = graph.vertices[triangles[judges]]
    order = np.argsort(doubled_areas(corners))
    is_inside = np.zeros(len(is_outer), bool)
    is_inside[group[judges[order]]] = shapely.intersects_xy(region, *corners[order].mean(axis=1).T)
    if not is_inside.any():
        raise InputError("The boundary is too thin to hold a triangle. Widen it, or lower tolerance (Merge within).")
    return is_inside[group]
