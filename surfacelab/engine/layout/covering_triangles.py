"""The meshes of the global schemes. They cover the data's hull and more, so the surface is cut off at an outline."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import cKDTree

from surfacelab.engine.base.arrays import Floats
from surfacelab.engine.base.progress import stage
from surfacelab.engine.data.dataset import Dataset
from surfacelab.engine.layout.conforming import Layout, coarse_mesh
from surfacelab.engine.layout.triangles import reaching_merged_points
from surfacelab.engine.mesh import polygon
from surfacelab.engine.mesh.delaunay import delaunay, hull_chain
from surfacelab.engine.mesh.hull_helpers import cut_hull_edges
from surfacelab.engine.mesh.locate_triangle import Locator
from surfacelab.engine.mesh.refined import SMALLEST_ANGLE, part_of, refined, spread_like
from surfacelab.engine.mesh.triangles import Mesh


@dataclass(frozen=True, eq=False)
class Covering:
    mesh: Mesh
    outline: Mesh | None = None
    """A mesh of just the hull, as fine as the other."""
    layout: Layout | None = None
    """What the mesh conforms to, if anything."""


def padded(data: Dataset) -> Covering:
    """The sites, and vertices without data: around them, and wherever there would be slivers."""
    stage("Triangulating")
    hull = data.sites[hull_chain(data.sites, data.rounding)]
    spacing = _spacing(hull, len(data.sites))
    around = polygon.enclosing(hull, 2 * spacing, spacing)
    mesh = refined(data.sites, around, SMALLEST_ANGLE, 1e-6 * spacing, 4 * len(data.sites) + 2_000, 4 * data.rounding)
    return _cut_to(hull, mesh, data)


def coarse(data: Dataset, cells: int) -> Covering:
    """About 2 cells² triangles, which are smaller where the sites are dense."""
    if data.is_confined:
        return Covering(coarse_mesh(data, cells))
    stage("Triangulating")
    hull = data.sites[hull_chain(data.sites, data.rounding)]
    spacing = _spacing(hull, cells**2)
    around = polygon.enclosing(hull, 0.02 * spacing, 0.6 * spacing)
    inner = spread_like(data.sites, (cells - 1) ** 2)
    if cells > 2:
        steps = np.maximum(np.round(np.hypot(*(np.roll(around, -1, axis=0) - around).T) / (1.3 * spacing)), 1)
        sides = zip(around, np.roll(around, -1, axis=0), steps.astype(int), strict=True)
        around = np.concatenate([np.linspace(tail, head, count, endpoint=False) for tail, head, count in sides])
    # Refinement turns on the last bit of its input. Snapping that gives the same mesh in any units and at any origin.
    size = np.abs(hull).max()
    nearest = cKDTree(inner).query(inner, [2])[0].min(initial=spacing) if len(inner) else spacing
    grain = 2.0 ** np.floor(np.log2(min(nearest / 8, spacing / 1_000) / size) + 0.01)
    inner, around = (np.round(points / size / grain + 0.013) * grain for points in (inner, around))
    mesh = refined(inner, around, SMALLEST_ANGLE, 8 * grain, cells**2 + 20, 4 * data.rounding)
    return _cut_to(hull, replace(mesh, vertices=mesh.vertices * size), data)


def _spacing(hull: Floats, count: int) -> float:
    """Of that many points spread over the hull, or along it if it is thin."""
    return max(np.sqrt(polygon.area(hull) / count), float(np.ptp(hull, axis=0).max()) / count)


def _cut_to(hull: Floats, mesh: Mesh, data: Dataset) -> Covering:
    """Drop the triangles that miss the hull, and mesh the hull with the vertices that lie in it."""
    inside = Locator(delaunay(hull, np.arange(len(hull)), mesh.slack)).locate(mesh.vertices)[0] >= 0
    kept = np.count_nonzero(inside[mesh.triangles], axis=1) > 0
    kept[~kept] = polygon.touches(hull, mesh.vertices[mesh.triangles[~kept]], mesh.slack)
    inner = mesh.vertices[inside]
    points = np.concatenate([inner[cKDTree(hull).query(inner)[0] > 2 * mesh.slack], hull])
    points, chain, _ = cut_hull_edges(points, np.zeros(len(points)), hull_chain(points, data.rounding))
    outline = reaching_merged_points(delaunay(points, chain, mesh.slack), data)
    return Covering(part_of(mesh, mesh.triangles[kept]), outline)
