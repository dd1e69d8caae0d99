"""Values and gradients at the vertices of a layout, from the data on their own side of every line."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra
from scipy.sparse.linalg import spsolve

from surfacelab.engine.arrays import Flags, Floats, Ints
from surfacelab.engine.dataset import Dataset
from surfacelab.engine.domain.layout import Layout
from surfacelab.engine.errors import counted
from surfacelab.engine.kernels import run_chunks
from surfacelab.engine.mesh.mesh import Mesh, doubled_areas
from surfacelab.engine.progress import check_cancel, stage
from surfacelab.engine.slopes import polyharmonic
from surfacelab.engine.slopes.estimators import POLYNOMIALS, local_polynomials
from surfacelab.engine.slopes.hermite import MARGIN, VertexData, allowances, local_gradient, note_lowered
from surfacelab.engine.slopes.stencils import stencils

_DETOUR = 2.0  # two sites are no neighbours if the way between them is this much longer than the straight line
_EXACT = 1e-7


@dataclass(frozen=True, eq=False)
class _Neighbours:
    """The informing vertices, joined wherever the parts of the mesh that are nearest to them touch."""

    vertices: Floats
    rings: tuple[Ints, Ints]
    owners: Ints
    """(n,) the informing vertex nearest to each vertex along the mesh, or -1 if none can be reached."""


def flat_values(layout: Layout, data: Dataset) -> Floats:
    """(n,) for a TIN. They leave the data's range only to continue an exact plane."""
    heights = layout.graph.heights
    if not np.isnan(heights).any():
        return heights
    slit = Layout(layout.graph, layout.mesh, layout.informs, True, layout.slope)
    return _estimate(slit, data, np.isnan(heights)[slit.slit[1]], 0.0)[0].values[: len(heights)]


def layout_data(layout: Layout, data: Dataset, gradients: Any) -> VertexData:
    """At the vertices of the slit mesh. `gradients` is the option of that name."""
    origins = layout.slit[1]
    at, neighbours = _estimate(layout, data, np.ones(len(origins), bool), MARGIN)
    sites = np.flatnonzero(origins < len(data.sites))
    if not isinstance(gradients, str):
        given = local_gradient(gradients, data.frame)(data.sites) if data.gradients is None else data.gradients
        whole = np.flatnonzero(np.bincount(origins)[: len(data.sites)] == 1)
        at.gradients[whole] = given[whole]
        if creased := len(data.sites) - len(whole):
            data.notes.append(f"Estimated the slopes on each side of {counted(creased, 'site')} on a crease.")
    elif gradients in POLYNOMIALS:
        terms, reached, _ = local_polynomials(neighbours, at.values, *POLYNOMIALS[gradients])
        at.gradients[sites] = terms[sites, 1:3]
        note_lowered(data, reached[: len(data.sites)], POLYNOMIALS[gradients][0])
    return at


def _estimate(layout: Layout, data: Dataset, wanted: Flags, beyond: float) -> tuple[VertexData, _Neighbours]:
    """A helper point takes the local fit as far as that can be trusted, and otherwise the mean of its neighbours.

    Far from the data the values are so harmonic, and level off. `beyond` is the share of the data's range by which
    they may leave it.
    """
    stage("Estimating slopes")
    mesh, origins = layout.slit
    heights, informs = layout.graph.heights[origins], layout.informs[origins]
    neighbours = _neighbours(mesh, informs)
    count = len(origins)
    jets, roughness, spread = np.zeros((count, 3)), np.ones(count), np.zeros(count)
    trust, planar = np.zeros(count), np.zeros(count)
    low, high = (np.full(count, level) for level in data.span)
    near = np.empty((count, polyharmonic.SITES), np.int32)

    def find(start: int, stop: int) -> None:
        near[start:stop] = stencils(start, stop, mesh.vertices, *neighbours.rings, count, polyharmonic.SITES)

    def work(start: int, stop: int) -> None:
        rows = chosen[start:stop]
        own = near[neighbours.owners[rows]]
        jets[rows], roughness[rows], spread[rows] = polyharmonic.estimate_at(
            mesh.vertices[rows], own, mesh.vertices, heights
        )
        trust[rows] = 1
        doubtful = ~informs[rows] | (own[:, -1] < 0) | (np.bincount(origins)[origins[rows]] > 1)
        rows, own = rows[doubtful], np.where(own < 0, own[:, :1], own)[doubtful]
        trust[rows], planar[rows] = _trust(
            mesh.vertices[own] - mesh.vertices[rows, None], heights[own], roughness[rows]
        )
        low[rows], high[rows] = heights[own].min(axis=1), heights[own].max(axis=1)

    chosen = np.flatnonzero(wanted & (neighbours.owners >= 0))
    run_chunks(find, count)
    run_chunks(work, len(chosen), chunk=8_192)
    failed = ~np.isfinite(jets).all(axis=1)
    jets[failed], trust[failed] = 0, 0
    # On an exact plane the roughness is that of the rounding errors.
    margin, room, smoothness = allowances(np.where(planar == 1, 0, np.nan_to_num(roughness, nan=1)), spread)
    allowance, limit = margin * (high - low) + room, np.where(planar == 1, MARGIN, beyond) * np.ptp(data.span)
    fitted = jets[:, 0].clip(low - allowance, high + allowance).clip(data.span[0] - limit, data.span[1] + limit)
    values = _filled(layout, np.bincount(origins, trust * fitted), np.bincount(origins, trust), np.bincount(origins))
    values = values[origins]
    gradients = trust[:, None] * jets[:, 1:]
    if len(rows := np.flatnonzero(wanted & (trust < 1))):
        gradients[rows] += (1 - trust[rows, None]) * _mean_gradients(mesh, values, rows)
    return VertexData(values, gradients, margin, room, smoothness), neighbours


