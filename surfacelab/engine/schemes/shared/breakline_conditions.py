"""What the breaklines ask of a spline of least energy."""

from dataclasses import replace

import numpy as np

from surfacelab.engine.base.arrays import Floats
from surfacelab.engine.bform.basis import multi_indices
from surfacelab.engine.bform.conditions import Subspace
from surfacelab.engine.layout.conforming import Layout
from surfacelab.engine.layout.plane_graph import FIRM
from surfacelab.engine.mesh.partition import PIECES, Partition, Split
from surfacelab.engine.schemes.shared.breakline_gradients import Creases


def along_breaklines(
    layout: Layout, partition: Partition, subspace: Subspace, values: Floats, gradients: Floats
) -> tuple[Subspace, Floats]:
    """The subspace that is only C⁰ across creases, and a value or NaN for each coefficient.

    The coefficients on a firm edge lie on it. Those on other lines are left to the energy. No slope is held on a line,
    so those `gradients` become NaN.
    """
    graph, space, (sides, edges) = layout.graph, subspace.space, layout.line_sides
    held = np.pad(values, (0, space.size - len(values)), constant_values=np.nan)
    on_line = np.unique(graph.edges[edges])
    held[on_line] = np.where(np.isnan(held[on_line]), graph.heights[on_line], held[on_line])
    gradients[on_line] = np.nan

    # The cells along each side, and their corner opposite it.
    count = len(PIECES[partition.split])
    if partition.split is Split.NONE:
        cells, apexes = sides // 3, (sides + 2) % 3
    else:
        cells = (sides[:, None] * (count // 3) + np.arange(count // 3)).ravel()
        edges, apexes = np.repeat(edges, count // 3), np.full(len(cells), 2)

    creases, points = Creases(layout), space.domain_points()
    firm = graph.of_kind(FIRM)[edges] & ~creases.rounded[graph.edges[edges]].any(axis=1)
    rows, places = np.nonzero((multi_indices(space.degree).T[apexes] == 0) & firm[:, None])
    numbers = space.numbers[cells[rows], places]
    tails, courses = graph.edges[edges[rows], 0], graph.courses[edges[rows]]
    along = ((points[numbers] - graph.vertices[tails]) * courses[:, :2]).sum(axis=1)
    held[numbers] = np.where(np.isnan(held[numbers]), graph.heights[tails] + along * courses[:, 2], held[numbers])

    # At a slight bend the conditions that force the gradient are all but dependent, and would stall the solver.
    nodes = PIECES[partition.split]
    for piece, corner in zip(*np.nonzero(nodes < 3), strict=True):
        forced = creases.forced[layout.slit[0].triangles[:, nodes[piece, corner]]]
        rows = np.flatnonzero(~np.isnan(forced[:, 0]))
        vertices = space.cells[rows * count + piece, corner, None]
        numbers = space.numbers[rows * count + piece][:, multi_indices(space.degree)[:, corner] == space.degree - 1]
        held[numbers] = held[vertices] + ((points[numbers] - graph.vertices[vertices]) * forced[rows, None]).sum(axis=2)
    if not layout.creases:
        return subspace, held

    beside, corners = space.facets
    creased = np.isin(3 * beside[:, 0] + corners[:, 0], 3 * cells + apexes)
    at_vertices = np.broadcast_to(subspace.at_vertices, len(space.vertices)).copy()
    at_vertices[on_line] = 0
    return replace(subspace, across=np.where(creased, 0, subspace.across), at_vertices=at_vertices), held
