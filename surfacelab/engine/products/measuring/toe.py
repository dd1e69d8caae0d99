"""The ground under a stockpile: a membrane stretched over its toe line."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import shapely
from scipy import sparse
from scipy.sparse.linalg import spsolve

from surfacelab.engine.base.arrays import Floats
from surfacelab.engine.base.errors import plainly
from surfacelab.engine.base.frame import Frame
from surfacelab.engine.base.progress import quietly, stage
from surfacelab.engine.bform.difference import with_margin
from surfacelab.engine.bform.surface import Surface
from surfacelab.engine.bform.surface_spline import Spline
from surfacelab.engine.mesh.filling import filled
from surfacelab.engine.mesh.partition import Partition
from surfacelab.engine.mesh.region import mapped, rings_of
from surfacelab.engine.mesh.triangles import Mesh, doubled_areas
from surfacelab.engine.products.grid import nodes
from surfacelab.engine.products.measuring.integration import Comparison, require_no_difference
from surfacelab.engine.products.measuring.measures import Measures
from surfacelab.engine.products.measuring.plots import Plot

_FEWEST_SAMPLES, _MOST_SAMPLES = 400, 4_000  # along a toe
_INNER_POINTS, _MOST_NODES = 2_000, 100_000
_ON_LINE = 1e-6  # of the toe's size
_ASTRAY, _LIFTED = 0.1, 0.005  # of the height of the pile
_FOOT = 2  # spacings, over which a fit rounds off a toe


class Toes:
    """The bases of the stockpiles on one surface."""

    def __init__(self, surface: Surface) -> None:
        require_no_difference(surface)
        self._surface, self._heights, self._extent = surface, with_margin(surface), Comparison(surface, 0.0)
        self._unit = f" {surface.ground.height_unit or ''}".rstrip()

    def measures(self, plot: Plot) -> Measures:
        """Above and below its toe. With no region, the surface's outline is the toe."""
        base = self.base([] if plot.region is None else [plot])
        found = self._extent.against(base).measures(plot.region)
        return replace(found, notes=base.notes + found.notes)

    def has_surface(self, plot: Plot) -> bool:
        return bool((self._covered(None) & plot.region).area)

    def base(self, plots: Sequence[Plot]) -> Surface:
        """The harmonic surface through the toes of some plots, or with none through the surface's outline.

        It is unique whatever the toe's shape, a plane for a toe on a plane, and never beyond the toe's heights.
        """
        stage("Spanning the toe")
        surface, up, notes = self._surface, self._surface.ground.up, list[str]()
        shapes = [self._shape(plot, notes) for plot in plots] or [self._covered(None)]
        middle = np.reshape(shapely.total_bounds(shapes), (2, 2)).mean(axis=0)
        frame = Frame(middle, surface.ground.unit_lengths(middle), geographic=surface.frame.geographic)
        spacing = np.sqrt(self._extent.own.shape.area * frame.scale.prod() / self._extent.own.count)
        shapes = [_sampled(mapped(shape, frame.to_local), spacing) for shape in shapes]
        sides = np.concatenate([_sides(ring) for shape in shapes for ring in rings_of(shape)])
        mesh, count = filled(shapely.union_all(shapes), sides, np.concatenate([*map(_inner_points, shapes)]))

        found = self._at(frame, mesh.vertices)
        lines = [np.column_stack([frame.to_local(line[:, :2]), line[:, 2]]) for plot in plots for line in plot.lines]
        own = _heights_on(lines, mesh.vertices[:count])
        toe = np.where(np.isnan(own), found[:count], own)
        terms = np.column_stack([mesh.vertices, np.ones(len(mesh.vertices))])
        plane = terms @ np.linalg.lstsq(terms[:count], toe - toe[0])[0] + toe[0]
        heights = plane + _membrane(mesh, toe - plane[:count])

        bend, noise = np.abs(toe - plane[:count]).max(), 1e-9 * np.abs(toe).max()
        has_holes = any(len(rings_of(shape)) > len(shapely.get_parts(shape)) for shape in shapes)
        whose = "the surface's" if np.isnan(own).all() else "partly its own" if np.isnan(own).any() else "its own"
        notes.append(
            f"The base is a membrane stretched over {'the toe line' if plots else 'the outline'}, with {whose} heights "
            f"at {count:,} places along it{' and round its holes' * has_holes}. They lie "
            f"{f'within {plainly(bend, 2)}{self._unit} of' if bend > noise else 'on'} a plane."
        )
        if not np.isnan(own).all():
            notes += self._stray_cautions(own, found, noise)
        elif (
            len(shapes) == 1 and len(found) > count and (pile := up * np.mean((found - heights)[count:])) > bend + noise
        ):
            notes += self._foot_cautions(shapes[0], frame, spacing, pile)
        spline = Spline(Partition(mesh), 1, heights[mesh.triangles], np.array([[0, 1, 2]]))
        return Surface(
            "toe",
            frame,
            spline,
            notes,
            count,
            np.empty((0, 2)),
            crs=surface.crs,
            value_unit=surface.value_unit,
            depths=surface.depths,
        )

    def _stray_cautions(self, own: Floats, found: Floats, noise: float) -> list[str]:
        gaps = self._surface.ground.up * (own - found[: len(own)])
        if np.isnan(gaps).all():
            return []
        gap, relief = np.nanmedian(gaps), np.nanmax(found) - np.nanmin(found)
        return [
            f"Caution: the toe line's own heights lie {plainly(abs(gap))}{self._unit} "
            f"{'above' if gap > 0 else 'below'} the surface. "
            "If they are not those of the ground, give the line without heights."
        ] * bool(abs(gap) > _ASTRAY * relief + noise)

    def _foot_cautions(self, shape: shapely.Geometry, frame: Frame, spacing: float, pile: float) -> list[str]:
        """A fit rounds off a toe that was not surveyed, which lifts the base. `pile` is the mean height above that."""
        ring = max(shapely.get_parts(shape), key=shapely.area).exterior
        along = np.linspace(0, ring.length, _FEWEST_SAMPLES, endpoint=False)
        places = shapely.get_coordinates(shapely.line_interpolate_point(ring, along))
        ahead = np.roll(places, -2, axis=0) - np.roll(places, 2, axis=0)
        out = ahead[:, ::-1] * ([1, -1] if ring.is_ccw else [-1, 1]) / np.hypot(*ahead.T)[:, None].clip(1e-300)
        on, near, far = (self._at(frame, places + rings * _FOOT * spacing * out) for rings in range(3))
        lifts = self._surface.ground.up * (on - (2 * near - far))
        if np.isnan(lifts).mean() > 0.5 or (lift := np.nanmedian(lifts)) <= _LIFTED * pile:
            return []
        return [
            f"Caution: the toe line lies about {plainly(lift, 2)}{self._unit} above the ground outside it, which may "
            f"leave out {plainly(100 * lift / pile, 2)}% of the volume. Draw it further out, or give it surveyed "
            "heights."
        ]

    def _at(self, frame: Frame, places: Floats) -> Floats:
        with quietly():
            return self._heights(frame.to_user(places))

    def _shape(self, plot: Plot, notes: list[str]) -> shapely.Geometry:
        """As far as its toe has heights."""
        covered = self._covered(plot.region)
        if plot.lines and not any(np.isnan(line).any() for line in plot.lines):
            return plot.region
        if covered.area < (1 - 1e-6) * plot.region.area:
            notes.append("Caution: the toe line leaves the surface, so the surface's edge was taken as the toe there.")
        return covered

    def _covered(self, region: shapely.Geometry | None) -> shapely.Geometry:
        return mapped(self._extent.covered(region), lambda at: at + self._surface.frame.origin)


