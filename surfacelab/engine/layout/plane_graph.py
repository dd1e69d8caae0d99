"""The sites, the outline, the breaklines and the faults as one plane graph, whose edges meet only at vertices."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import shapely
from scipy.spatial import cKDTree

from surfacelab.engine.base.arrays import Flags, Floats, Ints
from surfacelab.engine.base.errors import InputError, counted, plainly
from surfacelab.engine.base.progress import check_cancel
from surfacelab.engine.data import duplicates
from surfacelab.engine.data.dataset import Dataset
from surfacelab.engine.data.resolution import last_decimal
from surfacelab.engine.layout.confine import covers
from surfacelab.engine.mesh.region import rings_of

OUTLINE, BREAKLINE, FIRM, FAULT, WALL = 1, 2, 4, 8, 16
"""An edge's kind is a sum of these. A firm breakline has given heights, and is straight between them."""
_RECONCILED = 0.01  # of the values' range: breaklines that differ by less take their mean where they meet
_ON_A_LINE = 0.01  # of the merging tolerance. A site that is taken onto a firm line bends it and loses its value
_STEEP = 4.0  # a slope, in ranges of the values over the data's width
_UNTANGLINGS = 20


@dataclass(frozen=True, eq=False)
class Graph:
    vertices: Floats
    """(n, 2) the sites first."""
    heights: Floats
    """(n,) NaN where none is given."""
    edges: Ints
    """(m, 2)"""
    kinds: Ints
    courses: Floats
    """(m, 3) each edge's unit direction, and its slope if firm. Pieces inherit them, so a cut line stays straight."""
    baselines: Floats
    """(m,) the length over which each course was measured."""

    @property
    def lengths(self) -> Floats:
        return np.hypot(*(self.vertices[self.edges[:, 1]] - self.vertices[self.edges[:, 0]]).T)

    @property
    def segments(self) -> Any:
        return shapely.linestrings(self.vertices[self.edges])

    def of_kind(self, kind: int) -> Flags:
        return self.kinds & kind > 0

    def plus(self, points: Floats, heights: Floats | float = np.nan) -> "Graph":
        """With more vertices, which lie on no edge."""
        more = np.broadcast_to(heights, len(points))
        return replace(self, vertices=np.concatenate([self.vertices, points]), heights=np.r_[self.heights, more])

    def cut(self, edges: Ints, shares: Floats) -> "Graph":
        """With a vertex at each of these shares of the way along these edges.

        Edges that part so slowly that rounding could confuse their new vertices share them.
        """
        tails, heads = self.edges[edges].T
        points = self.vertices[tails] + shares[:, None] * (self.vertices[heads] - self.vertices[tails])
        heights = self.heights[tails] + shares * (self.heights[heads] - self.heights[tails])
        heights[~self.of_kind(FIRM)[edges]] = np.nan
        rounding = 16 * np.spacing(np.abs(self.vertices).max())
        leaders, numbers = np.unique(duplicates.find_leaders(points, rounding), return_inverse=True)
        np.fmax.at(heights, leaders[numbers], heights.copy())
        pieces, parents = _chains(self.edges, edges, len(self.vertices) + numbers, shares)
        pieces, kinds, firsts = distinct_edges(pieces, self.kinds[parents])
        vertices, heights = np.r_[self.vertices, points[leaders]], np.r_[self.heights, heights[leaders]]
        return Graph(vertices, heights, pieces, kinds, self.courses[parents[firsts]], self.baselines[parents[firsts]])

    def only(self, vertices: Flags, edges: Flags) -> "Graph":
        numbers = (np.cumsum(vertices) - 1)[self.edges[edges]]
        along = self.kinds[edges], self.courses[edges], self.baselines[edges]
        return Graph(self.vertices[vertices], self.heights[vertices], numbers, *along)

    def edges_along(self, ends: Ints) -> Ints:
        """The edge that joins each of (k, 2) pairs of vertices, or -1."""
        own, wanted = _keys(self.edges), _keys(ends)
        order = np.argsort(own)
        found = order[np.searchsorted(own[order], wanted).clip(max=len(own) - 1)]
        return np.where(own[found] == wanted, found, -1)


