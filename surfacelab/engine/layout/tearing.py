"""Opening a mesh along some of its edges. Along a fault, each side gets vertices and heights of its own."""

from dataclasses import replace

import numpy as np
import shapely

from surfacelab.engine.base.arrays import Flags, Floats, Ints
from surfacelab.engine.base.errors import counted
from surfacelab.engine.base.ordering import linked_groups
from surfacelab.engine.data.dataset import Dataset
from surfacelab.engine.data.faults import Faults
from surfacelab.engine.layout.plane_graph import BREAKLINE, FAULT, FIRM, OUTLINE, Graph, distinct_edges
from surfacelab.engine.mesh.triangles import Mesh, following

_BENT = 2.5  # tolerances, by which snapping may have moved an edge off its line
_AGREED = 0.01  # of the values' range


def sides_along(graph: Graph, mesh: Mesh, kind: int) -> tuple[Ints, Ints]:
    """The mesh's sides that lie on edges of that kind, and the edge along each."""
    on_line = np.bincount(graph.edges[graph.of_kind(kind)].ravel(), minlength=len(graph.vertices)) > 0
    joins = on_line[mesh.triangles] & on_line[np.roll(mesh.triangles, -1, axis=1)]
    edges = graph.edges_along(mesh.side_ends(joins))
    along = (edges >= 0) & graph.of_kind(kind)[edges]
    return np.flatnonzero(joins)[along], edges[along]


def slit_along(mesh: Mesh, sides: Ints) -> tuple[Mesh, Ints]:
    """The same triangles with a copy of each vertex for each side of the slits, and the original of each vertex."""
    origins = np.arange(len(mesh.vertices))
    if not len(sides):
        return mesh, origins
    flat, twins = mesh.triangles.flatten(), mesh.twins.flatten()
    corners = np.flatnonzero(np.isin(flat, np.r_[flat[sides], flat[following(sides)]]))
    twins[sides] = -1
    joined = np.flatnonzero(twins[corners] >= 0)
    sectors = linked_groups(len(corners), joined, np.searchsorted(corners, following(twins[corners[joined]])))
    numbers = np.empty(sectors.max() + 1, np.int32)
    numbers[sectors] = flat[corners]
    is_copy = np.ones(len(numbers), bool)
    is_copy[np.unique(numbers, return_index=True)[1]] = False
    origins = np.r_[origins, numbers[is_copy]]
    numbers[is_copy] = np.arange(len(mesh.vertices), len(origins))
    flat[corners] = numbers[sectors]
    return Mesh(mesh.vertices[origins], flat.reshape(-1, 3), mesh.slack), origins


def able_to_open(graph: Graph) -> Graph:
    """A fault of one edge between two free ends gets a vertex in its middle."""
    counts = np.bincount(graph.edges[graph.of_kind(FAULT | OUTLINE)].ravel(), minlength=len(graph.vertices))
    lone = np.flatnonzero(graph.of_kind(FAULT) & (counts[graph.edges] == 1).all(axis=1))
    return graph.cut(lone, np.full(len(lone), 0.5)) if len(lone) else graph


