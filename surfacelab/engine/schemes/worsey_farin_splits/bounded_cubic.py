"""A C¹ cubic in a volume, changed only where it would leave its bounds."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from surfacelab.engine.base import memory
from surfacelab.engine.base.arrays import Floats, Ints
from surfacelab.engine.base.errors import InputError, counted
from surfacelab.engine.base.progress import check_cancel, quietly, stage
from surfacelab.engine.bform.volume_spline import VolumeSpline
from surfacelab.engine.data.dataset import Dataset
from surfacelab.engine.mesh.tetrahedra import TetMesh
from surfacelab.engine.schemes.shared.bounds import Bound, numeric_bounds
from surfacelab.engine.schemes.shared.breaches import keeps, note_bounded
from surfacelab.engine.schemes.worsey_farin_splits.bounded_jets import bounded_jets
from surfacelab.engine.schemes.worsey_farin_splits.decomposition import EDGES, Edges, number_edges
from surfacelab.engine.schemes.worsey_farin_splits.element import Jets, coefficients_of, dots, middles_along
from surfacelab.engine.schemes.worsey_farin_splits.split import split_cells

_BYTES_PER_CELL = 3_200
_MOST_ROUNDS, _LEVEL_FROM = 40, 2
_NEAREST_CUT = 0.02  # to an end of an edge, as a share of it
_ROUNDING = 1e-10  # of the coefficients' size


def within_bounds(
    free: VolumeSpline,
    edges: Edges,
    jets: Jets,
    data: Dataset,
    bounds: tuple[Bound, Bound],
    fixed: int,
    placed: Callable[[VolumeSpline], VolumeSpline] = lambda spline: spline,
    held: Ints | None = None,
) -> VolumeSpline:
    """`free` has these jets, and keeps its values at the first `fixed` vertices. The user is told if the gradients
    at those `held` change. `placed` moves a spline to the local frame.

    Beside a wide angle of a face, a vertex on a bound may leave no C¹ cubic within it. There the mesh is cut finer.
    """
    low, high = numeric_bounds(*bounds)
    if keeps(shown := placed(free), low, high, data):
        return shown
    stage("Keeping within the bounds")
    mesh, parents = free.mesh, np.arange(len(free.mesh.cells))
    memory.require(_BYTES_PER_CELL * len(mesh.cells), "Use fewer cells or points, or leave out the bounds.")
    levelled = jets.values.copy()
    for turn in range(_MOST_ROUNDS):
        with quietly():
            split = split_cells(mesh, np.ones(mesh.cells.shape, bool))
            bounded, stuck = bounded_jets(split, edges, jets, levelled.clip(low, high), low, high)
        if not len(stuck):
            break
        ends = edges.ends[stuck]
        # A vertex without data can take the value at the edge's other end, and a level edge is never stuck.
        easy = (ends[:, 1] >= fixed) & (levelled == jets.values)[ends[:, 1]] & (turn >= _LEVEL_FROM)
        levelled[ends[easy, 1]] = levelled[ends[easy, 0]]
        if not easy.all():
            mesh, halved = _cut(mesh, *_widest_angles(mesh, edges, stuck[~easy]))
            edges, jets = _resampled(free, mesh, edges, jets)
            parents, levelled = parents[halved], np.append(levelled, jets.values[len(levelled) :])
    else:
        raise _refusal(data, mesh.vertices[ends[0, 0]])
    coefficients = coefficients_of(split, edges, bounded)
    excess = np.maximum(low - coefficients.min(axis=1), coefficients.max(axis=1) - high)
    if not excess.max() <= _ROUNDING * np.abs(jets.values).max():
        raise _refusal(data, split.nodes[split.pieces[excess.argmax(), 0]])
    moved = (bounded.values != jets.values) | (bounded.gradients != jets.gradients).any(axis=1)
    changed = moved[mesh.cells].any(axis=1) | (bounded.middles != jets.middles).any(axis=1)[edges.of_cells].any(axis=1)
    note_bounded(data, shown, float(changed.mean()), 0 if held is None else int(moved[held].sum()))
    if added := len(mesh.vertices) - len(free.mesh.vertices):
        data.notes.append(f"Added {counted(added, 'helper point')} on the edges of flat tetrahedra to keep the bounds.")
    labels = {title: cells[parents] for title, cells in free.labels.items()} | {"Split order": split.orders}
    parts = {"mesh": mesh, "nodes": split.nodes, "pieces": split.pieces, "starts": split.starts, "labels": labels}
    return placed(replace(free, **parts, coefficients=coefficients.clip(low, high, out=coefficients)))  # type: ignore[arg-type]


def _widest_angles(mesh: TetMesh, edges: Edges, stuck: Ints) -> tuple[Ints, Floats]:
    """For the widest angle of a face at each of these edges: the (k, 2) edge opposite, and where to cut that."""
    cells, sides = np.nonzero(np.isin(edges.of_cells, stuck))
    corners = mesh.cells[cells[:, None], np.column_stack([EDGES[sides], EDGES[5 - sides]])]
    faces = corners[:, [[0, 1, 2], [0, 1, 3], [1, 0, 2], [1, 0, 3]]].reshape(-1, 3)
    arms = mesh.vertices[faces[:, 1:]] - mesh.vertices[faces[:, :1]]
    cosines = dots(arms[:, 0], arms[:, 1]) / np.linalg.norm(arms, axis=2).prod(axis=1)
    order = np.argsort(cosines, kind="stable")
    widest = np.sort(np.unique(np.repeat(edges.of_cells[cells, sides], 4)[order], return_index=True)[1])
    faces = faces[order[widest]]
    faces = faces[np.sort(np.unique(np.sort(faces[:, 1:]), axis=0, return_index=True)[1])]
    to_apex, along = (mesh.vertices[faces[:, k]] - mesh.vertices[faces[:, 1]] for k in (0, 2))
    return faces[:, 1:], (dots(to_apex, along) / dots(along, along)).clip(_NEAREST_CUT, 1 - _NEAREST_CUT)


def _cut(mesh: TetMesh, ends: Ints, shares: Floats) -> tuple[TetMesh, Ints]:
    """With a new vertex on each of these edges. Also the cell that each new cell is part of."""
    is_near = np.isin(mesh.cells, ends).sum(axis=1) > 1
    cells, parents = mesh.cells[is_near], np.flatnonzero(is_near)
    for new, (tail, head) in enumerate(ends.tolist(), len(mesh.vertices)):
        check_cancel()
        rows = np.flatnonzero(cells.ravel() == tail) // 4
        rows = rows[(cells[rows] == head).any(axis=1)]
        cells = np.concatenate([cells, np.where(cells[rows] == tail, new, cells[rows])])
        cells[rows], parents = np.where(cells[rows] == head, new, cells[rows]), np.append(parents, parents[rows])
    cells, parents = np.concatenate([mesh.cells[~is_near], cells]), np.append(np.flatnonzero(~is_near), parents)
    tails, heads = mesh.vertices[ends.T]
    vertices, order = np.concatenate([mesh.vertices, tails + shares[:, None] * (heads - tails)]), np.argsort(parents)
    return TetMesh(vertices, cells[order], mesh.slack), parents[order]


def _resampled(free: VolumeSpline, mesh: TetMesh, old: Edges, jets: Jets) -> tuple[Edges, Jets]:
    """The jets on a finer mesh. Those of its new vertices and edges come from the spline."""
    edges, count = number_edges(mesh), len(jets.values)
    is_new, middles = edges.ends[:, 1] >= count, np.empty((len(edges.ends), 3))
    with quietly():
        values = np.append(jets.values, free.evaluate(mesh.vertices[count:], masked=False))
        gradients = np.concatenate([jets.gradients, free.evaluate(mesh.vertices[count:], gradient=True, masked=False)])
        halfway = free.evaluate(mesh.vertices[edges.ends[is_new]].mean(axis=1), gradient=True, masked=False)
    middles[~is_new] = jets.middles[np.searchsorted(old.ends @ [count, 1], edges.ends[~is_new] @ [count, 1])]
    middles[is_new] = middles_along(mesh.vertices, edges.ends[is_new], values, gradients, halfway)
    return edges, Jets(values, gradients, middles)


def _refusal(data: Dataset, place: Floats) -> InputError:
    near = ", ".join(f"{coordinate:.10g}" for coordinate in data.frame.to_user(place))
    return InputError(
        f"The tetrahedra near ({near}) are too flat for a smooth field to keep the bounds. Use worsey-farin on its "
        "grid or linear, or set scale."
    )