def plane_graph(data: Dataset, region: Any, sites: Floats, values: Floats, *, gathers: bool = False) -> Graph:
    """Of the sites, and of the region's outline and the lines inside it, cut wherever they meet anything.

    With `gathers`, a firm line also passes through the sites that miss it only by rounding, in place and in height.
    """
    bare = [(ring, OUTLINE) for ring in rings_of(region)]
    if data.faults is not None:
        bare[:0] = zip(data.faults.courses, FAULT + WALL * data.faults.is_wall, strict=True)
    lines = [*data.breaklines, *(np.column_stack([line, np.full(len(line), np.nan)]) for line, _ in bare)]
    line_kinds = np.array([BREAKLINE] * len(data.breaklines) + [kind for _, kind in bare])
    given, owners = np.concatenate(lines), np.repeat(np.arange(len(lines)), [len(line) for line in lines])
    tails = np.flatnonzero(owners[:-1] == owners[1:])
    spans = np.column_stack([tails, tails + 1])
    crossings, crossers = _crossings(given[spans, :2])
    vertices, numbers = _snapped(sites, np.concatenate([given[:, :2], crossings]), data.tolerance)
    ends, z = numbers[spans], given[spans, 2]
    segment_kinds = line_kinds[owners[tails]] + FIRM * ~np.isnan(z).any(axis=1)

    tree = shapely.STRtree(shapely.points(vertices))
    segment, vertex = _touching(vertices, tree, ends, segment_kinds, len(sites), data)
    pairs = np.column_stack([np.r_[segment, crossers.ravel()], np.r_[vertex, np.repeat(numbers[len(given) :], 2)]])
    if gathers and data.blur and data.breaklines:
        pairs = np.r_[pairs, _missed_by_rounding(given[spans], np.column_stack([sites, values]), data)]
    segment, vertex, shares = _untangled(vertices, tree, ends, pairs, _exactly_on(data))

    inside = np.r_[np.ones(len(sites), bool), covers(region, vertices[len(sites) :], 2 * data.tolerance)]
    stated = np.r_[given[:, 2], z[segment, 0] + shares * (z[segment, 1] - z[segment, 0])]
    where, by = np.r_[numbers[: len(given)], vertex], np.r_[owners, owners[tails[segment]]]
    counts = ~np.isnan(stated) & inside[where]
    heights = _reconciled(data, vertices, values, where[counts], stated[counts], by[counts])

    pieces, parents = _chains(ends, segment, vertex, shares)
    edges, kinds, _ = distinct_edges(pieces, segment_kinds[parents])
    steps = np.diff(np.column_stack([vertices, heights])[edges], axis=1)[:, 0]
    baselines = np.hypot(*steps.T[:2])
    courses = steps / np.maximum(baselines, 1e-300)[:, None]
    courses[kinds & FIRM == 0, 2] = np.nan
    kept = inside[edges].all(axis=1) & covers(region, vertices[edges].mean(axis=1), 2 * data.tolerance)
    return Graph(vertices, heights, edges, kinds, courses, baselines).only(inside, kept)


def _keys(edges: Ints) -> Ints:
    tails, heads = edges.astype(np.int64).T
    return np.minimum(tails, heads) << 32 | np.maximum(tails, heads)


def distinct_edges(pieces: Ints, kinds: Ints) -> tuple[Ints, Ints, Ints]:
    """The edges among (p, 2) pieces, each with the kinds of all that lie along it, and the first of those."""
    _, firsts, same = np.unique(_keys(pieces), return_index=True, return_inverse=True)
    joint, kept = np.zeros(len(firsts), int), pieces[firsts, 0] != pieces[firsts, 1]
    np.bitwise_or.at(joint, same, kinds)
    return pieces[firsts[kept]], joint[kept], firsts[kept]


