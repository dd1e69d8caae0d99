"""What the faults that were given are: traces, gaps and walls. And what they do to the breaklines."""

from dataclasses import replace
from typing import Any

import numpy as np
import shapely
from scipy.spatial import cKDTree

from surfacelab.engine.base.arrays import Flags, Floats
from surfacelab.engine.base.errors import counted, listed
from surfacelab.engine.data.dataset import Dataset
from surfacelab.engine.data.faults import Faults, near_lines
from surfacelab.engine.layout.trends import nearby_planes
from surfacelab.engine.mesh.region import nested, segments_of

_SLIGHT = 0.02  # of the sites' spacing


def spacing_of(data: Dataset) -> float:
    return float(np.sqrt(np.ptp(data.sites, axis=0).prod() / len(data.sites)))


def slight_distance(data: Dataset) -> float:
    """Faults that miss each other by less were meant to meet."""
    return max(_SLIGHT * spacing_of(data), data.fault_width)


def numbered(noun: str, numbers: Any) -> str:
    """'2 faults (no. 1 and 4)', from numbers that count from 0."""
    return f"{counted(len(numbers), noun)} (no. {listed([str(k + 1) for k in numbers[:5]], len(numbers))})"


def sorted_faults(data: Dataset, lines: list[Floats]) -> Faults:
    """From (k, 3) lines, with NaN for a missing height."""
    pairs = _same_courses(lines, slight_distance(data))
    single = [k for k in range(len(lines)) if k not in {*pairs, *pairs.values()}]
    areas = {k: area for k in single if (area := _enclosed(lines[k], data.fault_width)) is not None}
    gaps, is_island = nested(np.array(list(areas.values()), object))
    rims = [
        lines[k] if (_signed_area(lines[k]) > 0) == island else lines[k][::-1]
        for k, island in zip(areas, is_island, strict=True)
    ]
    _note_heights(data, lines, [k for k in single if k not in areas], list(areas))
    walls = [_wall(lines[first], lines[second], data.fault_width) for first, second in pairs.items()]
    courses = [line[:, :2] for line in (*(lines[k] for k in single), *walls)]
    faults = _with_lips(
        Faults(courses, np.arange(len(courses)) >= len(single), np.empty((0, 2, 3)), np.empty(0, bool), gaps),
        segments_of(rims, 3),
        firm=False,
    )
    for (first, second), wall in zip(pairs.items(), walls, strict=True):
        faults = _with_lips(faults, _wall_lips(data, faults, wall, first, second), firm=True)
    return faults


def broken_at_faults(data: Dataset, faults: Faults) -> Faults:
    """A breakline has no height where it crosses a fault. One that ends on a fault gives its height to that side."""
    shape, width, crossing = faults.shape, data.fault_width, []
    lips, nearby = [faults.lips[:0]], shapely.union(faults.gaps, shape)
    shapely.prepare([shape, nearby, faults.gaps])
    for number, line in enumerate(data.breaklines):
        if np.isnan(line[:, 2]).all() or not shapely.dwithin(nearby, shapely.LineString(line), width):
            continue
        line, given = _with_crossings(line, shape, width), np.count_nonzero(~np.isnan(line[:, 2]))
        on = near_lines(faults.courses, line[:, :2], width)
        line[on, :2] = shapely.get_coordinates(shapely.shortest_line(shape, shapely.points(line[on, :2])))[::2]
        is_step = np.r_[True, np.hypot(*np.diff(line[:, :2], axis=0).T) <= width, True]
        line[np.where(on, ~is_step[:-1] & ~is_step[1:], shapely.intersects_xy(faults.gaps, *line.T[:2])), 2] = np.nan
        ending = segments_of([line], 3)[on[:-1] | on[1:]]
        ending = ending[~near_lines(faults.courses, ending[..., :2].mean(axis=1), width)]
        if not len(ending) or np.isnan(ending).any() or np.count_nonzero(~np.isnan(line[:, 2])) < given:
            crossing.append(number)
        lips += [ending, ending[:, ::-1]]
        line[on, 2] = np.nan
        data.breaklines[number] = line
    if crossing:
        data.notes.append(
            f"Caution: the heights of {numbered('breakline', crossing)} do not carry across a fault. From the last "
            "vertex before it they come from the data. To keep them, end a line on the fault from each side."
        )
    return _with_lips(faults, np.concatenate(lips), firm=True)


def _with_lips(faults: Faults, lips: Floats, *, firm: bool) -> Faults:
    lips = lips[~np.isnan(lips).any(axis=(1, 2)) & (lips[:, 0, :2] != lips[:, 1, :2]).any(axis=1)]
    return replace(faults, lips=np.r_[faults.lips, lips], is_firm=np.r_[faults.is_firm, np.full(len(lips), firm)])


def _with_crossings(line: Floats, faults: Any, width: float) -> Floats:
    """With a vertex without a height wherever a segment meets a fault between its ends."""
    ends = segments_of([line[:, :2]])
    met = np.flatnonzero(shapely.intersects(faults, shapely.linestrings(ends)))
    places, rows = shapely.get_coordinates(shapely.linestrings(ends[met]) & faults, return_index=True)
    gaps = np.linalg.norm(ends[met[rows]] - places[:, None], axis=2)
    order = np.lexsort((gaps[:, 0], rows))
    order = order[gaps[order].min(axis=1) > width]
    return np.insert(line, met[rows[order]] + 1, np.column_stack([places[order], np.full(len(order), np.nan)]), axis=0)


