"""Flat triangles that follow a surface."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from surfacelab.engine.base.arrays import Floats, Ints
from surfacelab.engine.base.errors import InputError
from surfacelab.engine.bform.basis import lattice_triangles, multi_indices
from surfacelab.engine.bform.surface import Surface
from surfacelab.engine.products.grid import checked_spacing


@dataclass(frozen=True, eq=False)
class Tessellation:
    points: Floats
    """(n, 3) in the user's coordinates."""
    triangles: Ints
    """(t, 3) counter-clockwise, joined without cracks."""
    gradients: Floats
    """(n, 2)"""


def level_within(surface: Surface, budget: int) -> int:
    """The finest useful `level` that makes at most `budget` triangles, or else 1."""
    spline = surface.spline
    return 1 if spline.is_flat else int(np.clip(np.sqrt(budget / len(spline.domain.triangles)), 1, 64))


def plan_mesh(surface: Surface, spacing: Any, limit: int, usual: int = 500_000) -> int:
    """Into how many parts to cut each edge of the fit's mesh. Without a spacing there are up to `usual` triangles."""
    if spacing is None:
        return level_within(surface, usual)
    mesh = surface.spline.domain
    corners = surface.frame.to_user(mesh.vertices[mesh.triangles[:: len(mesh.triangles) // 10_000 + 1]])
    with np.errstate(over="ignore"):
        lengths = np.linalg.norm((corners - np.roll(corners, 1, axis=1)) / checked_spacing(spacing), axis=2)
    level = max(math.ceil(min(np.median(lengths), limit)), 1)
    if level**2 * len(mesh.triangles) > limit:
        raise InputError(f"That spacing gives more than the limit of {limit:,} triangles. Use a coarser one.")
    return level


def tessellate(surface: Surface, level: int) -> Tessellation:
    """Cut each side of the mesh into `level` parts, and each triangle into level²."""
    spline = surface.spline
    mesh = spline.domain
    indices = multi_indices(level)
    count, leading = len(mesh.triangles), mesh.leading_sides
    edges = mesh.edge_numbers

    # Number the vertices, then the points on each edge from its leading side's tail, then those inside.
    numbers = np.empty((count, len(indices)), np.int32)
    for k in range(3):
        numbers[:, indices[:, k] == level] = mesh.triangles[:, k, None]
        on_side = (indices[:, (k + 2) % 3] == 0) & (indices.max(axis=1) < level)
        steps = indices[on_side, (k + 1) % 3]
        along = np.where(leading[:, k, None], steps, level - steps)
        numbers[:, on_side] = len(mesh.vertices) + edges[:, k, None] * (level - 1) + along - 1
    inside = indices.min(axis=1) > 0
    first_inside = len(mesh.vertices) + np.count_nonzero(leading) * (level - 1)
    numbers[:, inside] = first_inside + np.arange(count * inside.sum()).reshape(count, -1)

    places = np.empty(numbers.max() + 1, np.int64)
    places[numbers.ravel()] = np.arange(numbers.size)
    owners: Ints
    owners, weights = (places // len(indices)).astype(np.int32), (indices / level)[places % len(indices)]
    local = np.einsum("nk,nkd->nd", weights, mesh.vertices[mesh.triangles[owners]])
    if spline.outline is not None:
        owners, weights = spline.locator.locate(local)
    points = np.column_stack([surface.frame.to_user(local), spline.values_in(owners, weights).clip(*surface.bounds)])
    gradients = surface.frame.gradients_to_user(spline.gradients_in(owners, weights))
    return Tessellation(points, numbers[:, lattice_triangles(level)].reshape(-1, 3), gradients)
