"""What the breaklines ask of the gradients at their vertices.

Along each edge the gradients on its two sides must have the same slope, or the surface would tear, and on a firm edge
that slope is the line's own. Where no tame gradient has the slopes of all its edges, the corner is rounded off.
"""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from scipy import sparse

from surfacelab.engine.base.arrays import Flags, Floats, Ints
from surfacelab.engine.layout.conforming import Layout
from surfacelab.engine.layout.line_helpers import SLIGHT, STEEPEST, STRAIGHT, Spokes
from surfacelab.engine.mesh.triangles import following

_ROUNDING = 0.02  # the weight of the estimated gradient beside the line's slopes, at a corner that is rounded off
_SHORTEST = 0.01  # of the mesh's edges at a vertex, which would magnify the slope of a shorter segment


class Creases:
    """The nearest gradients that meet the conditions are an affine function of the estimated ones."""

    def __init__(self, layout: Layout) -> None:
        graph, (mesh, self._origins), (sides, edges) = layout.graph, layout.slit, layout.line_sides
        flat, count = mesh.triangles.ravel(), len(self._origins)
        # For each edge and each of its ends, the copy of that vertex on the left and on the right.
        copies = np.full((len(graph.edges), 2, 2), -1)
        backwards = (self._origins[flat[sides]] != graph.edges[edges, 0]).astype(int)
        copies[edges, backwards, backwards] = flat[sides]
        copies[edges, 1 - backwards, backwards] = flat[following(sides)]
        copies = np.where(copies < 0, copies[..., ::-1], copies)
        spokes = Spokes.of(graph, copies[..., 0] >= 0)
        beside = copies[spokes.edges, spokes.ends]
        is_short = graph.baselines[spokes.edges] < _SHORTEST * _longest_edges(layout)[spokes.vertices]
        spokes.courses[is_short, 2] = np.nan
        self.rounded: Flags = np.zeros(len(graph.vertices), bool)
        self._on_line = np.bincount(beside.ravel(), minlength=count) > 0
        self._shift = np.zeros(2 * count)

        members = np.flatnonzero(self._on_line)
        members = members[np.argsort(self._origins[members], kind="stable")]
        vertices, first_spokes, spoke_counts = np.unique(spokes.vertices, return_index=True, return_counts=True)
        _, first_members, member_counts = np.unique(self._origins[members], return_index=True, return_counts=True)
        self._matrix = sparse.diags_array(np.repeat(~self._on_line, 2).astype(float), format="csr")
        for k, c in set(zip(spoke_counts.tolist(), member_counts.tolist(), strict=True)):
            alike = (spoke_counts == k) & (member_counts == c)
            rows, own = first_spokes[alike, None] + np.arange(k), members[first_members[alike, None] + np.arange(c)]
            maps, shifts, self.rounded[vertices[alike]] = _maps(spokes.courses[rows], beside[rows], own, layout.slope)
            places = (2 * own[..., None] + np.arange(2)).reshape(len(own), -1)
            i, j = np.broadcast_arrays(places[:, :, None], places[:, None])
            self._matrix += sparse.csr_array((maps.ravel(), (i.ravel(), j.ravel())), self._matrix.shape)
            self._shift[places] = shifts
        self.rounded[spokes.vertices[is_short]] = True

    def met(self, gradients: Floats) -> Floats:
        """(n, 2) at the vertices of the slit mesh."""
        return (self._matrix @ gradients.ravel() + self._shift).reshape(-1, 2)

    @cached_property
    def forced(self) -> Floats:
        """(n, 2) the gradients that the lines determine by themselves, as at a bend. NaN at the other vertices."""
        freedom = np.abs(self._matrix).sum(axis=1).reshape(-1, 2).sum(axis=1)
        return np.where((freedom < 1e-6)[:, None], self._shift.reshape(-1, 2), np.nan)

    def eased(self, gradients: Floats, base: Floats, factors_for: Callable[[Floats], Floats]) -> tuple[Floats, Floats]:
        """Gradients on the way to `base`, and the factors for their rest, that keep a bound without tearing.

        The slope across a line gives way first, so that the surface stays on the line if it can.
        """
        for share in (0.6, 0.5, 0.3, 0.0):
            steep = self._on_line & (factors_for(gradients - base) < 1)
            if steep.any():
                gradients = self.met(np.where(steep[:, None], base + share * (gradients - base), gradients))
        return gradients, self._shared(factors_for(gradients - base))

    def reduced(self, gradients: Floats, factors: Floats) -> Floats:
        """With as much of each gradient on a line scaled down as the line leaves free."""
        if (factors[self._on_line] == 1).all():
            return gradients
        return self.met(gradients * np.where(self._on_line, self._shared(factors), 1)[:, None])

    def _shared(self, factors: Floats) -> Floats:
        """The least among each vertex's copies, since unequal ones would tear the surface."""
        least = np.ones(len(self.rounded))
        np.minimum.at(least, self._origins, factors)
        return least[self._origins]


def _longest_edges(layout: Layout) -> Floats:
    """(n,) of the mesh, at each vertex of a breakline."""
    mesh, longest = layout.mesh, np.zeros(len(layout.on_line))
    triangles = mesh.triangles[layout.on_line[mesh.triangles].any(axis=1)]
    lengths = np.linalg.norm(mesh.vertices[triangles] - mesh.vertices[np.roll(triangles, -1, axis=1)], axis=2)
    np.maximum.at(longest, triangles, np.maximum(lengths, np.roll(lengths, 1, axis=1)))
    return longest


def _maps(courses: Floats, beside: Ints, copies: Ints, slope: float) -> tuple[Floats, Floats, Flags]:
    """For v vertices with (v, k, 3) spokes between (v, k, 2) of their (v, c) copies: the map, and if it rounds off."""
    left, right = (
        ((beside[..., side, None] == copies[:, None])[..., None] * courses[..., None, :2]).reshape(
            *beside.shape[:2], -1
        )
        for side in range(2)
    )
    _, sizes, axes = np.linalg.svd(left - right, full_matrices=False)
    torn = axes * (sizes > STRAIGHT)[..., None]
    whole = np.eye(left.shape[2]) - torn.mT @ torn
    slopes, along = np.nan_to_num(courses[..., 2:]), (left * ~np.isnan(courses[..., 2:])) @ whole
    u, sizes, axes = np.linalg.svd(along, full_matrices=False)
    exact = np.divide(1, sizes, out=np.zeros_like(sizes), where=sizes > STRAIGHT)
    forced, usual = axes.mT @ (exact[..., None] * (u.mT @ slopes)), np.abs(slopes).max(axis=(1, 2)) + slope
    rounded = np.abs(along @ forced - slopes).max(axis=(1, 2)) > STRAIGHT * usual
    rounded |= np.hypot(forced[:, ::2], forced[:, 1::2]).max(axis=(1, 2)) > STEEPEST * usual
    rounded |= ((sizes > STRAIGHT) & (sizes < SLIGHT / 2)).any(axis=1)
    inverse = axes.mT @ (np.where(rounded[:, None], sizes / (sizes**2 + _ROUNDING), exact)[..., None] * u.mT)
    inverse = whole @ inverse
    return whole - inverse @ along, (inverse @ slopes)[..., 0], rounded
