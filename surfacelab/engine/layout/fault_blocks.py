"""Where the faults end, and the blocks that they part the domain into."""

from dataclasses import replace
from typing import Any

import numpy as np
import shapely
from scipy.spatial import cKDTree

from surfacelab.engine.base.arrays import Floats, Ints
from surfacelab.engine.base.errors import InputError, counted, listed, percent
from surfacelab.engine.base.progress import check_cancel
from surfacelab.engine.data.dataset import Dataset
from surfacelab.engine.data.faults import Faults, near_lines
from surfacelab.engine.layout.fault_lines import slight_distance, spacing_of
from surfacelab.engine.mesh.region import is_flat

_CARRIED = 2.0  # spacings beyond the hull of a block's data, over which the surface does not count as extrapolated
_FADING = 0.25  # of the spacing


def part_into_blocks(data: Dataset, faults: Faults, domain: Any) -> None:
    """Set `data.faults`. A block without data joins the gaps, and what lies far from a block's data is extrapolated."""
    data.faults = faults = _with_ends_settled(data, faults, domain)
    if away := np.count_nonzero(~shapely.dwithin(domain, [*map(shapely.LineString, faults.courses)], data.tolerance)):
        opening = "Caution: left" if away == len(faults.courses) else "Left"
        data.notes.append(f"{opening} out {counted(away, 'fault')} outside the surface.")
    rest = domain.difference(faults.gaps).difference(faults.shape.buffer(data.tolerance, quad_segs=2))
    blocks = shapely.get_parts(rest)
    blocks = blocks[shapely.area(blocks) > 0]
    points, members = points_by_block(data, blocks)
    is_empty = np.array([not len(rows) for rows in members], bool)
    if is_empty.all():
        raise InputError("The faults leave nothing of the surface. Open the closed ones, or remove them.")
    if len(lost := blocks[is_empty & (shapely.area(blocks) > data.tolerance * shapely.length(blocks))]):
        data.notes.append(
            f"Caution: there is no surface in {counted(len(lost), 'fault block')} without any points, "
            f"{_where(data, lost, domain)}."
        )
    gaps = shapely.union_all([faults.gaps, *blocks[is_empty]])
    blocks, members = blocks[~is_empty], [rows for rows in members if len(rows)]
    data.faults = replace(faults, gaps=gaps, blocks=blocks)
    if len(blocks) > 1:
        _mark_unsupported(data, domain, blocks, [points[rows, :2] for rows in members])
        if len(bare := blocks[[rows.min() >= len(data.sites) for rows in members]]):
            data.notes.append(
                f"The heights of the lines are the only data in {counted(len(bare), 'fault block')}, "
                f"{_where(data, bare, domain)}."
            )
    if data.extrapolated is not None:
        parts = shapely.get_parts(data.extrapolated.difference(gaps))
        parts = parts[shapely.area(parts) > 2 * data.tolerance * shapely.length(parts)]
        data.extrapolated = shapely.multipolygons(parts) if len(parts) else None


def points_by_block(data: Dataset, blocks: Any) -> tuple[Floats, list[Ints]]:
    """(n, 3) the sites and then the lines' heights, and the rows that lie in each block."""
    assert data.faults is not None
    lips, beside = data.faults.along_lips(spacing_of(data) / 2, data.tolerance)
    lines = [line[~np.isnan(line[:, 2])] for line in data.breaklines]
    points = np.concatenate([np.column_stack([data.sites, data.values]), *lines, lips])
    (x, y), members = np.r_[points[: len(points) - len(lips), :2], beside].T, []
    for block in shapely.buffer(blocks, 1.5 * data.tolerance, quad_segs=2):
        check_cancel()
        west, south, east, north = block.bounds
        rows = np.flatnonzero((x >= west) & (x <= east) & (y >= south) & (y <= north))
        shapely.prepare(block)
        members.append(rows[shapely.intersects_xy(block, x[rows], y[rows])])
    return points, members


def _where(data: Dataset, blocks: Any, domain: Any) -> str:
    largest = blocks[np.argsort(-shapely.area(blocks))[:3]]
    places = data.frame.to_user(shapely.get_coordinates(shapely.point_on_surface(largest)))
    names = listed([f"({x:.7g}, {y:.7g})" for x, y in places], len(blocks))
    return f"{percent(shapely.area(blocks).sum() / domain.area)} of the area, at {names}"


