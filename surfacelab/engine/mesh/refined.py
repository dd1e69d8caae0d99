"""Meshes without slivers, which reach a little beyond the data's hull."""

import numpy as np
from scipy.spatial import cKDTree

from surfacelab.engine.base.arrays import Floats, Ints
from surfacelab.engine.base.frame import box
from surfacelab.engine.base.ordering import morton_keys
from surfacelab.engine.base.progress import check_cancel
from surfacelab.engine.mesh.constrained import Triangulator
from surfacelab.engine.mesh.delaunay import in_vertex_order
from surfacelab.engine.mesh.triangles import Mesh

SMALLEST_ANGLE = 15  # degrees. A larger one adds vertices, a smaller one solver steps
_SAMPLES_PER_CENTRE, _LLOYD_STEPS = 16, 6


def refined(points: Floats, polygon: Floats, angle: float, shortest: float, most: int, slack: float) -> Mesh:
    """The Delaunay mesh of points inside a polygon, with vertices added until no angle is below `angle` degrees.

    The points come first. At most `most` vertices are added, and none for the sake of an edge below `shortest`.
    """
    given = np.concatenate([points, polygon])
    chain = np.arange(len(points), len(given))
    builder = Triangulator(given, np.column_stack([chain, np.roll(chain, -1)]))
    outside = builder.raw.collect_outer_triangles()
    builder.refine(outside, angle, shortest, most)
    builder.raw.finalize_triangulation(outside)
    check_cancel()
    vertices = np.concatenate([given, builder.vertices_from(len(given))])
    triangles = builder.raw.triangles_array()["vertices"].astype(np.int32)
    return Mesh(vertices, in_vertex_order(triangles, len(vertices)), slack)


def part_of(mesh: Mesh, triangles: Ints) -> Mesh:
    """Some triangles, with the vertices that they use in their old order."""
    used, numbers = np.unique(triangles, return_inverse=True)
    return Mesh(mesh.vertices[used], numbers.reshape(-1, 3).astype(np.int32), mesh.slack)


def spread_like(sites: Floats, count: int) -> Floats:
    """Up to `count` evenly spread points, denser where the (n, 2) sites are."""

    def among(points: Floats, count: int) -> Floats:
        # One from each run of the order, at a random place, so that a grid of sites leaves no pattern.
        places = (np.arange(count) + np.random.default_rng(0).random(count)) * (len(points) / count)
        return points[np.unique(places.astype(int))]

    if count < 1:
        return np.empty((0, 2))
    # An odd box keeps a grid's lines off the Z curve's cuts, where rounding would decide the order.
    check_cancel()
    low, high = box(sites)
    size = float((high - low).max())
    sites = sites[np.argsort(morton_keys(sites, low - 0.0137 * size, 1.0311 * size, 24), kind="stable")]
    sample = among(sites, _SAMPLES_PER_CENTRE * count) if len(sites) > _SAMPLES_PER_CENTRE * count else sites
    centres = among(sample, count)
    for _ in range(_LLOYD_STEPS):
        check_cancel()
        nearest = cKDTree(centres).query(sample + 1e-6 * size * np.array([1, 0.618]))[1]
        sizes = np.bincount(nearest)
        sums = np.column_stack([np.bincount(nearest, axis) for axis in sample.T])
        centres = sums[sizes > 0] / sizes[sizes > 0, None]
    return centres
