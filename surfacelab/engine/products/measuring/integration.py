"""Area, volume, and cut and fill, integrated on the spline itself."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import shapely

from surfacelab.engine.base.arrays import Floats
from surfacelab.engine.base.errors import InputError
from surfacelab.engine.base.kernels import run_chunks
from surfacelab.engine.base.progress import stage
from surfacelab.engine.bform.surface import Surface
from surfacelab.engine.bform.surface_spline import Spline
from surfacelab.engine.ground.conversion import Conversion
from surfacelab.engine.layout.confine import polygons_of
from surfacelab.engine.mesh.triangles import doubled_areas
from surfacelab.engine.products.measuring.integrals import above_and_below, sloped_area
from surfacelab.engine.products.measuring.measures import Measures
from surfacelab.engine.products.measuring.overlay import Overlay
from surfacelab.engine.products.measuring.patches import Patches, Quilt, clipped
from surfacelab.engine.sparse.blas import single_threaded

_BATCH = 100_000  # coefficients handled at once, which then stay in the cache
_SLOPE_TRIANGLES = 200_000


def measure_region(surface: Surface, polygon: Any, base: float | Surface) -> Measures:
    """Inside a shapely polygon, or with None over the whole surface. In the ground's lengths and the value's unit."""
    stage("Measuring the area")
    centre, ground = surface.frame.origin, surface.ground
    ground.require_on_globe()
    own = Quilt(surface, centre)
    other, notes = _converted(base, surface) if isinstance(base, Surface) else (None, [])
    quilts = [own] if other is None else [own, other]
    wanted = own.shape if polygon is None else shapely.transform(polygon, lambda points: points - centre)
    covered = wanted
    for quilt in quilts:
        covered = covered if covered is quilt.shape else polygons_of(covered & quilt.shape)
    if covered.is_empty:
        cause = "The polygon lies outside the surface" if not wanted.intersects(own.shape) or other is None else ""
        raise InputError(f"{cause or 'The base has no surface there'}. Check that they are in the same coordinates.")

    def on_ground(patches: Patches) -> Patches:
        """Each with its true shape, wherever that puts it."""
        if ground.keeps_grid:
            return patches
        middles = patches.corners.mean(axis=1)
        corners = (patches.corners - middles[:, None]) @ ground.steps(centre + middles).swapaxes(1, 2)
        return replace(patches, corners=corners)

    def volumes(patches: Patches, level: float, size: float, share: float) -> Floats:
        areas = doubled_areas(patches.corners) / 2
        return above_and_below(patches.coefficients - level, areas, patches.degree, 1e-12 * size, share)

    def slope_and_volumes(patches: Patches, count: int) -> Floats:
        """Only the sloped area, if the base is a surface."""
        parts = int(np.clip(np.sqrt(_SLOPE_TRIANGLES / count), 1, 24))
        slope = sloped_area(patches := on_ground(patches), ground.rise, parts)
        if isinstance(base, Surface):
            return np.array([slope])
        return np.append(slope, volumes(patches, base, _size(patches), min(_SLOPE_TRIANGLES / count, 1)))

    def volumes_between(patches: Patches, count: int) -> Floats:
        size, share = _size(patches), min(_SLOPE_TRIANGLES / 10 / count, 1)
        return sum((volumes(on_ground(part), 0, size, share) for part in overlay.differences(patches)), np.zeros(5))

    with single_threaded():
        is_whole = covered is own.shape and surface.spline.outline is None
        slope, *figures = _total(own, None if is_whole else covered, slope_and_volumes)
        if other is not None:
            stage("Measuring cut and fill")
            coarse, fine = sorted(quilts, key=lambda quilt: quilt.count * quilt.each)
            overlay = Overlay(coarse)
            figures = list(_total(fine, covered, volumes_between))
            if fine is other:  # the differences are then the base less the surface, so cut and fill change places
                figures = [figures[k] for k in (1, 0, 3, 2, 4)]
    cut, fill, cut_area, fill_area, error = (max(float(figure), 0.0) for figure in figures)
    area, missing = ground.area(covered, centre), ground.area(polygons_of(wanted - covered), centre)
    if missing <= 1e-9 * area:
        missing = 0.0
    else:
        subject = "surface has no base" if polygon is None else "polygon has no surface" + " or no base" * bool(other)
        share = f"{100 * missing / (area + missing):.3g}%"
        notes.append(f"Caution: {share} of the {subject}, and is left out of the areas and volumes.")
    if surface.extrapolated is not None:
        outside = shapely.transform(surface.extrapolated, lambda at: at - centre)
        beyond = ground.area(polygons_of(covered & outside), centre)
        if beyond > 1e-6 * area:
            notes.append(
                f"{100 * beyond / area:.3g}% of the area lies beyond the data, where the surface is extrapolated."
            )
    if error > 1e-4 * (cut + fill) > 0:
        doubt = 100 * error / (cut + fill)
        notes.append(
            f"The surface keeps so close to the base that cut and fill may each be off by {doubt:.2g}% of their sum."
        )
    if not all(isinstance(quilt.spline, Spline) for quilt in quilts):
        notes.append("A mean-value surface is rational, so it was integrated through quartic pieces that follow it.")
    return Measures(area, float(slope), missing, cut - fill, cut, fill, cut_area, fill_area, notes)


def _converted(base: Surface, surface: Surface) -> tuple[Quilt, list[str]]:
    conversion, vertices = Conversion(base.ground, surface.ground, "the base"), base.spline.domain.vertices
    sample = base.frame.to_user(vertices[:: len(vertices) // 1_000 + 1])
    places = conversion.in_one_piece(sample)
    factor, notes = conversion.height_factor(np.column_stack([places, base(sample)]), surface)
    is_moved = conversion.moves or not np.array_equal(places, sample)
    return Quilt(base, surface.frame.origin, conversion if is_moved else None, factor), conversion.place_notes() + notes


def _size(patches: Patches) -> float:
    return float(np.abs(patches.coefficients).max(initial=0))


def _total(quilt: Quilt, region: Any, tally: Callable[[Patches, int], Floats]) -> Floats:
    """The sum of `tally(some patches, about how many there are in all)` over the region, or with None the mesh."""
    inside, edge = (np.arange(quilt.count), np.arange(0)) if region is None else quilt.sorted_by(region)
    rows, sums = np.concatenate([edge, inside]), {}
    shape = None if region is None else shapely.to_wkb(region)

    def work(start: int, stop: int) -> None:
        middle, count = min(max(start, len(edge)), stop), len(rows) * quilt.each
        # A prepared geometry cannot be shared between threads.
        batches = [clipped(quilt.patches(rows[start:middle]), shapely.from_wkb(shape))] if start < middle else []
        batches += [quilt.patches(rows[middle:stop])] if middle < stop else []
        sums[start] = np.sum([tally(batch, count) for batch in batches], axis=0)

    run_chunks(work, len(rows), chunk=_BATCH // (quilt.each * (quilt.degree + 1) * (quilt.degree + 2) // 2) + 1)
    return np.sum([sums[start] for start in sorted(sums)], axis=0)
