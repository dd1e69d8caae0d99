"""Flat areas at the level of a contour, such as a pad, a terrace or a lake.

A smooth surface ripples there, and noisy points lie on both sides of the level, so the contour would fall into scraps.
For contours, ground that the data show to be level with one counts as above it.
"""

from dataclasses import dataclass
from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np
import shapely

from surfacelab.engine.base.arrays import Flags, Floats, Ints
from surfacelab.engine.base.ordering import linked_groups
from surfacelab.engine.base.progress import check_cancel
from surfacelab.engine.bform.difference import Difference
from surfacelab.engine.bform.surface import Surface
from surfacelab.engine.data.duplicates import default_tolerance, find_leaders
from surfacelab.engine.layout.contour_lines import lie_along_contours
from surfacelab.engine.mesh.delaunay import delaunay, hull_chain
from surfacelab.engine.mesh.locate_triangle import Locator
from surfacelab.engine.mesh.triangles import Mesh, doubled_areas
from surfacelab.engine.products.zero_line import unchanged

_LEVEL = 0.025  # of the interval: points that are this near to a contour's level may lie on a flat area
_TURNING = 0.1  # the share of a flat area's inner points that are peaks or pits, or level with all their neighbours
_RIPPLED_RINGS = 3
_BEYOND = 4  # spacings past the data's hull, over which a flat area carries on
_SLIVER = 0.1
_BELOW = 1e-6  # of the interval


@dataclass(frozen=True, eq=False)
class Flats:
    mesh: Mesh
    """Of the data, in the local frame."""
    levels: Floats
    """(t,) of the flat area at or near each triangle, or NaN."""
    is_above: Flags
    """(t,) whether none of the triangle's data lie below that level."""
    is_below: Flags
    interval: float

    def mirrored(self) -> "Flats":
        """Those of the surface turned upside down."""
        return Flats(self.mesh, -self.levels, self.is_below, self.is_above, self.interval)

    def levelled(self, points: Floats, heights: Floats) -> Floats:
        """(m,) a surface's heights at local points, without the ripples that cross the level of a flat area."""
        triangles = self._locator.locate(points)[0]
        levels = np.where(triangles < 0, np.nan, self.levels[triangles])
        sided = np.where(
            self.is_above[triangles], np.maximum(heights, levels), np.minimum(heights, levels - _BELOW * self.interval)
        )
        return np.where(np.abs(heights - levels) < self.interval, sided, heights)

    @cached_property
    def _locator(self) -> Locator:
        return Locator(self.mesh)


_LATEST: WeakKeyDictionary[Surface, tuple[float, Flats | None]] = WeakKeyDictionary()


def flats_of(surface: Surface, interval: float) -> Flats | None:
    latest = _LATEST.get(surface)
    if latest is None or latest[0] != interval:
        latest = _LATEST[surface] = interval, _find_flats(surface, interval)
    return latest[1]


def contoured_heights(surface: Surface, interval: float, points: Floats, heights: Floats | None = None) -> Floats:
    """(...) the heights to draw contours from at (..., 2) points: the surface's `heights`, but level on flat areas."""
    heights = surface(points) if heights is None else heights
    if (flats := flats_of(surface, interval)) is None:
        return heights
    return flats.levelled(surface.frame.to_local(points.reshape(-1, 2)), heights.ravel()).reshape(heights.shape)


