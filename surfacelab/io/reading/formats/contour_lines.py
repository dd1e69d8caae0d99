"""Contour lines as the points of a surface."""

from dataclasses import replace

import numpy as np
from scipy.spatial import cKDTree

from surfacelab.engine.base.arrays import Floats, Ints
from surfacelab.engine.base.errors import counted
from surfacelab.io.reading.formats.features import Features
from surfacelab.io.reading.lines.heights import height_attribute, number_attributes, with_heights

_FEW_SPOTS = 10
_HALVINGS, _NEIGHBOURS = 8, 8


def is_level(line: Floats) -> bool:
    return line.shape[1] == 3 and len(line) > 1 and bool(np.ptp(line[:, 2]) == 0)


def with_contours(found: Features, *, asked: bool = False) -> Features:
    """With the vertices of its contours among the points, if that was `asked` or it has no more than spot heights."""
    is_survey = len(found.points) > max(len(found.lines), _FEW_SPOTS) or found.faces is not None
    if not found.lines or (is_survey and not asked) or any(np.isnan(z) for _, _, z in found.points):
        return found
    depths = (name for name in number_attributes(found) if "depth" in name.lower())
    name = height_attribute(found, None, None) or next(depths, "")
    lines, notes = with_heights(found, name or None, None)
    contours, others = [line for line in lines if is_level(line)], [line for line in lines if not is_level(line)]
    levels = len({line[0, 2] for line in contours})
    is_sloping = sum(line.shape[1] == 3 for line in others) > len(contours)
    if levels < (1 if asked and found.points else 3 if found.points else 2) or (is_sloping and not asked):
        return found
    vertices = np.concatenate(contours)
    firsts = np.delete(np.arange(len(vertices)), np.cumsum([len(line) for line in contours]) - 1)
    distinct = vertices[np.sort(np.unique(vertices, axis=0, return_index=True)[1])]
    added = _along_long_segments(vertices, firsts) if np.isfinite(vertices).all() else vertices[:0]
    note = f"Took the {len(distinct):,} vertices of {counted(len(contours), 'contour line')} as points"
    note += f", beside {counted(len(found.points), 'spot height')}" * bool(found.points)
    note += f", and added {len(added):,} on segments that are long for the gap to the next line" * bool(len(added))
    points = [*found.points, *map(tuple, np.r_[distinct, added].tolist())]
    return replace(
        found,
        points=points,
        attributes=[{}] * len(points),
        lines=others,
        faces=None,
        point_notes=[*found.point_notes * bool(found.points), *notes, f"{note}."],
    )


def _along_long_segments(vertices: Floats, firsts: Ints) -> Floats:
    """(m, 3) points that halve the segments after the `firsts` until no triangle could reach across one."""
    tails, heads, points = vertices[firsts], vertices[firsts + 1], vertices
    for _ in range(_HALVINGS):
        middles, lengths = (tails + heads) / 2, np.hypot(*(heads - tails).T[:2])
        tree = cKDTree(points[:, :2], balanced_tree=False)
        distances, near = tree.query(middles[:, :2], min(_NEIGHBOURS, len(points)))
        gaps = np.where(points[near, 2] != middles[:, 2:], distances, np.inf).min(axis=1)
        long = (gaps < 1.37 * lengths) & (gaps > 0.01 * lengths)  # lines that meet, as at a cliff, cannot be parted
        if not long.any() or len(points) + long.sum() > 20 * len(vertices):
            break
        points = np.r_[points, middles[long]]
        tails, heads = np.r_[tails, middles[long]], np.r_[np.where(long[:, None], middles, heads), heads[long]]
    return points[len(vertices) :]
