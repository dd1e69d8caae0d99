"""Kriged values made a C¹ cubic: on a grid with partial Worsey-Farin splits, or through the points with full ones."""

from dataclasses import dataclass, replace
from functools import partial
from typing import ClassVar

import numpy as np
from scipy.spatial import cKDTree

from surfacelab.engine.base import memory
from surfacelab.engine.base.arrays import Floats
from surfacelab.engine.base.progress import stage
from surfacelab.engine.bform.volume_spline import VolumeSpline
from surfacelab.engine.data.dataset import Dataset
from surfacelab.engine.data.options import guards_that
from surfacelab.engine.estimate.volume.choice import box_axes
from surfacelab.engine.kriging.kriged import Kriged
from surfacelab.engine.layout.freudenthal import grid_around
from surfacelab.engine.layout.tetrahedra import hull_planes, slack_of
from surfacelab.engine.mesh.locate_tetrahedron import within
from surfacelab.engine.schemes.shared.bounds import check_data, note_data_beyond, numeric_bounds
from surfacelab.engine.schemes.shared.kriging_model import (
    GUARDS,
    KrigingOptions,
    guarded_range,
    modelled,
    note_blunders,
    values_at,
    with_vertices,
)
from surfacelab.engine.schemes.shared.overshoot import TOLERATED, overshoot
from surfacelab.engine.schemes.shared.volume_spaces import BoundedVolumeOptions
from surfacelab.engine.schemes.volume import worsey_farin_hermite
from surfacelab.engine.schemes.worsey_farin_splits.bounded_cubic import within_bounds
from surfacelab.engine.schemes.worsey_farin_splits.lagrange import lagrange_pair
from surfacelab.engine.schemes.worsey_farin_splits.limiter import allowed_ranges
from surfacelab.engine.schemes.worsey_farin_splits.notes import note_residuals, swings

_SWING = 0.02  # of the data's range
_BYTES_PER_BOX = 16_000


@dataclass(frozen=True, kw_only=True)
class VolumeKrigingOptions(BoundedVolumeOptions, KrigingOptions):
    refuses: ClassVar[tuple[str, ...]] = (*BoundedVolumeOptions.refuses, "simplices")

    guards: bool = guards_that(GUARDS)


def build(data: Dataset, options: VolumeKrigingOptions) -> VolumeSpline:
    (check_data if options.exact else note_data_beyond)(data, *options.bounds)
    kriged, strays = modelled(data, options)
    note_blunders(data, strays, "the field has only a peak there" if options.exact else "so does the field")
    return replace((_through_points if options.exact else _on_grid)(data, options, kriged), kriged=kriged)


def _on_grid(data: Dataset, options: VolumeKrigingOptions, kriged: Kriged) -> VolumeSpline:
    grid, planes = grid_around(data.sites, box_axes(data.sites), None), hull_planes(data)
    memory.require(_BYTES_PER_BOX * float(grid.counts.prod()), "Close other programs.")
    stage("Splitting the tetrahedra")
    mesh = grid.cubes(planes)
    pair = lagrange_pair(mesh, np.arange(len(mesh.cells)))
    values = values_at(grid.to_local(pair.points), kriged, data, options)
    stage("Building the spline")
    placed, jets = partial(grid.placed, planes=planes, slack=slack_of(data)), pair.jets(values)
    free, (low, high) = pair.spline(jets), np.array(guarded_range(kriged, data, options))
    if options.guards and swings(placed(free), data, float(overshoot(low, high, data)) + _SWING):
        margins = np.full(len(mesh.vertices), TOLERATED)
        jets = pair.jets(values, allowed_ranges(values[: len(margins)], pair.edges, margins, (low, high)))
        free = pair.spline(jets)
    spline = within_bounds(free, pair.edges, jets, data, options.bounds, 0, placed)
    note_residuals(spline, data, "")
    return spline


def _through_points(data: Dataset, options: VolumeKrigingOptions, kriged: Kriged) -> VolumeSpline:
    lattice = _lattice(data)
    values = values_at(lattice, kriged, data, options).clip(*numeric_bounds(*options.bounds))
    dense = with_vertices(data, data.values, lattice, values)
    spline = worsey_farin_hermite.build(dense, worsey_farin_hermite.HermiteOptions(bounds=options.bounds))
    data.notes.extend(note for note in dense.notes if note.startswith(("Caution", "Changed")))
    return spline


def _lattice(data: Dataset) -> Floats:
    """The centres of a grid's boxes, where they are clear of the hull and the sites."""
    grid, planes = grid_around(data.sites, box_axes(data.sites), None), hull_planes(data)
    points = grid.to_local(np.indices(grid.counts.tolist()).reshape(3, -1).T + 0.5)
    clearance, inside = 0.35 * np.linalg.norm(grid.steps, axis=1).min(), np.ones(len(points), bool)
    within(points, planes + clearance * np.eye(4)[3], inside)
    return points[inside & (cKDTree(data.sites).query(points)[0] > clearance)]