def _neighbours(mesh: Mesh, informs: Flags) -> _Neighbours:
    count, (starts, heads) = len(informs), mesh.rings
    tails = np.repeat(np.arange(count, dtype=np.int32), np.diff(starts))
    direct = informs[tails] & informs[heads]
    a, b = tails[~direct], heads[~direct]
    lengths = np.hypot(*(mesh.vertices[a] - mesh.vertices[b]).T)
    owners, ways = np.where(informs, np.arange(count), -1), np.zeros(count)
    if len(sources := np.unique(a[informs[a]])):
        links = sparse.csr_array((lengths, (a, b)), (count, count))
        ways, _, found = dijkstra(links, indices=sources, min_only=True, return_predecessors=True)
        owners = np.where(informs, owners, np.maximum(found, -1))
    check_cancel()
    ways, a, b = ways[a] + lengths + ways[b], owners[a], owners[b]
    joined = (a != b) & (np.minimum(a, b) >= 0) & (ways <= _DETOUR * np.hypot(*(mesh.vertices[a] - mesh.vertices[b]).T))
    pairs = np.r_[tails[direct], a[joined]], np.r_[heads[direct], b[joined]]
    links = sparse.csr_array((np.ones(len(pairs[0]), bool), pairs), (count, count))
    return _Neighbours(mesh.vertices, (links.indptr.astype(np.int32), links.indices.astype(np.int32)), owners)


def _trust(offsets: Floats, values: Floats, roughness: Floats) -> tuple[Floats, Floats]:
    """From (k, s, 2) stencils about their vertices: how far to trust each fit, and how nearly its data are a plane."""
    distances = np.hypot(offsets[..., 0], offsets[..., 1])
    remoteness = distances.min(axis=1) / np.maximum(distances.max(axis=1), 1e-300)
    axes, sizes, _ = np.linalg.svd(offsets - offsets.mean(axis=1, keepdims=True), full_matrices=False)
    rises = values - values.mean(axis=1, keepdims=True)
    rest = rises - np.einsum("ksd,kd->ks", axes, np.einsum("ksd,ks->kd", axes, rises))
    misfit = np.linalg.norm(rest, axis=1) / (np.linalg.norm(rises, axis=1) + 1e-6 * np.abs(values[:, 0]) + 1e-300)
    # Any three sites lie on a plane, and sites along one line say nothing of the slope across it.
    is_ample = (np.diff(np.sort(distances, axis=1), axis=1) > 0).sum(axis=1) >= 3
    planar = np.interp(misfit, [_EXACT, 2 * _EXACT, 0.3], [1, 0.99, 0]) * is_ample
    smooth = np.maximum(
        planar, np.interp(np.nan_to_num(roughness, nan=1), [polyharmonic.SMOOTH, polyharmonic.ROUGH], [1, 0])
    )
    trust = np.maximum(np.interp(remoteness, [0.08, 0.3], [1, 0]), smooth * np.interp(remoteness, [0.5, 0.8], [1, 0]))
    return trust * np.interp(sizes[:, 1] / np.maximum(sizes[:, 0], 1e-300), [1e-3, 1e-2], [0, 1]), planar


def _filled(layout: Layout, sums: Floats, trusts: Floats, copies: Ints) -> Floats:
    """(n,) the heights. Each missing one blends its copies' trusted estimates with the mean of its neighbours."""
    values, mesh = layout.graph.heights.copy(), layout.mesh
    unknown = np.flatnonzero(np.isnan(values))
    if not len(unknown):
        return values
    starts, others = mesh.rings
    links = sparse.csr_array((np.ones(len(others)), others, starts), (len(values), len(values)))[unknown].tocoo()
    weights = 1 / np.hypot(*(mesh.vertices[unknown[links.row]] - mesh.vertices[links.col]).T)
    doubt = 1 - (trusts / copies)[unknown]
    weights *= doubt[links.row] / np.bincount(links.row, weights, len(unknown))[links.row]
    means = sparse.csr_array((weights, (links.row, links.col)), links.shape)
    level = np.nanmean(values)  # taken out, so that rounding is that of the range
    load = ((sums - level * trusts) / copies)[unknown] + means @ np.nan_to_num(values - level)
    values[unknown] = level + spsolve((sparse.eye_array(len(unknown)) - means[:, unknown]).tocsc(), load)
    return values


def _mean_gradients(mesh: Mesh, values: Floats, rows: Ints) -> Floats:
    """(k, 2) of the flat triangles around some vertices, weighted by area."""
    triangles = mesh.triangles[np.isin(mesh.triangles, rows).any(axis=1)]
    corners, rises = mesh.vertices[triangles], values[triangles] - values[triangles[:, :1]]
    opposite = np.roll(corners, -2, axis=1) - np.roll(corners, -1, axis=1)
    parts = -(rises * opposite[..., 1]).sum(axis=1), (rises * opposite[..., 0]).sum(axis=1), doubled_areas(corners)
    x, y, area = (np.bincount(triangles.ravel(), np.repeat(part, 3), len(values))[rows] for part in parts)
    return np.column_stack([x, y]) / np.maximum(area, 1e-300)[:, None]
