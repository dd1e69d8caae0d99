"""The mesh of a domain, about the domain's centre."""

from dataclasses import dataclass, field
from itertools import product
from typing import Any

import numpy as np
import pythoncdt as cdt

from surfacelab.engine.arrays import Floats, Ints
from surfacelab.engine.errors import InputError
from surfacelab.engine.mesh.delaunay import SHEAR, in_vertex_order
from surfacelab.engine.mesh.mesh import doubled_areas
from surfacelab.engine.pde.domain import Circle, Domain, Ring, filled
from surfacelab.engine.solid.mesh import freudenthal

_SMALLEST_ANGLE = np.radians(24)
_REENTRANT = np.radians(20)  # a gentler turn harms the solution too little to matter
_FEWEST_ARCS = 6, 12  # on the outline, and on a hole, whose arcs must stay inside their triangles


@dataclass(frozen=True, eq=False)
class DomainMesh:
    origin: Floats
    vertices: Floats
    cells: Ints
    """int32. Triangles run counter-clockwise."""
    circles: list[Circle] = field(default_factory=list)
    circle_of: Ints = field(default_factory=lambda: np.empty(0, int))
    """(n,) the circle that each vertex lies on, or -1. Boundary edges between such vertices stand for arcs."""


def cell_count(domain: Domain) -> float:
    """Roughly, before any mesh is made."""
    if domain.shape == "box":
        return float(np.prod(domain.cells)) * (2 if domain.dim == 2 else 6)
    if domain.shape == "octahedron":
        return 8.0 * domain.cells[0] ** 3
    return 2.3 * _region(domain.rings).area / domain.spacing**2


def mesh_of(domain: Domain) -> DomainMesh:
    origin, reach = (domain.low + domain.high) / 2, (domain.high - domain.low) / 2
    if domain.shape == "octahedron":
        vertices, cells = _octahedron(domain.cells[0])
        return DomainMesh(origin, vertices * reach, cells)
    if domain.shape == "box":
        return DomainMesh(origin, *(_rectangle if domain.dim == 2 else freudenthal)(-reach, reach, domain.cells))
    rings: list[Ring] = [
        Circle(r.centre - origin, r.radius) if isinstance(r, Circle) else r - origin for r in domain.rings
    ]
    return _planar(origin, rings, domain.spacing, domain.grading)


def reentrant(ring: Ring) -> Ints:
    """The numbers of the corners that point into the domain."""
    if isinstance(ring, Circle):
        return np.empty(0, int)
    sides = (np.roll(ring, -1, axis=0) - ring) @ [1, 1j]
    return np.flatnonzero(np.angle(sides / np.roll(sides, 1)) < -_REENTRANT)