def _chains(ends: Ints, segments: Ints, vertices: Ints, shares: Floats) -> tuple[Ints, Ints]:
    """The (p, 2) pieces of segments that pass through more vertices, and the segment of each."""
    every = np.arange(len(ends))
    segments, vertices = np.r_[every, segments, every], np.r_[ends[:, 0], vertices, ends[:, 1]]
    order = np.lexsort((np.r_[0.0 * every, shares, 0.0 * every + 1], segments))
    segments, vertices = segments[order], vertices[order]
    joined = np.flatnonzero(segments[:-1] == segments[1:])
    return np.column_stack([vertices[joined], vertices[joined + 1]]), segments[joined]


def _stops(vertices: Floats, ends: Ints, pairs: Ints) -> tuple[Ints, Ints, Floats]:
    """The distinct (k, 2) pairs of a segment and a vertex that lies between its ends, and how far along each lies."""
    segment, vertex = np.unique(pairs, axis=0).T
    start, step = vertices[ends[segment, 0]], vertices[ends[segment, 1]] - vertices[ends[segment, 0]]
    shares = ((vertices[vertex] - start) * step).sum(axis=1) / np.maximum((step * step).sum(axis=1), 1e-300)
    between = (shares > 0) & (shares < 1) & (vertex[:, None] != ends[segment]).all(axis=1)
    return segment[between], vertex[between], shares[between]


def _untangled(vertices: Floats, tree: Any, ends: Ints, pairs: Ints, reach: float) -> tuple[Ints, Ints, Floats]:
    """As `_stops`, with those that bending through them adds.

    A bent segment may come within `reach` of another vertex, or cross a segment beside it and share a vertex with it.
    """
    for _ in range(_UNTANGLINGS):
        check_cancel()
        stops = _stops(vertices, ends, pairs)
        pieces, parents = _chains(ends, *stops)
        shapes = shapely.linestrings(vertices[pieces])
        crossing = shapely.STRtree(shapes).query(shapes, "crosses").T
        crossing = crossing[crossing[:, 0] < crossing[:, 1]]
        fresh = np.flatnonzero(np.isin(parents, stops[0]))
        piece, vertex = tree.query(shapes[fresh], "dwithin", reach)
        touched = np.column_stack([parents[fresh[piece]], vertex])
        if not len(crossing) and len(_stops(vertices, ends, np.r_[pairs, touched])[0]) == len(stops[0]):
            break
        bent, through = crossing[:, [0, 0, 1, 1]], pieces[crossing[:, ::-1]].reshape(-1, 4)
        nearest = np.arange(len(bent)), shapely.distance(shapes[bent], tree.geometries[through]).argmin(axis=1)
        pairs = np.r_[pairs, touched, np.column_stack([parents[bent[nearest]], through[nearest]])]
    return stops


def _crossings(segments: Floats) -> tuple[Floats, Ints]:
    """Where (m, 2, 2) segments cross, and (c, 2) which."""
    shapes = shapely.linestrings(segments)
    pairs = shapely.STRtree(shapes).query(shapes, "crosses").T
    pairs = pairs[pairs[:, 0] < pairs[:, 1]]
    points, rows = shapely.get_coordinates(shapely.intersection(*shapes[pairs.T]), return_index=True)
    return points, pairs[rows]


def _snapped(sites: Floats, points: Floats, tolerance: float) -> tuple[Floats, Ints]:
    """The sites and then the distinct other points, and the number of each point among them."""
    tree = cKDTree(sites, balanced_tree=False, compact_nodes=False)
    numbers = tree.query(points, distance_upper_bound=tolerance)[1]
    new = np.flatnonzero(numbers == len(sites))
    heads, groups = np.unique(duplicates.find_leaders(points[new], tolerance), return_inverse=True)
    numbers[new] += groups
    check_cancel()
    return np.concatenate([sites, points[new[heads]]]), numbers


def _exactly_on(data: Dataset) -> float:
    """The distance within which a line of any kind passes through a vertex."""
    return max(_ON_A_LINE * data.tolerance, 16 * data.rounding)