def _signed_area(ring: Floats) -> float:
    x, y = (ring[:, :2] - ring[0, :2]).T
    return float(x[:-1] @ y[1:] - x[1:] @ y[:-1]) / 2


def _enclosed(line: Floats, width: float) -> Any:
    """A fault polygon may twist where its two sides overlap. None for a line that is open, or has no width."""
    if len(line) < 4 or np.hypot(*(line[0] - line[-1])[:2]) > width:
        return None
    area = shapely.make_valid(shapely.Polygon(line[:, :2]), method="structure", keep_collapsed=False)
    return area if area.area > width * area.length / 4 else None


def _same_courses(lines: list[Floats], reach: float) -> dict[int, int]:
    """The second line of each wall, by the first. A line that is only repeated, heights and all, makes none."""
    shapes, pairs = np.array([shapely.LineString(line[:, :2]) for line in lines]), dict[int, int]()
    for a, b in sorted(cKDTree(shapely.bounds(shapes)).query_pairs(reach, np.inf)):
        is_free = not {a, b} & {*pairs, *pairs.values()} and not np.array_equal(lines[a], lines[b])
        if is_free and shapely.hausdorff_distance(shapes[a], shapes[b]) <= min(reach, shapes[a].length / 10):
            pairs[a] = b
    return pairs


def _wall(first: Floats, second: Floats, width: float) -> Floats:
    """(k, 4) the first line's course, with a vertex also where the second has one, and the heights of both."""
    course = shapely.LineString(first[:, :2])
    own = np.r_[0, np.cumsum(np.hypot(*np.diff(first[:, :2], axis=0).T))]
    other = shapely.line_locate_point(course, shapely.points(second[:, :2]))
    nearest = own[cKDTree(own[:, None]).query(other[:, None])[1]]
    other = np.where(np.abs(nearest - other) <= width, nearest, other)
    stations, order = np.union1d(own, other), np.argsort(other, kind="stable")
    period = own[-1] if course.is_closed else None
    heights = np.interp(stations, other[order], second[order, 2], period=period)
    return np.column_stack([*(np.interp(stations, own, column) for column in first.T), heights])


def _wall_lips(data: Dataset, faults: Faults, wall: Floats, first: int, second: int) -> Floats:
    """Each line goes to the side on which the points lead to its heights."""
    lips, misses = [segments_of([wall[:, [0, 1, k]]], 3) for k in (2, 3)], np.zeros((2, 2))
    tree, step = cKDTree(data.sites, balanced_tree=False), max(spacing_of(data), data.fault_width)
    for k, side in np.ndindex(2, 2):
        one = _with_lips(replace(faults, lips=faults.lips[:0]), lips[k][:, :: 1 - 2 * side], firm=True)
        points, beside = one.along_lips(step, data.tolerance)
        gaps = np.abs(nearby_planes(tree, data.values, beside, 10, faults.walls) - points[:, 2])
        misses[k, side] = np.nansum(gaps)
    is_swapped = misses[0, 1] + misses[1, 0] < misses[0, 0] + misses[1, 1]
    name = f"Faults {first + 1} and {second + 1} run on one course"
    if np.isnan(wall[:, 2:]).all():
        data.notes.append(f"{name}, and were taken as one trace, with a surface on both sides.")
    else:
        sided = f"The heights of no. {first + 1} hold on its {'right' if is_swapped else 'left'}"
        is_clear = abs(misses[0, 0] + misses[1, 1] - misses[0, 1] - misses[1, 0]) > 0.1 * misses.sum() / 2
        data.notes.append(
            f"{name}: a vertical wall. {sided}, as the points there suggest."
            if is_clear
            else f"Caution: {name.lower()}: a vertical wall. {sided}, which is a guess. Add a point beside it."
        )
    left, right = lips[::-1] if is_swapped else lips
    return np.r_[left, right[:, ::-1]]


def _note_heights(data: Dataset, lines: list[Floats], traces: list[int], rings: list[int]) -> None:
    raised: Flags = np.array([not np.isnan(line[:, 2]).all() for line in lines])
    if unused := [k for k in traces if raised[k]]:
        data.notes.append(
            f"Did not use the heights of {numbered('open fault', unused)}, which could be those of either side. For "
            "a wall, give its top and its foot as two lines on the same course."
        )
    if rings:
        used = [k for k in rings if raised[k]]
        data.notes.append(f"Left a gap inside {counted(len(rings), 'closed fault')}.")
        if used:
            data.notes.append(
                f"Took the heights of {counted(len(used), 'closed fault')} as those of the surface, where the fault "
                "cuts it off. If they are another horizon's, load the faults without heights."
            )
    if twisted := [k for k in rings if not shapely.is_simple(shapely.LineString(lines[k][:, :2])) and raised[k]]:
        data.notes.append(
            f"The two sides of {numbered('closed fault', twisted)} touch or cross. Any overlap is part of the gap, and "
            "its heights are not used."
        )
