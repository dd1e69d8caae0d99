"""Lagrange interpolation with C¹ cubics on partial Worsey-Farin splits, on a grid or on the data's own tetrahedra."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any, Self

import numpy as np

from surfacelab.engine.base import memory
from surfacelab.engine.base.arrays import Floats
from surfacelab.engine.base.errors import InputError
from surfacelab.engine.base.progress import stage
from surfacelab.engine.bform.volume_spline import VolumeSpline
from surfacelab.engine.data.dataset import Dataset
from surfacelab.engine.data.option_types import Choice, Whole
from surfacelab.engine.data.options import guards_that, option
from surfacelab.engine.estimate.volume.choice import choose_model, describe
from surfacelab.engine.estimate.volume.field import Field
from surfacelab.engine.estimate.volume.linear import linear_values
from surfacelab.engine.layout.freudenthal import grid_around
from surfacelab.engine.layout.tetrahedra import data_mesh, hull_planes, slack_of
from surfacelab.engine.mesh.tetrahedra import TetMesh
from surfacelab.engine.schemes.shared.bounds import check_data, note_data_beyond
from surfacelab.engine.schemes.shared.overshoot import TOLERATED
from surfacelab.engine.schemes.shared.volume_spaces import BoundedVolumeOptions
from surfacelab.engine.schemes.worsey_farin_splits.bounded_cubic import within_bounds
from surfacelab.engine.schemes.worsey_farin_splits.decomposition import roundest_first
from surfacelab.engine.schemes.worsey_farin_splits.extra_values import ExtraValues, values_at
from surfacelab.engine.schemes.worsey_farin_splits.lagrange import Pair, lagrange_pair
from surfacelab.engine.schemes.worsey_farin_splits.limiter import allowed_ranges, outer_range
from surfacelab.engine.schemes.worsey_farin_splits.notes import note_amplification, note_residuals, note_swing, swings

_BYTES_PER_CELL, _BYTES_PER_SITE = 2_600, 250
_GAP = 0.25  # in boxes: the grid cannot follow the difference between sites closer than this


@dataclass(frozen=True, kw_only=True)
class WorseyFarinOptions(BoundedVolumeOptions):
    mesh: str = option(
        "grid",
        Choice({"grid": "Regular grid", "data": "The points' own"}),
        "Tetrahedra",
        "A regular grid (a Freudenthal mesh, masked to the hull of the points) is stable, and passes near the points. "
        "Their own Delaunay tetrahedra pass through them, but can magnify errors in the extra values enormously.",
        "partition",
    )
    cells: int | None = option(
        None,
        Whole(1, 1_000),
        "Grid cells",
        "Boxes along the grid's longest side, each of six tetrahedra. More follow the points more closely. "
        "Automatic: about one box per point, from 4,096 to 110,000 in all.",
        "partition",
    )
    decomposition: str = option(
        "shape",
        Choice({"shape": "Best shaped first", "position": "By position"}),
        "Order of tetrahedra",
        "Tetrahedra are put in classes A by the vertices, and classes B by the edges, that they share with earlier "
        "ones. This picks the next where several qualify, and so decides the splits and the points P. Best shaped "
        "first magnifies errors less. On the grid all have one shape, so the two agree.",
        "partition",
    )
    values_from: str = option(
        "local",
        Choice({"local": "Local smooth fit", "linear": "Linear interpolation"}),
        "Extra values from",
        "The spline is fixed by its values at a set P, of about nine points per vertex. Local: polyharmonic "
        "interpolants through 64 nearby points. Linear: the linear spline on the points' own tetrahedra, which is "
        "only second-order accurate.",
    )
    extra_values: Any = option(
        None,
        ExtraValues(),
        "Own extra values",
        "Your own values at P instead: a formula in x, y and z, or rows of x, y, z and value measured at those points.",
    )
    guards: bool = guards_that(
        "Choose the local fit by cross-validation, and keep it near the range of the neighbouring values where they "
        "are rough. Off always uses r⁵ plus a cubic, unlimited."
    )

    @classmethod
    def checked(cls, given: Mapping[str, Any], scheme: str) -> Self:
        options = super().checked(given if given.get("simplices") is None else {"mesh": "data", **given}, scheme)
        if options.mesh == "grid" and options.simplices is not None:
            raise InputError("A grid cannot use your simplices. Set mesh to data, or leave them out.")
        if options.mesh == "data" and options.cells is not None:
            raise InputError("cells (Grid cells) applies only to the grid. Make it automatic, or set mesh to grid.")
        if options.values_from != "local" and options.extra_values is not None:
            raise InputError("values_from=linear and extra_values both give the values at P. Keep one of them.")
        return options


def build(data: Dataset, options: WorseyFarinOptions) -> VolumeSpline:
    return _on_grid(data, options) if options.mesh == "grid" else _on_data(data, options)


def _on_grid(data: Dataset, options: WorseyFarinOptions) -> VolumeSpline:
    note_data_beyond(data, *options.bounds)
    model, planes = choose_model(data, options.guards), hull_planes(data)
    grid = grid_around(data.sites, model.metric, options.cells)
    size = 6 * _BYTES_PER_CELL * float(grid.counts.prod()) + _BYTES_PER_SITE * len(data.sites)
    memory.require(size, "Lower cells (Grid cells).")
    pair = _pair(grid.cubes(planes), "position")
    stage("Finding the extra values")
    margins: Floats = np.zeros(len(pair.mesh.vertices))
    if options.extra_values is not None:
        values, source = values_at(grid.to_local(pair.points), options.extra_values, data), "extra_values"
    elif options.values_from == "linear":
        values, source = linear_values(data, planes, grid.to_local(pair.points)), "the linear spline"
    else:
        sides = np.linalg.norm(grid.steps @ model.metric, axis=1)
        spacing = np.cbrt((sides * grid.counts).prod() / len(data.sites))
        field = Field(data.sites, data.values, model, _GAP * float(min(sides.max(), spacing)))
        fits = field.around(grid.to_local(pair.mesh.vertices))
        values, source, margins = fits.blend(*pair.mixtures)[:, 0], describe(model), fits.margins
        del fits
    stage("Building the spline")
    placed, jets = partial(grid.placed, planes=planes, slack=slack_of(data)), pair.jets(values)
    free = pair.spline(jets)
    shape = " × ".join(map(str, grid.counts))
    data.notes.append(f"The grid has {shape} boxes. The values at its {len(values):,} points P come from {source}.")
    if options.guards and options.extra_values is None and swings(placed(free), data, TOLERATED):
        stage("Limiting overshoot")
        del free
        outer, at_vertices = outer_range(data, margins), values[: len(margins)]
        limits = allowed_ranges(at_vertices.clip(*outer, out=at_vertices), pair.edges, margins, outer)
        jets = pair.jets(values, limits)
        free = pair.spline(jets)
        data.notes.append("Where the data are rough, the values at P were limited to prevent overshoot.")
    spline = within_bounds(free, pair.edges, jets, data, options.bounds, 0, placed)
    own = options.extra_values is not None
    remedy = "On the grid, extra_values alone decide the field." if own else "Use more cells, or worsey-farin-hermite."
    note_residuals(spline, data, f" {remedy}")
    note_swing(spline, data, remedy)
    return spline


def _on_data(data: Dataset, options: WorseyFarinOptions) -> VolumeSpline:
    check_data(data, *options.bounds)
    mesh, count = data_mesh(data, options.simplices), len(data.sites)
    memory.require(_BYTES_PER_CELL * len(mesh.cells), "Set mesh to grid, or thin the points.")
    pair = _pair(mesh, options.decomposition)
    vertices, weights = pair.mixtures[0][count:], pair.mixtures[1][count:]
    if options.extra_values is not None:
        extra, source = values_at(pair.points[count:], options.extra_values, data), "extra_values"
    elif options.values_from == "linear":
        extra, source = (data.values[vertices] * weights).sum(axis=1), "the linear spline"
    else:
        model = choose_model(data, options.guards)
        stage("Finding the extra values")
        fits = Field(data.sites, data.values, model).around(data.sites)
        extra, source = fits.blend(vertices, weights)[:, 0], describe(model)
    stage("Estimating the error amplification")
    typical, worst = pair.amplification()
    stage("Building the spline")
    jets = pair.jets(np.concatenate([data.values, extra]))
    data.notes.append(f"P holds the sites and {len(extra):,} extra points, whose values come from {source}.")
    note_amplification(data, typical, worst)
    spline = within_bounds(pair.spline(jets), pair.edges, jets, data, options.bounds, count)
    note_residuals(spline, data, "")
    note_swing(spline, data, "Thin tetrahedra cause this. Set mesh to grid, or use worsey-farin-hermite.")
    return spline


def _pair(mesh: TetMesh, decomposition: str) -> Pair:
    stage("Splitting the tetrahedra")
    by_shape = decomposition == "shape"
    return lagrange_pair(mesh, roundest_first(mesh.vertices[mesh.cells]) if by_shape else np.arange(len(mesh.cells)))
