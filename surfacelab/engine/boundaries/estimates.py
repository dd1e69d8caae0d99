"""Values and gradients at the vertices of a layout, from the data on their own side of every line."""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve

from surfacelab.engine.arrays import Flags, Floats, Ints
from surfacelab.engine.boundaries.layout import Layout, following
from surfacelab.engine.boundaries.neighbours import Neighbours, neighbours_in, visible_stencils
from surfacelab.engine.dataset import Dataset
from surfacelab.engine.errors import counted
from surfacelab.engine.kernels import run_chunks
from surfacelab.engine.mesh.mesh import Mesh, doubled_areas
from surfacelab.engine.progress import stage
from surfacelab.engine.slopes import polyharmonic
from surfacelab.engine.slopes.estimators import POLYNOMIALS, local_polynomials
from surfacelab.engine.slopes.hermite import MARGIN, VertexData, allowances, local_gradient, note_lowered

_EXACT = 1e-7
_STEEPER = 1.5  # than the stencil is anywhere, on the way from the nearest site to a helper point


def flat_values(layout: Layout, data: Dataset) -> Floats:
    """(n,) for a TIN. They leave the data's range only to continue an exact plane."""
    return _values(layout, data, 0.0) if np.isnan(layout.graph.heights).any() else layout.graph.heights


def layout_data(layout: Layout, data: Dataset, gradients: Any) -> VertexData:
    """At the vertices of the slit mesh. `gradients` is the option of that name."""
    graph, origins = layout.graph, layout.slit[1]
    drawn = np.flatnonzero(layout.on_line)
    drawn = drawn[np.isnan(graph.heights[drawn]) & (drawn < layout.first_collar)]
    if len(drawn):
        # The lines' heights come first, so that the slopes beside them lead there.
        heights = graph.heights.copy()
        heights[drawn] = _values(layout, data, MARGIN)[drawn]
        layout = replace(layout, graph=replace(graph, heights=heights))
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


def _values(layout: Layout, data: Dataset, beyond: float) -> Floats:
    missing, slit = np.isnan(layout.graph.heights), replace(layout, creases=True)
    return _estimate(slit, data, missing[slit.slit[1]], beyond)[0].values[: len(missing)]


def _estimate(layout: Layout, data: Dataset, wanted: Flags, beyond: float) -> tuple[VertexData, Neighbours]:
    """A helper point takes the local fit as far as that can be trusted, and otherwise the mean of its neighbours.

    Far from the data the values are so harmonic, and level off. `beyond` is the share of the data's range by which
    they may leave it.
    """
    stage("Estimating slopes")
    mesh, origins = layout.slit
    heights, informs = layout.graph.heights[origins], layout.informs[origins]
    neighbours = neighbours_in(mesh, informs)
    count = len(origins)
    jets, roughness, spread = np.zeros((count, 3)), np.ones(count), np.zeros(count)
    trust, planar = np.zeros(count), np.zeros(count, bool)
    low, high = (np.full(count, level) for level in data.span)
    near, on_line = visible_stencils(mesh, neighbours), layout.on_line[origins]

    def work(start: int, stop: int) -> None:
        rows = chosen[start:stop]
        own = near[neighbours.owners[rows]]
        jets[rows], roughness[rows], spread[rows] = polyharmonic.estimate_at(
            mesh.vertices[rows], own, mesh.vertices, heights
        )
        trust[rows] = 1
        doubtful = ~informs[rows] | (own[:, -1] < 0) | on_line[rows]
        off_lines = ((own >= 0) & ~on_line[own]).sum(axis=1)[doubtful]
        rows, own = rows[doubtful], np.where(own < 0, own[:, :1], own)[doubtful]
        offsets, known = mesh.vertices[own] - mesh.vertices[rows, None], heights[own]
        trust[rows], planar[rows] = _trust(offsets, known, roughness[rows], off_lines)
        if data.extrapolated is None:  # a plane needs levelling off only beyond the data
            trust[rows[planar[rows]]] = 1
        low[rows], high[rows] = known.min(axis=1), known.max(axis=1)
        runs = np.linalg.norm(offsets - offsets[:, :1], axis=2)
        steepest = (np.abs(known - known[:, :1]) / np.where(runs > 0, runs, np.inf)).max(axis=1)
        reach = np.where(planar[rows], np.inf, _STEEPER * steepest * np.linalg.norm(offsets[:, 0], axis=1))
        jets[rows, 0] = jets[rows, 0].clip(known[:, 0] - reach, known[:, 0] + reach)

    chosen = np.flatnonzero(wanted & (neighbours.owners >= 0))
    run_chunks(work, len(chosen), chunk=8_192)
    failed = ~np.isfinite(jets).all(axis=1)
    jets[failed], trust[failed] = 0, 0
    # On an exact plane the roughness is that of the rounding errors.
    margin, room, smoothness = allowances(np.where(planar, 0, np.nan_to_num(roughness, nan=1)), spread)
    room *= trust * np.where(planar | informs, 1, np.interp(np.nan_to_num(roughness, nan=1), [0.05, 0.2], [1, 0]))
    allowance, limit = margin * (high - low) + room, np.where(planar, MARGIN, beyond) * np.ptp(data.span)
    fitted = jets[:, 0].clip(low - allowance, high + allowance).clip(data.span[0] - limit, data.span[1] + limit)
    values = _filled(layout, np.bincount(origins, trust * fitted), np.bincount(origins, trust), np.bincount(origins))
    values = values[origins]
    gradients = trust[:, None] * jets[:, 1:]
    if len(rows := np.flatnonzero(wanted & (trust < 1))):
        gradients[rows] += (1 - trust[rows, None]) * _mean_gradients(mesh, values, rows)
    return VertexData(values, gradients, margin, room, smoothness), neighbours


