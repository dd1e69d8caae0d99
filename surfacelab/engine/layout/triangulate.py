"""The constrained Delaunay mesh of a plane graph, inside a region."""

from typing import Any

import numpy as np
import shapely
from scipy.spatial import cKDTree

from surfacelab.engine.base.arrays import Flags, Floats, Ints
from surfacelab.engine.base.errors import InputError
from surfacelab.engine.base.ordering import linked_groups
from surfacelab.engine.layout.plane_graph import FAULT, OUTLINE, Graph
from surfacelab.engine.mesh.constrained import Triangulator
from surfacelab.engine.mesh.delaunay import SUPER_VERTICES, in_vertex_order
from surfacelab.engine.mesh.triangles import Mesh, doubled_areas

_BESIDE, _SAMPLES = 0.01, 5  # a share of an edge's length, and at how many places along it that is tried


def triangulated(graph: Graph, region: Any, slack: float, kept: int, speck: float = 0.0) -> tuple[Graph, Mesh]:
    """Both without the vertices that no triangle uses, other than the first `kept`.

    Where the region is too thin to be meshed, one of those that has a height gets a level triangle `speck` wide.
    """
    _, triangles, inside = _built(graph, region)
    triangles = triangles[inside]
    lone = np.flatnonzero(np.bincount(triangles.ravel(), minlength=kept)[:kept] == 0)
    if len(lone := lone[~np.isnan(graph.heights[lone])]):
        triangles = np.r_[
            triangles, np.column_stack([lone, len(graph.vertices) + np.arange(2 * len(lone)).reshape(-1, 2)])
        ]
        graph = graph.plus(
            (graph.vertices[lone, None] + speck * np.eye(2)).reshape(-1, 2), graph.heights[lone].repeat(2)
        )
    used = np.bincount(triangles.ravel(), minlength=len(graph.vertices)) > 0
    used[:kept] = True
    graph = graph.only(used, used[graph.edges[:, 0]] & used[graph.edges[:, 1]])
    triangles = (np.cumsum(used) - 1)[triangles]
    return graph, Mesh(graph.vertices, in_vertex_order(triangles.astype(np.int32), len(graph.vertices)), slack)


def with_specks(mesh: Mesh, points: Floats, width: float) -> Mesh:
    """With a triangle that wide around each of some points, which lie where the region is too thin to be meshed."""
    corners = points[:, None] + width * (np.eye(3, 2, -1) - 1 / 3)
    numbers = len(mesh.vertices) + np.arange(3 * len(points), dtype=np.int32).reshape(-1, 3)
    return Mesh(np.r_[mesh.vertices, corners.reshape(-1, 2)], np.r_[mesh.triangles, numbers], mesh.slack)


def without_slivers(graph: Graph, region: Any, angle: float, shortest: float, most: int) -> Graph:
    """With up to `most` more vertices, against angles below `angle` degrees at edges above `shortest`.

    The strip between a line and one that retraces it keeps its slivers, and is only cut straight across.
    """
    segments, retraces = graph.segments, _retracing(graph)
    builder, _, inside = _built(graph.only(np.ones(len(graph.vertices), bool), ~retraces), region)
    builder.refine(set(np.flatnonzero(~inside).tolist()), angle, shortest, most)
    points = builder.vertices_from(len(graph.vertices) + SUPER_VERTICES)
    shapes, followed, hidden = shapely.points(points), np.flatnonzero(~retraces), np.flatnonzero(retraces)
    on, edges = shapely.STRtree(segments[followed]).query_nearest(shapes, 1e-13 * builder.reach, all_matches=False)
    edges = followed[edges]
    if len(hidden) and len(points):
        room = cKDTree(np.r_[graph.vertices, points]).query(points, [2])[0][:, 0]
        beside, copies = shapely.STRtree(segments[hidden]).query(shapes, "dwithin", 0.3 * room)
        on, edges = np.r_[on, beside], np.r_[edges, hidden[copies]]
    shares = shapely.line_locate_point(segments[edges], shapes[on], normalized=True)
    between = (shares > 0) & (shares < 1)
    return graph.cut(edges[between], shares[between]).plus(np.delete(points, on, axis=0))


def _retracing(graph: Graph) -> Flags:
    """(m,) edges of breaklines that run close beside others all their way. Those others are not among them."""
    lines, segments = np.flatnonzero(~graph.of_kind(OUTLINE)), graph.segments
    tails, heads = graph.vertices[graph.edges[lines].T]
    samples = shapely.points(np.linspace(tails, heads, _SAMPLES + 2, axis=1)[:, 1:-1].reshape(-1, 2))
    found, others = shapely.STRtree(segments).query(samples, "dwithin", _BESIDE * graph.lengths[lines].repeat(_SAMPLES))
    found, others = (part[others != lines[found // _SAMPLES]] for part in (found, others))
    retraces, followed = np.zeros((2, len(segments)), bool)
    for row in np.flatnonzero(np.bincount(np.unique(found) // _SAMPLES) == _SAMPLES):
        own = slice(*np.searchsorted(found, [row * _SAMPLES, (row + 1) * _SAMPLES]))
        if not followed[lines[row]] and len(np.unique(found[own][~retraces[others[own]]])) == _SAMPLES:
            retraces[lines[row]] = True
            followed[others[own]] = True
    return retraces


def _built(graph: Graph, region: Any) -> tuple[Triangulator, Ints, Flags]:
    """The triangulation, all its (t, 3) triangles, and which of them are inside."""
    try:
        builder = Triangulator(graph.vertices, graph.edges)
    except RuntimeError:
        raise InputError(
            "The boundary, breaklines or faults run too close together to be told apart. Remove the lines that are "
            "repeated, or change tolerance (Merge within)."
        ) from None
    raw = builder.raw.triangles_array()
    triangles = raw["vertices"].astype(np.int32) - SUPER_VERTICES
    return builder, triangles, _inside(graph, region, triangles, raw["neighbors"])


def _inside(graph: Graph, region: Any, triangles: Ints, neighbours: Ints) -> Flags:
    """The outline and faults part the triangles into groups. Each is judged by its largest, which is surest."""
    on_outline = np.zeros(len(graph.vertices) + SUPER_VERTICES, bool)
    on_outline[graph.edges[graph.of_kind(OUTLINE | FAULT)]] = True
    heads = np.roll(triangles, -1, axis=1)
    walled = on_outline[triangles] & on_outline[heads]
    edges = graph.edges_along(np.column_stack([triangles[walled], heads[walled]]))
    walled[walled.copy()] = (edges >= 0) & graph.of_kind(OUTLINE | FAULT)[edges]
    rows, sides = np.nonzero(~walled & (neighbours < np.arange(len(triangles))[:, None]))
    group = linked_groups(len(triangles), rows, neighbours[rows, sides])
    is_outer = np.bincount(group, (triangles < 0).any(axis=1)) > 0
    judges = np.flatnonzero(walled.any(axis=1) & ~is_outer[group])
    corners = graph.vertices[triangles[judges]]
    order = np.argsort(doubled_areas(corners))
    is_inside = np.zeros(len(is_outer), bool)
    is_inside[group[judges[order]]] = shapely.intersects_xy(region, *corners[order].mean(axis=1).T)
    if not is_inside.any():
        raise InputError("The boundary is too thin to hold a triangle. Widen it, or lower tolerance (Merge within).")
    return is_inside[group]
