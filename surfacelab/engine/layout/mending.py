"""Making a mesh of another program's triangles, which may repeat, stand upright or overlap."""

import numpy as np
import shapely

from surfacelab.engine.base.arrays import Flags, Floats, Ints
from surfacelab.engine.base.errors import counted, plainly
from surfacelab.engine.mesh.locate_triangle import Locator
from surfacelab.engine.mesh.triangles import Mesh, doubled_areas

_HAIR = 256 * np.finfo(float).eps
"""Times the largest coordinate: twice the distance within which a fit must merge two sites."""
_MOST_FOLDED = 1e-3
"""Of the area, in slivers that the rounding of their corners has turned over."""


def mended(sites: Floats, values: Floats, triangles: Ints, notes: list[str]) -> tuple[Floats, Ints] | None:
    """The sites, of which some have moved by a hair so that walls lean, and the faces once each, counter-clockwise.

    None if they overlap.
    """
    _, first, same = np.unique(np.column_stack([sites, values]), return_index=True, return_inverse=True, axis=0)
    if len(first) < len(same):
        notes.append(f"Merged {counted(len(same) - len(first), 'corner')} that the file gives more than once.")
    triangles, given = first[same.ravel()][triangles], len(triangles)
    triangles = triangles[np.unique(np.sort(triangles, axis=1), axis=0, return_index=True)[1]]
    if len(triangles) < given:
        notes.append(f"Left out {counted(given - len(triangles), 'face')} that the file gives more than once.")
    hair = _HAIR * np.abs(sites).max()
    triangles, is_upright = _oriented(sites, triangles, 2 * hair)
    feet = _feet(sites, values, triangles, is_upright, hair)
    sites = sites + hair * _inwards(sites, triangles[~is_upright], feet)
    triangles, is_lost = _oriented(sites, triangles, hair / 16)
    areas, is_folded = np.abs(doubled_areas(sites[triangles])) / 2, np.zeros_like(is_lost)
    is_folded[~is_lost] = _lie_on_larger(triangles[~is_lost], areas[~is_lost])
    is_lost, folded = is_lost | is_folded, areas[is_folded].sum()
    total = areas[~is_lost].sum()
    if is_lost.all() or folded > _MOST_FOLDED * total:
        return None
    if total > (1 + 1e-6) * _covered(sites, triangles[~is_lost]) + 2 * folded:
        return None
    if count := np.count_nonzero(is_folded & ~is_upright):
        notes.append(
            f"Left out {counted(count, 'sliver')} lying on other faces, with a plan area of {plainly(folded, 2)}."
        )
    if leaning := np.count_nonzero(is_upright & ~is_lost):
        notes.append(
            f"Widened {counted(leaning, 'vertical or empty face')} by {plainly(hair, 1)}, which keeps every height."
        )
    if lost := np.count_nonzero(is_lost & is_upright):
        notes.append(f"Left out {counted(lost, 'vertical or empty face')}, also of the sloped area.")
    return sites, triangles[~is_lost]


def _covered(sites: Floats, triangles: Ints) -> float:
    """The area of their union. Their outer sides cut the plane into parts, each of which is covered or not."""
    mesh = Mesh(sites - sites.mean(axis=0), triangles.astype(np.int32), 0.0)
    outline = shapely.union_all(shapely.multilinestrings(mesh.vertices[mesh.side_ends(mesh.twins < 0)]))
    parts = shapely.get_parts(shapely.polygonize([outline]))
    covered = Locator(mesh).locate(shapely.get_coordinates(shapely.point_on_surface(parts)))[0] >= 0
    return float(shapely.area(parts[covered]).sum())


def _oriented(sites: Floats, triangles: Ints, width: float) -> tuple[Ints, Flags]:
    """Counter-clockwise, and whether each is no wider than that."""
    areas = doubled_areas(corners := sites[triangles])
    is_thin = np.abs(areas) <= width * np.ptp(corners, axis=1).max(axis=1)
    return np.where(areas[:, None] < 0, triangles[:, ::-1], triangles), is_thin


def _lie_on_larger(triangles: Ints, areas: Floats) -> Flags:
    """Whether a larger one has one of its sides, and lies on the same side of that."""
    sides = (triangles.astype(np.int64) << 32 | np.roll(triangles, -1, axis=1)).ravel()
    order, lies = np.lexsort((-np.repeat(areas, 3), sides)), np.zeros(len(triangles), bool)
    lies[order[1:][np.diff(sides[order]) == 0] // 3] = True
    return lies


def _feet(sites: Floats, values: Floats, triangles: Ints, is_upright: Flags, hair: float) -> Ints:
    """The corners to move: the lower of two at one site, and the middle of three in a line."""
    used = np.unique(triangles)
    order = used[np.lexsort((-values[used], *sites[used].T))]
    below = order[1:][(sites[order[1:]] == sites[order[:-1]]).all(axis=1)]
    walls = triangles[is_upright]
    walls = walls[(walls != np.roll(walls, 1, axis=1)).all(axis=1)]
    opposite = np.linalg.norm(sites[np.roll(walls, 1, axis=1)] - sites[np.roll(walls, -1, axis=1)], axis=2)
    of_pair = np.where(opposite > opposite.min(axis=1, keepdims=True), values[walls], np.inf).argmin(axis=1)
    corner = np.where(opposite.min(axis=1) < hair, of_pair, opposite.argmax(axis=1))
    return np.union1d(below, walls[np.arange(len(walls)), corner])


def _inwards(sites: Floats, triangles: Ints, chosen: Ints) -> Floats:
    """(n, 2) for each chosen corner, a unit step into its own triangles. 0 for the others."""
    around, steps = triangles[np.isin(triangles, chosen).any(axis=1)], np.zeros_like(sites)
    # The inward normals of the sides that meet at a corner cancel, but for the two outer ones.
    sides = sites[np.roll(around, -1, axis=1)] - sites[around]
    normals = sides[..., ::-1] * [-1, 1] / np.linalg.norm(sides, axis=2, keepdims=True)
    np.add.at(steps, around, normals + np.roll(normals, 1, axis=1))
    lengths = np.linalg.norm(steps, axis=1, keepdims=True)
    return np.where(np.isin(np.arange(len(sites)), chosen)[:, None], steps / lengths.clip(1e-6), 0)