def _trust(offsets: Floats, values: Floats, roughness: Floats, off_lines: Ints) -> tuple[Floats, Flags]:
    """From (k, s, 2) stencils about their vertices: how far to trust each fit, and whether its data are a plane."""
    distances = np.hypot(offsets[..., 0], offsets[..., 1])
    remoteness = distances.min(axis=1) / np.maximum(distances.max(axis=1), 1e-300)
    axes, sizes, _ = np.linalg.svd(offsets - offsets.mean(axis=1, keepdims=True), full_matrices=False)
    rises = values - values.mean(axis=1, keepdims=True)
    rest = rises - np.einsum("ksd,kd->ks", axes, np.einsum("ksd,ks->kd", axes, rises))
    misfit = np.linalg.norm(rest, axis=1) / (np.linalg.norm(rises, axis=1) + 1e-6 * np.abs(values[:, 0]) + 1e-300)
    # Any three sites lie on a plane, and sites along one line say nothing of the slope across it.
    is_ample = (offsets[:, 3] != offsets[:, 0]).any(axis=1)
    width = sizes[:, 1] / np.maximum(sizes[:, 0], 1e-300)
    is_plane = (misfit < _EXACT) & is_ample & (width > 1e-3)
    # Smooth data carry farther than rough ones.
    beyond = remoteness - np.interp(np.nan_to_num(roughness, nan=1), [0.2, 0.7], [0.4, 0.1])
    # Sites on lines alone, as on a bank between its top and its toe, do not say how the surface curves between them.
    soundness = np.interp(width, [0.03, 0.15], [0, 1]) * np.interp(off_lines, [4, 8], [0, 1])
    fading = np.interp(remoteness, [0.5, 0.8], [1, 0])
    return np.where(is_plane, fading, np.interp(beyond, [0, 0.25], [1, 0]) * soundness), is_plane


def _filled(layout: Layout, sums: Any, trusts: Any, copies: Ints) -> Floats:
    """(n,) the heights. Each missing one blends its copies' trusted estimates with the mean of its neighbours."""
    values, mesh = layout.graph.heights.copy(), layout.mesh
    unknown = np.flatnonzero(np.isnan(values))
    if not len(unknown):
        return values
    rows, others, weights = _mean_value_weights(mesh, unknown)
    weights *= (1 - trusts / copies)[unknown[rows]] / np.bincount(rows, weights)[rows]
    means = sparse.csr_array((weights, (rows, others)), (len(unknown), len(values)))
    level = np.nanmean(values)  # taken out, so that rounding is that of the range
    load = ((sums - level * trusts) / copies)[unknown] + means @ np.nan_to_num(values - level)
    values[unknown] = level + spsolve((sparse.eye_array(len(unknown)) - means[:, unknown]).tocsc(), load)
    return values


def _mean_value_weights(mesh: Mesh, vertices: Ints) -> tuple[Ints, Ints, Floats]:
    """Rows of ascending `vertices`, their neighbours, and Floater's weights, which are positive and keep planes."""
    flat = mesh.triangles.ravel()
    corners = np.flatnonzero(np.isin(flat, vertices))
    others = flat[np.array([following(corners), following(following(corners))])]
    edges = mesh.vertices[others] - mesh.vertices[flat[corners]]
    lengths = np.linalg.norm(edges, axis=2)
    one, other = edges / lengths[..., None]
    tangents = np.linalg.norm(one - other, axis=1) / (np.linalg.norm(one + other, axis=1) + 1e-9) + 1e-12
    return np.tile(np.searchsorted(vertices, flat[corners]), 2), others.ravel(), (tangents / lengths).ravel()


def _mean_gradients(mesh: Mesh, values: Floats, rows: Ints) -> Floats:
    """(k, 2) of the flat triangles around some vertices, weighted by area."""
    triangles = mesh.triangles[np.isin(mesh.triangles, rows).any(axis=1)]
    corners, rises = mesh.vertices[triangles], values[triangles] - values[triangles[:, :1]]
    opposite = np.roll(corners, -2, axis=1) - np.roll(corners, -1, axis=1)
    parts = -(rises * opposite[..., 1]).sum(axis=1), (rises * opposite[..., 0]).sum(axis=1), doubled_areas(corners)
    x, y, area = (np.bincount(triangles.ravel(), np.repeat(part, 3), len(values))[rows] for part in parts)
    return np.column_stack([x, y]) / np.maximum(area, 1e-300)[:, None]