def _mark_unsupported(data: Dataset, domain: Any, blocks: Any, places: list[Floats]) -> None:
    is_weak = np.array([is_flat(own[:: len(own) // 1_000 + 1], 1e-3) for own in places])
    if len(weak := blocks[is_weak]):
        data.notes.append(
            f"Caution: one or two points, or a row of them, cannot give the dip of "
            f"{counted(len(weak), 'fault block')}, {_where(data, weak, domain)}. The surface there only spreads their "
            "values, and counts as extrapolated."
        )
    hulls = np.array([shapely.convex_hull(shapely.linestrings(np.r_[own, own[:1]])) for own in places])
    far = shapely.difference(blocks, shapely.buffer(hulls, _CARRIED * spacing_of(data)))[~is_weak]
    if len(far := far[shapely.area(far) > 0]):
        data.notes.append(
            f"Far from the data of its fault block, the surface is extrapolated: {_where(data, far, domain)}."
        )
    if len(weak) or len(far):
        data.extrapolated = shapely.union_all([data.extrapolated, *weak, *far])


def _with_ends_settled(data: Dataset, faults: Faults, domain: Any) -> Faults:
    """An end that all but meets something is led on to it. A wall that ends at full height gets room to die out."""
    courses, reach, joined, faded = list(faults.courses), slight_distance(data), 0, 0
    shapes = np.array([*map(shapely.LineString, courses), domain.boundary])
    tree, sites = shapely.STRtree(shapes), cKDTree(data.sites, balanced_tree=False)
    shapely.prepare(domain)
    for number, _ in np.ndindex(len(courses), 2):
        check_cancel()
        course = courses[number] = courses[number][::-1]  # each end comes last in turn
        end, room = shapely.Point(course[-1]), max(_FADING * spacing_of(data), reach)
        others = shapes[np.setdiff1d(tree.query(end, "dwithin", 2 * room), number)]
        clearance = shapely.distance(others, end).min(initial=2 * room)
        if shapely.is_closed(shapes[number]) or clearance <= data.tolerance / 2 or not domain.intersects(end):
            continue
        steps = course[-1] - course[(course != course[-1]).any(axis=1)][-1]
        ahead = steps / np.hypot(*steps)
        if (target := _met_ahead(course, ahead, reach, others, shapes[number], data.tolerance)) is not None:
            way = np.array([course[-1], target])
            if not near_lines([way], data.sites[sites.query_ball_point(target, 2 * reach)], data.fault_width).any():
                courses[number] = np.r_[course, [target]]
                joined += bool(np.hypot(*(target - course[-1])) > data.fault_width)
        elif faults.is_wall[number] and _jump_at(faults, course[-1]) > 1e-9 * np.ptp(data.span):
            run = min(clearance, sites.query(course[-1])[0]) / 2
            courses[number], faded = np.r_[course, [course[-1] + run * ahead]], faded + 1
    if joined:
        data.notes.append(
            f"Led {counted(joined, 'end')} of the faults on to a fault or the outline that it all but met."
        )
    if faded:
        data.notes.append(
            f"A wall stops at full height at {counted(faded, 'free end')}. The step dies out just beyond."
        )
    return replace(faults, courses=courses)


def _met_ahead(course: Floats, ahead: Floats, reach: float, others: Any, own: Any, tolerance: float) -> Floats | None:
    """The nearest place within reach: straight ahead on any line, or anywhere on one that this does not cross."""
    end = course[-1]
    ray = shapely.LineString([end + tolerance / 4 * ahead, end + reach * ahead])
    apart = others[~shapely.intersects(others, own)]
    starts = course[:1] if own.length > 10 * reach else course[:0]
    beside = shapely.get_coordinates(shapely.shortest_line(apart, shapely.Point(end)))[::2]
    places = np.r_[shapely.get_coordinates(shapely.intersection([*others, own], ray)), beside, starts]
    gaps = np.hypot(*(places - end).T)
    return places[gaps.argmin()] if gaps.min(initial=np.inf) <= reach else None


def _jump_at(faults: Faults, place: Floats) -> float:
    heights = faults.lips[(faults.lips[..., :2] == place).all(axis=2), 2]
    return float(np.ptp(heights)) if len(heights) else 0.0