def _sampled(shape: shapely.Geometry, spacing: float) -> shapely.Geometry:
    return shapely.segmentize(shape, np.clip(spacing / 2, shape.length / _MOST_SAMPLES, shape.length / _FEWEST_SAMPLES))


def _sides(line: Floats) -> Floats:
    return np.stack([line[:-1], line[1:]], axis=1)


def _inner_points(shape: shapely.Geometry) -> Floats:
    west, south, east, north = shape.bounds
    step = np.sqrt(max(shape.area / _INNER_POINTS, shape.envelope.area / _MOST_NODES))
    points = nodes(np.arange(west, east, step), np.arange(south, north, step)).reshape(-1, 2)
    shapely.prepare([shape, edge := shape.boundary])
    points = points[shapely.contains_xy(shape, *points.T)]
    return points[~shapely.dwithin(edge, shapely.points(points), step / 3)]


def _heights_on(lines: list[Floats], places: Floats) -> Floats:
    """(n,) along (k, 3) rings or their pieces. NaN at places that lie on no side with heights."""
    heights = np.full(len(places), np.nan)
    sides = np.concatenate([np.empty((0, 2, 3)), *(_sides(np.r_[line, line[:1]]) for line in lines)])
    sides = sides[~np.isnan(sides).any(axis=(1, 2)) & (sides[:, 0, :2] != sides[:, 1, :2]).any(axis=1)]
    if len(sides):
        reach = None if not any(np.isnan(line).any() for line in lines) else _ON_LINE * np.abs(places).max()
        tree = shapely.STRtree(shapely.linestrings(sides[..., :2]))
        rows, nearest = tree.query_nearest(shapely.points(places), reach, all_matches=False)
        tails, steps = sides[nearest, 0], sides[nearest, 1] - sides[nearest, 0]
        along = ((places[rows] - tails[:, :2]) * steps[:, :2]).sum(axis=1) / (steps[:, :2] ** 2).sum(axis=1)
        heights[rows] = tails[:, 2] + along.clip(0, 1) * steps[:, 2]
    return heights


def _membrane(mesh: Mesh, held: Floats) -> Floats:
    """(n,) Laplace's equation by linear elements, with the first vertices held at those heights."""
    corners, count = mesh.vertices[mesh.triangles], len(held)
    if count == len(mesh.vertices):
        return held
    opposite = np.roll(corners, -2, axis=1) - np.roll(corners, -1, axis=1)
    entries = opposite @ opposite.swapaxes(1, 2) / doubled_areas(corners)[:, None, None]
    rows, columns = np.repeat(mesh.triangles, 3, axis=1).ravel(), np.tile(mesh.triangles, 3).ravel()
    free = sparse.csr_array((entries.ravel(), (rows, columns)))[count:]
    return np.r_[held, spsolve(free[:, count:].tocsc(), -free[:, :count] @ held)]
