"""Helper points between contour lines, spaced to suit each gap."""

import numpy as np
from scipy.spatial import cKDTree

from surfacelab.engine.base.arrays import Floats, Ints
from surfacelab.engine.base.progress import check_cancel
from surfacelab.engine.layout.contour_lines import Contours
from surfacelab.engine.mesh.delaunay import delaunay
from surfacelab.engine.mesh.locate_triangle import Locator
from surfacelab.engine.mesh.triangles import circumcentres

_ROUNDS, _ENOUGH = 4, 20_000  # points, after which only the first two rounds are made
_CLEAR = 0.73  # steps of the nearest line. Any nearer, a point could cut the edge between two of its sites
_APART = 0.83  # of a point's distance from the vertices so far


def points_between(contours: Contours) -> Floats:
    """(m, 2) from some rounds of halving the hull's edges, and filling the widest empty circles at their centres."""
    mesh, chain, count = contours.mesh, contours.chain, len(contours.values)
    locator, sites = Locator(mesh), cKDTree(mesh.vertices, balanced_tree=False)
    for turn in range(_ROUNDS):
        if turn >= 2 and len(mesh.vertices) - count > _ENOUGH:
            break
        check_cancel()
        vertices, heads = mesh.vertices, np.roll(chain, -1)
        middles, halves = (vertices[chain] + vertices[heads]) / 2, np.hypot(*(vertices[chain] - vertices[heads]).T) / 2
        distances, nearest = sites.query(middles)
        cut = np.flatnonzero(np.minimum(distances, halves) > np.maximum(_CLEAR * contours.steps[nearest], halves / 9))
        chain = np.insert(chain, cut + 1, len(vertices) + np.arange(len(cut)))
        vertices = np.r_[vertices, middles[cut]]

        centres = circumcentres(mesh.vertices[mesh.triangles])
        centres = centres[np.isfinite(centres).all(axis=1)]
        centres = centres[locator.locate(centres)[0] >= 0]
        radii = cKDTree(vertices, balanced_tree=False).query(centres)[0]
        is_clear = radii > _CLEAR * contours.steps[sites.query(centres)[1]]
        is_clear &= _inside_by(centres, vertices[chain]) > 0.31 * radii
        centres, radii = centres[is_clear], radii[is_clear]
        vertices = np.r_[vertices, centres[_spread(centres, _APART * radii)]]
        mesh = delaunay(vertices, chain, mesh.slack)
    return mesh.vertices[count:]


def _inside_by(points: Floats, ring: Floats) -> Floats:
    """(m,) the distance of points from the sides of a convex ring that meet at its nearest corner."""
    corners = cKDTree(ring, balanced_tree=False).query(points)[1][:, None] - [1, 0]
    sides, offsets = (np.roll(ring, -1, axis=0) - ring)[corners], points[:, None] - ring[corners]
    heights = (sides[..., 0] * offsets[..., 1] - sides[..., 1] * offsets[..., 0]) / np.linalg.norm(sides, axis=2)
    return np.asarray(heights.min(axis=1))


def _spread(points: Floats, radii: Floats) -> Ints:
    """Some rows, widest first, none of which is within the radius of an earlier one."""
    tree, is_free, kept = cKDTree(points, balanced_tree=False), np.ones(len(points), bool), []
    for row in np.argsort(-radii, kind="stable").tolist():
        if is_free[row]:
            kept.append(row)
            is_free[tree.query_ball_point(points[row], radii[row])] = False
    return np.sort(np.array(kept, int))
