"""What the global schemes share: the choice of a spline space on a partition, and the verdict on a solve."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from surfacelab.engine.base import memory
from surfacelab.engine.base.arrays import Floats, Ints
from surfacelab.engine.base.errors import InputError, counted
from surfacelab.engine.bform.conditions import Subspace
from surfacelab.engine.bform.solver import Solution
from surfacelab.engine.bform.space import Space, number_domain_points
from surfacelab.engine.bform.surface_spline import Spline
from surfacelab.engine.data.dataset import Dataset
from surfacelab.engine.data.option_types import Choice, Polygon, Whole
from surfacelab.engine.data.options import Options, option
from surfacelab.engine.layout.covering_triangles import Covering
from surfacelab.engine.mesh.partition import PIECES, Partition, Split
from surfacelab.engine.mesh.polygon import contains
from surfacelab.engine.schemes.shared.bounds import bounds_that

HIGHEST_DEGREE = 12
# The lowest degree that can take any values at the vertices of any mesh, for smoothness 0, 1, 2 and 3.
_SAFE_DEGREES = {Split.NONE: (3, 5, 8, 11), Split.CLOUGH_TOCHER: (2, 3, 7, 9), Split.POWELL_SABIN: (2, 2, 5, 7)}


@dataclass(frozen=True, kw_only=True)
class SpaceOptions(Options):
    bounds: tuple[Any, Any] = bounds_that("It is the best fit whose coefficients do, and as smooth as without them.")
    energy: int = option(
        2,
        Choice({2: "Bending (E2)", 3: "Change of bending (E3)"}),
        "Energy",
        "What is kept small. E2 sums the squared second derivatives, like a thin plate. E3 sums the third: it is more "
        "accurate on smooth data, slower, and swings more on rough data.",
    )
    degree: int | None = option(
        None,
        Whole(1, HIGHEST_DEGREE),
        "Degree",
        "The degree d of the polynomial pieces. Automatic: one that suits the smoothness, 5 for C¹ and 8 for C².",
    )
    smoothness: int | None = option(
        None,
        Whole(0, HIGHEST_DEGREE - 1),
        "Smoothness",
        "How many derivatives r are continuous: 1 for slopes, 2 for curvature. Automatic: 1 with E2, and 2 with E3.",
    )
    supersmoothness: int | None = option(
        None,
        Whole(0, HIGHEST_DEGREE - 1),
        "At vertices",
        "Supersmoothness: how many derivatives ρ are continuous at the mesh's vertices. Automatic: as across edges.",
        "more",
    )
    region: Any = option(
        None,
        Polygon(),
        "Region",
        "A polygon in which the degree or the smoothness is lower, as over a cliff or a flat terrace. A triangle "
        "belongs to it if its centre does.",
        "more",
    )
    region_degree: int | None = option(
        None, Whole(1, HIGHEST_DEGREE), "Its degree", "The degree in the region. Automatic: as elsewhere.", "more"
    )
    region_smoothness: int | None = option(
        None,
        Whole(0, HIGHEST_DEGREE - 1),
        "Its smoothness",
        "The smoothness across the edges of the region's triangles. Automatic: what its degree allows, or 0 if the "
        "degree is not lowered.",
        "more",
    )


def degree_and_smoothness(options: SpaceOptions, split: Split) -> tuple[int, int]:
    degree, smoothness = checked_space(options, _SAFE_DEGREES[split], 2)
    if options.supersmoothness is not None and options.supersmoothness < smoothness:
        raise InputError(f"supersmoothness must be at least the smoothness, {smoothness}.")
    return degree, smoothness


def checked_space(options: Any, degrees: tuple[int, ...], smooth_from: int) -> tuple[int, int]:
    """The degree and smoothness. Automatic: `degrees` by smoothness, and C¹ from the degree `smooth_from` up."""
    degree, smoothness, order = options.degree, options.smoothness, options.energy
    if smoothness is None:
        smoothness = order - 1 if order == 3 or degree is None else int(degree >= smooth_from)
    if order == 3 and smoothness < 2:
        raise InputError(
            f"Energy 3 needs a smoothness of 2 or more, not {smoothness}. It does not see a jump in curvature, so a C¹ "
            "spline lowers it by buckling along the edges (Zhou and Lai, Remark 6.1). Set smoothness to 2, or energy "
            "to 2."
        )
    if degree is None:
        degree = degrees[smoothness] if smoothness < 4 else HIGHEST_DEGREE
    for name, value in (("smoothness", smoothness), ("supersmoothness", getattr(options, "supersmoothness", None))):
        if value is not None and value >= degree:
            raise InputError(f"{name} must be below the degree, {degree}, not {value}. Lower it, or raise the degree.")
    return degree, smoothness


def check_size(cells: float, degree: int, smoothness: int, remedy: str) -> None:
    """Refuse at once what is sure not to fit. The solver checks again, exactly, before it factors."""
    across = (smoothness + 1) * (degree - smoothness / 2)  # the unknowns for each edge that a cut crosses
    memory.require(8 * cells * (1.0 * across**2 * np.log2(cells + 1) + (degree + 1) ** 2 * 10), remedy)


def space_on(partition: Partition, degree: int) -> Space:
    """Its cells are the partition's pieces. The mesh's vertices come first, then the split points, then the cuts."""
    mesh = partition.mesh
    count, nodes = len(mesh.triangles), [mesh.triangles]
    if partition.split is not Split.NONE:
        nodes.append(len(mesh.vertices) + np.arange(count)[:, None])
    if partition.split is Split.POWELL_SABIN:
        nodes.append(len(mesh.vertices) + count + mesh.edge_numbers)
    cells = np.concatenate(nodes, axis=1)[:, PIECES[partition.split]].reshape(-1, 3).astype(np.int32)
    vertices = np.empty((cells.max() + 1, 2))
    vertices[cells] = partition.pieces().reshape(-1, 3, 2)
    return Space(vertices, cells, degree)


def subspace_on(partition: Partition, data: Dataset, options: SpaceOptions) -> Subspace:
    degree, smoothness = degree_and_smoothness(options, partition.split)
    space = space_on(partition, degree)
    at_vertices = np.zeros(len(space.vertices), int)
    at_vertices[: len(partition.mesh.vertices)] = options.supersmoothness or 0
    across, degrees = np.full(len(space.facets[0]), smoothness), np.full(len(space.cells), degree)
    if options.region is not None:
        _lower(space, data, options, across, degrees)
    elif options.region_degree is not None or options.region_smoothness is not None:
        raise InputError("region_degree and region_smoothness need a region. Give its polygon, or leave them out.")
    at_vertices[space.cells[space.facets[0][across < smoothness]]] = 0
    return Subspace(space, across, at_vertices, degrees)


def _lower(space: Space, data: Dataset, options: SpaceOptions, across: Ints, degrees: Ints) -> None:
    most = int(across.max(initial=space.degree - 1 if not len(across) else 0))
    degree, smoothness = options.region_degree or space.degree, options.region_smoothness
    if smoothness is None:
        smoothness = min(most, max(degree - 2, 0) // 3) if degree < space.degree else 0
    if degree > space.degree or smoothness > most or smoothness >= degree:
        raise InputError(
            f"The region's degree ({degree}) and smoothness ({smoothness}) must not exceed those elsewhere "
            f"({space.degree} and {most}), and its smoothness must be below its degree."
        )
    inside = contains(data.frame.to_local(options.region), space.vertices[space.cells].mean(axis=1))
    if not inside.any():
        raise InputError("The region holds the centre of no triangle. Enlarge it, or check its coordinates.")
    cells, corners = space.facets
    lowered = inside[cells].any(axis=1)
    if degree < space.degree:
        # The region's edge may have to bend at a vertex, which the triangles outside must be free to follow.
        touched = np.isin(space.cells[cells[:, 0]], space.cells[inside])
        lowered = (touched & (np.arange(3) != corners[:, :1])).any(axis=1)
    degrees[inside], across[lowered] = degree, smoothness
    data.notes.append(
        f"In the region, {counted(inside.sum(), 'triangle')} have degree {degree} and smoothness {smoothness}."
    )


def can_interpolate(subspace: Subspace, split: Split) -> bool:
    """Whether theory says that the space takes any values and gradients at the mesh's vertices."""
    smoothness, degree = int(np.max(subspace.across, initial=0)), subspace.space.degree
    uniform = subspace.degrees is None or subspace.degrees.min() == degree
    plain = np.max(subspace.at_vertices) <= (degree + 1) // 2 - (split is Split.NONE)
    return bool(uniform and plain and smoothness < 4 and degree >= max(_SAFE_DEGREES[split][smoothness], 3))


def named(subspace: Subspace) -> str:
    return f"degree {subspace.space.degree} and smoothness {int(np.max(subspace.across, initial=0))}"


def require_settled(solution: Solution, remedy: str) -> None:
    if not solution.converged:
        raise InputError(
            f"The solver did not converge: after {counted(solution.steps, 'step')} the error was still "
            f"{max(solution.moved, solution.missed):.1e} of the values' range, so there is no result. {remedy}"
        )


def as_spline(partition: Partition, covering: Covering, space: Space, coefficients: Floats) -> Spline:
    layout = number_domain_points(PIECES[partition.split], space.degree)
    table = np.empty((len(partition.mesh.triangles), layout.max() + 1))
    table[:, layout] = coefficients[space.numbers].reshape(len(table), *layout.shape)
    return Spline(partition, space.degree, table, layout, outline=covering.outline)