def torn(graph: Graph, mesh: Mesh, first_collar: int, data: Dataset, faults: Faults) -> tuple[Graph, Mesh, int]:
    """Both opened along the faults, without any scrap that has no data. The collars still come last."""
    opened, origins = slit_along(mesh, sides_along(graph, mesh, FAULT)[0])
    sides, edges = sides_along(graph, mesh, FAULT | OUTLINE | BREAKLINE)
    ends = opened.triangles.ravel()[np.column_stack([sides, following(sides)])]
    heights = graph.heights[origins]
    heights[(np.bincount(origins)[origins] > 1) & (np.arange(len(origins)) >= len(data.sites))] = np.nan
    stated, is_firm = _from_lips(opened.vertices[ends], faults, _BENT * data.tolerance)
    is_changed = np.isnan(heights)
    heights[is_changed] = _agreed(ends.ravel(), stated.ravel(), opened.vertices, data)[is_changed]

    ends = np.where((origins[ends[:, :1]] == graph.edges[edges, :1]), ends, ends[:, ::-1])
    ends, kinds, firsts = distinct_edges(ends, graph.kinds[edges] | is_firm * (BREAKLINE | FIRM))
    graph = Graph(opened.vertices, heights, ends, kinds, graph.courses[edges[firsts]], graph.baselines[edges[firsts]])
    redone = graph.of_kind(FIRM) & is_changed[ends].any(axis=1)
    graph.courses[redone, 2] = (np.diff(heights[ends])[:, 0] / graph.lengths)[redone]
    graph.kinds[np.isnan(graph.courses[:, 2])] &= ~FIRM

    is_collar, parts = origins >= first_collar, opened.parts
    kept = np.isin(parts, parts[~np.isnan(heights) & ~is_collar])
    kept[len(data.sites) :] &= np.diff(opened.stars[0])[len(data.sites) :] > 0
    order = np.r_[np.flatnonzero(kept & ~is_collar), np.flatnonzero(kept & is_collar)]
    numbers = np.full(len(kept), -1, np.int32)
    numbers[order] = np.arange(len(order))
    graph = graph.only(np.ones(len(kept), bool), kept[ends[:, 0]])
    graph = replace(graph, vertices=graph.vertices[order], heights=heights[order], edges=numbers[graph.edges])
    triangles = numbers[opened.triangles[kept[opened.triangles[:, 0]]]]
    return graph, Mesh(graph.vertices, triangles, mesh.slack), int(np.count_nonzero(kept & ~is_collar))


def _from_lips(sides: Floats, faults: Faults, reach: float) -> tuple[Floats, Flags]:
    """For (s, 2, 2) sides of triangles: the heights at both ends of those that lie on a lip, and whether it is firm."""
    heights, is_firm = np.full((len(sides), 2), np.nan), np.zeros(len(sides), bool)
    tree = shapely.STRtree(shapely.linestrings(faults.lips[..., :2]))
    rows, lips = tree.query(shapely.points(sides.mean(axis=1)), "dwithin", reach)
    tails, runs = faults.lips[lips, :1], np.diff(faults.lips[lips], axis=1)
    shares = ((sides[rows] - tails[..., :2]) * runs[..., :2]).sum(axis=2) / (runs[..., :2] ** 2).sum(axis=2)
    feet = tails + shares.clip(0, 1)[..., None] * runs
    gaps = np.linalg.norm(feet[..., :2] - sides[rows], axis=2).max(axis=1)
    nearest_last = np.argsort(-gaps, kind="stable")
    chosen = nearest_last[((gaps <= reach) & (shares[:, 1] > shares[:, 0]))[nearest_last]]
    heights[rows[chosen]], is_firm[rows[chosen]] = feet[chosen, :, 2], faults.is_firm[lips[chosen]]
    return heights, is_firm


def _agreed(where: Ints, stated: Floats, vertices: Floats, data: Dataset) -> Floats:
    """(n,) the middle of the heights that are `stated` for each vertex. NaN if there are none, or they conflict."""
    low, high = np.full((2, len(vertices)), np.nan)
    np.fmin.at(low, where, stated)
    np.fmax.at(high, where, stated)
    gaps = np.nan_to_num(high - low)
    conflicts = gaps > _AGREED * np.ptp(data.span) + 1e-12 * np.abs(data.span).max()
    if count := np.count_nonzero(conflicts):
        # Fault polygons that branch are commonly drawn so.
        worst, opening = gaps.argmax(), "Caution: at" if data.faults and data.faults.is_firm.any() else "At"
        x, y = data.frame.to_user(vertices[worst])
        data.notes.append(
            f"{opening} {counted(count, 'place')} the lines give one side of a fault two heights, and the surface "
            f"runs from one to the other. At worst they are {low[worst]:.8g} and {high[worst]:.8g}, at "
            f"({x:.10g}, {y:.10g})."
        )
    return np.where(conflicts, np.nan, (low + high) / 2)