def _rectangle(low: Floats, high: Floats, counts: Any) -> tuple[Floats, Ints]:
    """With diagonals from lower left to upper right, as in the paper."""
    vertices = np.stack(np.meshgrid(*map(np.linspace, low, high, np.add(counts, 1))), axis=-1)
    row = vertices.shape[1]
    corners = np.arange(vertices.size // 2).reshape(-1, row)[:-1, :-1].reshape(-1, 1)
    cells = corners + np.array([0, 1, row + 1, 0, row + 1, row])
    return vertices.reshape(-1, 2), cells.reshape(-1, 3).astype(np.int32)


def _octahedron(count: int) -> tuple[Floats, Ints]:
    """Each of its eight tetrahedra is cut into count³, as the part x ≥ y ≥ z of a cube's mesh is."""
    vertices, cells = freudenthal([0] * 3, [count] * 3, count)
    corners = np.rint(vertices[cells]).astype(int) @ np.array([[1, 0, 0], [-1, 1, 0], [0, -1, 1]])
    corners = corners[(corners >= 0).all(axis=(1, 2))]
    mirrored = np.concatenate([corners * signs for signs in product((1, -1), repeat=3)])
    points, numbers = np.unique(mirrored.reshape(-1, 3), axis=0, return_inverse=True)
    return points / count, numbers.reshape(-1, 4).astype(np.int32)


def _planar(origin: Floats, rings: list[Ring], spacing: float, grading: int) -> DomainMesh:
    chains = [_chain(ring, rings, spacing, grading) for ring in rings]
    circles = [ring for ring in rings if isinstance(ring, Circle)]
    for _ in range(8):
        vertices, triangles = triangulated(chains, _inner_points(rings, spacing), refine=True)
        circle_of, was_cut = np.full(len(vertices), -1), False
        # Refinement cuts chords, not arcs. Move such points out to the circle, and mesh again.
        for number, (ring, chain) in enumerate(zip(rings, chains, strict=True)):
            if isinstance(ring, Circle):
                on = _on_chain(vertices, chain, spacing)
                circle_of[on] = circles.index(ring)
                if len(on) > len(chain):
                    angles = np.sort(np.angle((vertices[on] - ring.centre) @ [1, 1j]))
                    chains[number], was_cut = ring.at(angles), True
        if not was_cut and (doubled_areas(vertices[triangles]) > 0).all():
            return DomainMesh(origin, vertices, triangles, circles, circle_of)
    raise InputError("The domain cannot be meshed, because parts of its boundary nearly touch. Move them apart.")


def triangulated(chains: list[Floats], inner: Floats, *, refine: bool) -> tuple[Floats, Ints]:
    """The Delaunay mesh between closed chains. If it is refined, small angles are only where the chains have them."""
    given = np.concatenate([*chains, inner])
    shear = SHEAR / np.abs(given).max()
    starts = np.cumsum([0, *map(len, chains)])
    loops = [np.arange(start, start + len(chain)) for start, chain in zip(starts, chains, strict=False)]
    builder = cdt.Triangulation(cdt.VertexInsertionOrder.AUTO, cdt.IntersectingConstraintEdges.NOT_ALLOWED, 0.0)
    try:
        builder.insert_vertices(given @ shear)
        builder.insert_edges(np.concatenate([np.column_stack([k, np.roll(k, -1)]) for k in loops]).astype(np.uintc))
    except RuntimeError:
        raise InputError("Parts of the domain's boundary nearly touch. Move them apart, or raise cells.") from None
    outside = builder.collect_outer_triangles_and_holes()
    if refine:
        most = 40 * len(given) + 2_000
        builder.refine_triangles(most, cdt.RefinementCriterion.SMALLEST_ANGLE, _SMALLEST_ANGLE, outside, 1e-8)
    builder.finalize_triangulation(outside)
    added = builder.vertices_array()[len(given) :]
    vertices = np.concatenate([given, np.column_stack([added["x"], added["y"]]) @ np.linalg.inv(shear)])
    used, triangles = np.unique(builder.triangles_array()["vertices"], return_inverse=True)
    return vertices[used], in_vertex_order(triangles.reshape(-1, 3).astype(np.int32), len(used))


def _region(rings: Any) -> Any:
    import shapely

    return shapely.Polygon(filled(rings[0]).exterior, [filled(hole).exterior for hole in rings[1:]])


def _chain(ring: Ring, rings: list[Ring], spacing: float, grading: int) -> Floats:
    """The vertices along a ring."""
    if isinstance(ring, Circle):
        gap = min((filled(ring).exterior.distance(filled(r).exterior) for r in rings if r is not ring), default=np.inf)
        # An arc may bulge from its chord by a small share of the gap to the next ring.
        longest = min(spacing * np.pi / 3, np.sqrt(ring.radius * gap))
        return ring.corners(max(round(2 * np.pi * ring.radius / longest), _FEWEST_ARCS[ring is not rings[0]]))
    parts, corners = [], reentrant(ring)
    for k, (tail, head) in enumerate(zip(ring, np.roll(ring, -1, axis=0), strict=True)):
        count = max(round(float(np.hypot(*(head - tail))) / spacing), 1)
        near = 0.5 ** np.arange(1, grading + 1) / count
        shares = np.r_[np.arange(count) / count, near * (k in corners), (1 - near) * ((k + 1) % len(ring) in corners)]
        parts.append(tail + np.unique(shares)[:, None] * (head - tail))
    return np.concatenate(parts)


def _inner_points(rings: list[Ring], spacing: float) -> Floats:
    """Concentric circles in a disc, and otherwise a lattice of equilateral triangles."""
    import shapely

    region = _region(rings)
    if isinstance(disc := rings[0], Circle):
        count = round(disc.radius / spacing)
        points = np.concatenate([Circle(disc.centre, k * spacing).corners(6 * k or 1) for k in range(count)])
    else:
        across, up = (np.arange(-n, n + 1) for n in (np.array(region.bounds[2:]) / spacing * 1.2 + 1).astype(int))
        x, y = np.meshgrid(across, up)
        points = spacing * np.stack([x + y % 2 / 2, y * np.sqrt(0.75)], axis=-1).reshape(-1, 2)
    return points[shapely.contains_xy(region.buffer(-0.55 * spacing), *points.T)]


def _on_chain(vertices: Floats, chain: Floats, spacing: float) -> Ints:
    import shapely

    shapely.prepare(line := shapely.LinearRing(chain))
    return np.flatnonzero(shapely.dwithin(line, shapely.points(vertices), 1e-10 * spacing))
