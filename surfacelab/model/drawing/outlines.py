"""The boundary, the breaklines, the faults and the extrapolated area, as the views draw them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from surfacelab.engine.base.arrays import Floats
from surfacelab.engine.bform.surface import Surface
from surfacelab.engine.mesh.region import rings_of, segments_of
from surfacelab.io.reading.points import Points
from surfacelab.model.points.lines import followed

_STEPS = 1_500  # along the surface's longer side, for draping
_BESIDE = 1e-7  # of the surface's size
_MOST_PIECES = 60_000


@dataclass(frozen=True, eq=False)
class Drawing:
    flat: dict[str, Floats] = field(default_factory=dict)
    """By option, (m, 2, 2) segments."""
    draped: dict[str, Floats] = field(default_factory=dict)
    """By option, (p, 2, 3) short pieces of them that lie on the surface."""
    extrapolated: list[Floats] = field(default_factory=list)
    """(k, 2) rings."""


def drawing(options: Mapping[str, Any], points: Points, surface: Surface | None) -> Drawing:
    lines = {
        "boundary": [np.array([*ring, ring[0]])[:, :2] for ring in options.get("boundary") or ()],
        "breaklines": [line[:, :2] for line in followed(options.get("breaklines") or (), points)[0]],
        "faults": [np.array(line)[:, :2] for line in options.get("faults") or ()],
    }
    flat = {name: segments_of(own) for name, own in lines.items() if own}
    if surface is None:
        return Drawing(flat)
    beyond = [] if surface.extrapolated is None else rings_of(surface.extrapolated)
    sided = flat | ({"faults": _both_sides(flat["faults"], surface)} if "faults" in flat else {})
    return Drawing(flat, {name: _draped(segments, surface) for name, segments in sided.items()}, beyond)


def _both_sides(segments: Floats, surface: Surface) -> Floats:
    steps = np.diff(segments, axis=1)
    normals = steps[..., ::-1] * [-1, 1] / np.linalg.norm(steps, axis=2, keepdims=True).clip(1e-300)
    shift = _BESIDE * np.ptp(np.reshape(surface.extent, (2, 2)), axis=0).min()
    inner = segments + 1e-3 * steps * [[1], [-1]]  # at a sharp corner the end would reach the other side
    return np.r_[inner + shift * normals, inner - shift * normals]


def _draped(segments: Floats, surface: Surface) -> Floats:
    steps = np.diff(segments, axis=1)
    lengths = np.linalg.norm(steps[:, 0] / np.ptp(np.reshape(surface.extent, (2, 2)), axis=0), axis=1)
    counts = np.ceil(lengths * min(_STEPS, _MOST_PIECES / (lengths.sum() or 1.0))).astype(int)
    rows = np.repeat(np.arange(len(counts)), counts)
    places = np.arange(len(rows)) - np.repeat(np.cumsum(counts) - counts, counts)
    ends = segments[rows, :1] + ((places[:, None] + [0, 1]) / counts[rows, None])[..., None] * steps[rows]
    heights = surface(ends)
    return np.dstack([ends, heights])[~np.isnan(heights).any(axis=1)]
