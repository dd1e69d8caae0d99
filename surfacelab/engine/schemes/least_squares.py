"""Smoothing noisy or very many points with a spline on a coarser mesh (Awanou, Lai and Wenston, §5 and §6)."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from surfacelab.engine.arrays import Floats, Ints
from surfacelab.engine.bform.smoothing import Smoothed, Smoother
from surfacelab.engine.bform.space import Space
from surfacelab.engine.bform.spline import Spline
from surfacelab.engine.covering import Covering, coarse
from surfacelab.engine.dataset import Dataset
from surfacelab.engine.errors import InputError, counted
from surfacelab.engine.kernels import run_chunks
from surfacelab.engine.kinds import Flag, Penalty, Weights, Whole
from surfacelab.engine.mesh.locate import Locator
from surfacelab.engine.mesh.mesh import Mesh
from surfacelab.engine.mesh.partition import Partition, Split
from surfacelab.engine.mesh.refined import part_of
from surfacelab.engine.meshing import own_triangles
from surfacelab.engine.options import option
from surfacelab.engine.progress import stage
from surfacelab.engine.schemes import spaces
from surfacelab.engine.schemes.least_energy import require_no_conic
from surfacelab.engine.schemes.overshoot import TOLERATED, note_overshoot, overshoot

_TOO_LARGE = "Use fewer cells, or clough-tocher."
_CALMING_ROUNDS = 4
_MOST_CELLS = 50  # unless asked for more, at degree 5


@dataclass(frozen=True, kw_only=True)
class LeastSquaresOptions(spaces.SpaceOptions):
    guards: bool = option(
        True,
        Flag(),
        "Guard against overshoot",
        "Smooth more where the surface would swing far past the data, as between ship tracks. With a smoothing of 0, "
        "keep noise from being magnified in triangles that have few points.",
        "more",
    )
    penalty: float | str = option(
        "auto",
        Penalty(),
        "Smoothing",
        "The weight λ of the energy beside the sum of squared misfits, with the data scaled to a longest side of 1. "
        "0 is plain least squares. Automatic: chosen by generalised cross-validation.",
    )
    cells: int | None = option(
        None,
        Whole(1, 2_000),
        "Cells a side",
        "How fine the mesh is: it has about 2 × cells² triangles, smaller where the points are dense. Automatic: "
        "about 4 points to a triangle, up to 50 cells.",
    )
    weights: Any = option(
        None,
        Weights(),
        "Weights",
        "How much each point counts, such as 1 / its variance. Only their ratios matter. A point of weight 0 is left "
        "out.",
    )


def build(data: Dataset, options: LeastSquaresOptions) -> Spline:
    degree, smoothness = spaces.degree_and_smoothness(options, Split.NONE)
    if options.energy == 3:
        require_no_conic(data.sites, data.values, np.full_like(data.sites, np.nan))
    covering = _cover(data, options, degree, smoothness)
    partition = Partition(covering.mesh)
    subspace = spaces.subspace_on(partition, data, options)
    cells, places = _locate(covering.mesh, data)
    weights = np.ones(len(cells)) if data.weights is None else data.weights
    smoother = Smoother(subspace, options.energy, data.sites, cells, places, data.values, weights, _TOO_LARGE)
    if isinstance(options.penalty, str):
        result = smoother.cross_validated()
    else:
        result = smoother.penalized(options.penalty) if options.penalty else smoother.plain(guarded=options.guards)
    spaces.require_settled(result.solution, "Raise the degree, lower the smoothness, or use fewer cells.")
    spline = spaces.as_spline(partition, covering, subspace.space, result.coefficients)
    if options.guards and result.penalty:
        result, spline = _calmed(smoother, result, spline, covering, subspace.space, cells, data)
    misfits = spline.values_in(cells, places) - data.values
    worst = np.abs(misfits).argmax()
    data.notes.append(
        f"Smoothed on {counted(len(covering.mesh.triangles), 'triangle')} of {spaces.named(subspace)}, "
        f"{_how(result)}. The surface misses the data by {np.sqrt(np.mean(misfits**2)):.3g} RMS, and at most by "
        f"{abs(misfits[worst]):.3g}, at {data.source.name(data.rows[[worst]])}. "
        f"Smoothness residual {result.smoothness_misfit:.1e}."
    )
    _note_limits(
        result, data, misfits, len(covering.mesh.triangles) * ((degree - smoothness) ** 2 - smoothness * 3) / 2
    )
    note_overshoot(spline, data, "Raise the penalty (Smoothing).")
    return spline


def _calmed(
    smoother: Smoother, result: Smoothed, spline: Spline, covering: Covering, space: Space, cells: Ints, data: Dataset
) -> tuple[Smoothed, Spline]:
    """If the surface overshoots, raise the penalty in the gaps, and then around each place where it still does.

    Cross-validation judges only where there are sites, and a thin plate carries a steep slope far into a gap.
    """
    if overshoot(*spline.sampled_range, data) <= TOLERATED:
        return result, spline
    first, chosen = spline.sampled_range, (result, spline)
    gaps = np.sqrt(space.volumes / (1 + np.bincount(cells, minlength=len(space.cells))))
    factors = np.clip(gaps / np.median(gaps), 1, 300) ** 3
    for _ in range(_CALMING_ROUNDS):
        result = smoother.penalized(result.penalty, result.freedom, factors)
        if not result.solution.converged:
            break
        spline = spaces.as_spline(spline.partition, covering, space, result.coefficients)
        excess = overshoot(*spline.sampled_ranges, data)
        if excess.max() < overshoot(*chosen[1].sampled_range, data):
            chosen = result, spline
        if excess.max() <= TOLERATED:
            break
        factors[np.isin(space.cells, space.cells[excess > TOLERATED / 2]).any(axis=1)] *= 30
    if chosen[1].sampled_range != first:
        data.notes.append(
            f"Raised the penalty in the gaps and wherever the surface swung far past the data (from {first[0]:.6g} "
            f"to {first[1]:.6g})."
        )
    return chosen


def _cover(data: Dataset, options: LeastSquaresOptions, degree: int, smoothness: int) -> Covering:
    if options.simplices is not None:
        if options.cells is not None:
            raise InputError("Give cells or your own simplices, not both.")
        spaces.check_size(len(options.simplices), degree, smoothness, _TOO_LARGE)
        triangles = own_triangles(data, options.simplices)
        return Covering(part_of(Mesh(data.sites, triangles, 4 * data.rounding), triangles))
    # Without a penalty only the mesh smooths, so each triangle needs several points for each of its unknowns.
    per_triangle = (degree + 1) * (degree + 2) * (0.1 if options.penalty else 1.5)
    most = _MOST_CELLS * min(5 / degree, 2)
    cells = options.cells or round(
        np.clip(np.sqrt(len(data.sites) / per_triangle / 2), 6 if options.penalty else 1, most)
    )
    spaces.check_size(2 * cells**2, degree, smoothness, _TOO_LARGE)
    return coarse(data, cells)


def _locate(mesh: Mesh, data: Dataset) -> tuple[Ints, Floats]:
    stage("Locating the points")
    locator, cells, places = Locator(mesh), np.empty(len(data.sites), np.int32), np.empty((len(data.sites), 3))

    def work(start: int, stop: int) -> None:
        cells[start:stop], places[start:stop] = locator.locate(data.sites[start:stop])

    run_chunks(work, len(cells), chunk=1 << 17)
    if len(outside := np.flatnonzero(cells < 0)):
        raise InputError(
            f"simplices do not cover {counted(len(outside), 'point')}: {data.source.name(data.rows[outside])}. "
            "Add triangles for them, or remove them from the data."
        )
    return cells, places


def _how(result: Smoothed) -> str:
    if result.freedom is None:
        return f"with a penalty of {result.penalty:g}" if result.penalty else "without a penalty"
    return (
        f"with a penalty of {result.penalty:g} chosen by cross-validation (about "
        f"{float(f'{result.freedom:.2g}'):,.0f} effective parameters)"
    )


def _note_limits(result: Smoothed, data: Dataset, misfits: Floats, dimension: float) -> None:
    if (
        result.freedom is not None
        and result.freedom < 4.5 < len(data.sites)
        and np.ptp(misfits) > np.ptp(data.values) / 4
    ):
        data.notes.append(
            "Caution: cross-validation found little but a plane in these points. If they are exact, use a scheme that "
            "passes through them, or set a small penalty."
        )
    if result.bare_cells:
        data.notes.append(
            f"{counted(result.bare_cells, 'triangle')} had too few points to determine a polynomial. There the "
            "surface also keeps its energy low."
        )
    if result.freedom is not None and result.freedom > 0.6 * dimension > 0 and len(data.sites) > 1.5 * dimension:
        data.notes.append("The data hold more detail than this mesh can follow. More cells would fit them closer.")