def _touching(
    vertices: Floats, tree: Any, ends: Ints, kinds: Ints, site_count: int, data: Dataset
) -> tuple[Ints, Ints]:
    """Pairs of a segment and a vertex that lies on it. The `tree` holds the vertices."""
    shapes, points = shapely.linestrings(vertices[ends]), tree.geometries
    check_cancel()
    segment, vertex = tree.query(shapes, "dwithin", max(data.tolerance, data.blur))
    gaps, kind = shapely.distance(shapes[segment], points[vertex]), kinds[segment]
    close = gaps <= data.tolerance
    on = close & ((kind != BREAKLINE + FIRM) | (vertex >= site_count))
    on |= gaps <= _exactly_on(data)
    on |= close & np.isin(vertex, vertex[on & (kind == OUTLINE)])  # or the line would run outside the outline
    # A line without heights takes those of the shots that it was drawn over, but not those of a wall's other edge.
    on |= (kind == BREAKLINE) & (vertex < site_count) & ~np.isin(vertex, ends[kinds != OUTLINE])
    return segment[on], vertex[on]


def _missed_by_rounding(segments: Floats, points: Floats, data: Dataset) -> Ints:
    """(k, 2) pairs of one of (m, 2, 3) segments and one of (n, 3) points."""
    shapes, places = shapely.linestrings(segments[..., :2]), shapely.points(points[:, :2])
    segment, point = pairs = shapely.STRtree(places).query(shapes, "dwithin", data.blur)
    shares = shapely.line_locate_point(shapes[segment], places[point], normalized=True)
    tails, heads = segments[segment, :, 2].T
    return pairs.T[np.abs(tails + shares * (heads - tails) - points[point, 2]) <= _height_blur(data)]


def _height_blur(data: Dataset) -> float:
    """By how much rounding and snapping alone may set two heights at one place apart."""
    decimal = max(last_decimal(data.values), last_decimal(np.concatenate(data.breaklines)[:, 2]))
    slope = _STEEP * np.ptp(data.span) / np.ptp(data.sites, axis=0).max()
    return float(1.5 * decimal + slope * max(data.tolerance, data.blur))


def _reconciled(data: Dataset, vertices: Floats, values: Floats, where: Ints, stated: Floats, lines: Ints) -> Floats:
    """(n,) the sites' values, and the heights that `lines` have `stated` for the vertices `where`."""
    heights = np.pad(values, (0, len(vertices) - len(values)), constant_values=np.nan)
    if not len(where):
        return heights
    places, groups = np.unique(where, return_inverse=True)
    low, mean, high = (duplicates.merge(groups, stated, lines, rule) for rule in ("min", "mean", "max"))
    size, gaps = np.ptp(data.span), high - low
    noise = 1e-9 * size + 1e-14 * np.abs(stated).max()
    if gaps.max() > noise:
        worst = gaps.argmax()
        own = np.flatnonzero(groups == worst)
        first, second = lines[own[stated[own].argmin()]] + 1, lines[own[stated[own].argmax()]] + 1
        x, y = data.frame.to_user(vertices[places[worst]])
        who = f"breakline {first} meets itself" if first == second else f"breaklines {first} and {second} cross"
        meeting = f"{who} at ({x:.10g}, {y:.10g}) with the heights {low[worst]:.8g} and {high[worst]:.8g}"
        if conflicts := np.count_nonzero(gaps > _RECONCILED * size + noise + _height_blur(data)):
            raise InputError(
                f"The breaklines' heights conflict at {counted(conflicts, 'place')}: {meeting}. A surface has one "
                "height there, so correct one of the lines, or end it short of the other."
            )
        data.notes.append(
            f"Took the mean height at {counted(np.count_nonzero(gaps > noise), 'place')} where breaklines meet and "
            f"differ slightly. At worst, {meeting}."
        )
    changes = np.nan_to_num(np.abs(heights[places] - mean))
    if len(moved := places[changes > noise]):
        opening = "Caution: at" if changes.max() > noise + _height_blur(data) else "At"
        data.notes.append(
            f"{opening} {counted(len(moved), 'site')} on a breakline the line's height replaces the point's, which "
            f"differs by up to {plainly(changes.max(), 4)}: {data.source.name(data.rows[moved])}."
        )
    replaced = np.isnan(heights[places]) | (changes > noise)
    heights[places[replaced]] = mean[replaced]
    return heights