def _find_flats(surface: Surface, interval: float) -> Flats | None:
    sites, values = _data_of(surface)
    levels = np.round(values / interval) * interval
    levels[~(np.abs(values - levels) <= _LEVEL * interval)] = np.nan
    if is_difference := isinstance(surface.spline, Difference):
        levels[levels == 0] = np.nan
        levels[unchanged(surface.spline.domain, values, interval, _LEVEL * interval)] = 0
    if np.count_nonzero(~np.isnan(levels)) < 4:
        return None
    if len(surface.helpers) and lie_along_contours(sites, np.round(values / interval, 6)):
        return None  # their flat triangles have been filled in
    mesh = surface.spline.domain if is_difference else _mesh_of(sites)
    check_cancel()
    starts, heads = mesh.rings
    tails = np.repeat(np.arange(len(sites)), np.diff(starts))
    near = np.where(_on_flats(tails, heads, values, levels, 1e-9 * interval), levels, np.nan)
    if np.isnan(near).all():
        return None
    corners = np.where(np.isnan(near), values, near)[mesh.triangles]
    for _ in range(_RIPPLED_RINGS - 1):
        spreads = np.isnan(near[heads]) & ~np.isnan(near[tails])
        near[heads[spreads]] = near[tails[spreads]]
    # Between two flat areas, a triangle goes by the one that is nearest to it in height.
    choices = near[mesh.triangles]
    gaps = np.nan_to_num(np.abs(choices - corners.mean(axis=1, keepdims=True)), nan=np.inf)
    own = choices[np.arange(len(choices)), gaps.argmin(axis=1)]
    is_above, is_below = corners.min(axis=1) >= own, corners.max(axis=1) <= own
    own[~is_above & ~is_below] = np.nan
    # The highest ground has no contour, as the lowest has none. But fill has a zero line where there is no cut.
    is_above &= (own < corners.max()) | (is_difference & (own == 0))
    if surface.breaklines or surface.faults:
        rows = np.flatnonzero(~np.isnan(own))
        shapes = sites[mesh.triangles[rows]]
        insides = shapely.polygons(0.99 * shapes + 0.01 * shapes.mean(axis=1, keepdims=True))
        lines = [shapely.LineString(surface.frame.to_local(line)) for line in (*surface.breaklines, *surface.faults)]
        own[rows[shapely.STRtree(insides).query(lines, "intersects")[1]]] = np.nan
    return Flats(mesh, own, is_above, is_below, interval)


def _mesh_of(sites: Floats) -> Mesh:
    """Without the slivers along the hull, which join points from far apart."""
    size = np.ptp(sites, axis=0).max()
    chain = hull_chain(sites, 1e-12 * size)
    mesh = delaunay(sites, chain, _BEYOND * size / np.sqrt(len(sites)))
    outer = np.flatnonzero(np.isin(mesh.triangles, chain).any(axis=1))
    corners = sites[mesh.triangles[outer]]
    slivers = outer[doubled_areas(corners) < _SLIVER * np.ptp(corners, axis=1).max(axis=1) ** 2]
    if len(slivers) > len(mesh.triangles) / 2:
        return mesh
    return Mesh(sites, np.delete(mesh.triangles, slivers, axis=0), mesh.slack)


def _on_flats(tails: Ints, heads: Ints, values: Floats, levels: Floats, noise: float) -> Flags:
    """(n,) from the mesh's edges both ways, and the level that each point is near to.

    Points along a contour line have neighbours on the next. Those on a gentle slope are neither peaks nor pits.
    """
    count, alike, rises = len(values), levels[tails] == levels[heads], values[heads] - values[tails]
    noise += 1e-14 * np.abs(values).max()
    is_outer, has_higher, has_lower = (
        np.bincount(tails, flags, count) > 0 for flags in (~alike, rises > noise, rises < -noise)
    )
    is_outer[np.bincount(tails, minlength=count) < 3] = True
    groups = linked_groups(count, tails[alike], heads[alike])
    inner, turning, even = (
        np.bincount(groups, ~is_outer & flags) for flags in (True, ~(has_higher & has_lower), ~(has_higher | has_lower))
    )
    return (((turning >= 3) | (even > 0)) & (turning >= _TURNING * inner))[groups]


def _data_of(surface: Surface) -> tuple[Floats, Floats]:
    """Distinct local places, with their values: the sites, and some along the breaklines."""
    spline = surface.spline
    if spline.approximated is not None:
        return spline.approximated
    sites = spline.partition.mesh.vertices[: surface.site_count]
    if isinstance(spline, Difference):
        return sites, spline.evaluate(sites)
    if surface.breaklines:
        step = np.sqrt(np.ptp(spline.domain.vertices, axis=0).prod() / len(sites)) / 2
        lines = [shapely.LineString(surface.frame.to_local(line)) for line in surface.breaklines]
        places = np.r_[sites, shapely.get_coordinates(shapely.segmentize(lines, step))]
        sites = places[find_leaders(places, default_tolerance(sites)) == np.arange(len(places))]
    values = spline.evaluate(sites)
    return sites[~np.isnan(values)], values[~np.isnan(values)]
