"""Boundaries, breaklines and faults as the window holds them: tuples of vertices, which compare and save as options.

A breakline's vertex is (x, y), (x, y, z), or (x, y, z, line) if it is the point from that line of the file. It then
follows that point's edits.
"""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from surfacelab.engine.base.arrays import Floats
from surfacelab.engine.base.errors import InputError, counted, listed
from surfacelab.engine.base.file_lines import line_title
from surfacelab.engine.base.frame import box
from surfacelab.engine.ground.systems import crs_title
from surfacelab.engine.mesh.region import checked_region, misplaced, rings_of
from surfacelab.io.reading.formats.layers import Layers
from surfacelab.io.reading.lines.heights import NO_HEIGHTS, Heights
from surfacelab.io.reading.lines.read import Lines, lines_of
from surfacelab.io.reading.lines.source import LineSource
from surfacelab.io.reading.points import Points
from surfacelab.model.points.sheet import Sheet

LineTuples = tuple[tuple[tuple[float, ...], ...], ...]

WITH_HEIGHTS = "breaklines", "faults"
_MOST_VERTICES = 100_000  # a project lists them in its index


def lines_for(
    file: LineSource,
    option: str,
    points: Points,
    options: Mapping[str, Any],
    heights: Heights = None,
    layers: Layers | None = None,
) -> Lines:
    """The lines of a file, for a fit to the points with these options. Refused if they cannot be that option."""
    path = file.path
    lines = lines_of(file, points, options, heights if option in WITH_HEIGHTS else NO_HEIGHTS, layers)
    try:
        if option == "boundary":
            checked_region(lines, "The boundary")
        if len(points.sites):
            _require_near(lines, points, options.get("crs") or points.crs, 0.0 if option == "boundary" else 1.0)
    except InputError as error:
        raise InputError(f"{path.name}: {error}") from None
    flag = "--fault-heights" if option == "faults" else "--heights"
    return replace(lines, notes=[_naming(note, path).replace("--heights", flag) for note in lines.notes])


def _naming(note: str, path: Path) -> str:
    """A caution still begins as one."""
    plain = note.removeprefix("Caution: ")
    return f"{'Caution: ' * (plain != note)}{path.name}: {plain}"


def loaded(
    file: LineSource,
    option: str,
    sheet: Sheet,
    options: Mapping[str, Any],
    heights: Heights = None,
    layers: Layers | None = None,
) -> tuple[LineTuples, list[str]]:
    """The value of an option that holds lines, or of the mark `profile`, from a file, and notes."""
    source = sheet.source
    lines = lines_for(file, option, source, options, heights, layers)
    check_vertex_count(lines, file.path)
    if option == "boundary":
        return as_tuples(rings_of(checked_region(lines))), lines.notes
    if option == "faults":
        return as_tuples(lines), lines.notes
    rows = np.flatnonzero(np.isin(source.sites[:, 0], np.concatenate([line[:, 0] for line in lines])))[::-1]
    shots = np.column_stack([source.sites[rows], source.values[rows]]).tolist()
    ties = {(*shot,): (*shot, line) for shot, line in zip(shots, source.lines[rows].tolist(), strict=True)}
    return tuple(tuple(ties.get(vertex, vertex) for vertex in line) for line in as_tuples(lines)), lines.notes


def check_vertex_count(lines: Lines, path: Path) -> None:
    if (count := sum(map(len, lines))) > _MOST_VERTICES:
        raise InputError(
            f"{path.name} has {count:,} vertices, and a project holds up to {_MOST_VERTICES:,}. Simplify the "
            "lines, or use the command line."
        )


def drawn_boundary(corners: Floats) -> LineTuples:
    return as_tuples(rings_of(checked_region(corners, "The boundary")))


def with_hole(boundary: Any, corners: Floats, sheet: Sheet) -> LineTuples:
    """The boundary, or else the points' hull, less a polygon."""
    hole = checked_region(corners, "The hole")
    region = shapely.MultiPoint(sheet.points.sites).convex_hull if boundary is None else checked_region(boundary)
    rest = region.difference(hole)
    if not rest.area or not region.intersection(hole).area:
        raise InputError("A hole must lie in the surface, and leave some of it. Draw it again.")
    return as_tuples(rings_of(rest))


def drawn_breakline(corners: Floats, sheet: Sheet) -> tuple[tuple[float, ...], ...]:
    """A corner that is the site of a point takes that point."""
    points, vertices = sheet.points, []
    for x, y in corners.tolist():
        rows = np.flatnonzero((points.sites[:, 0] == x) & (points.sites[:, 1] == y))
        vertices.append((x, y, float(points.values[rows[0]]), int(points.lines[rows[0]])) if len(rows) else (x, y))
    return tuple(vertices)


def drawn_fault(corners: Floats, *, closed: bool) -> tuple[tuple[float, ...], ...]:
    return as_tuples([np.r_[corners, corners[: int(closed)]]])[0]


def followed(breaklines: LineTuples, points: Points) -> tuple[list[Floats], list[str]]:
    """(k, 3) lines through the points as they are now, and notes. A point that is gone is passed over."""
    named = [vertex[3] for line in breaklines for vertex in line if len(vertex) == 4]
    rows = np.flatnonzero(np.isin(points.lines, named))
    now = dict(
        zip(
            points.lines[rows].tolist(),
            np.column_stack([points.sites[rows], points.values[rows]]).tolist(),
            strict=True,
        )
    )
    lines, notes = [], []
    for line in breaklines:
        kept = [now[v[3]] if len(v) == 4 else [*v, np.nan][:3] for v in line if len(v) < 4 or v[3] in now]
        if len(kept) > 2 and line[0] == line[-1] and kept[0][:2] != kept[-1][:2]:
            kept.append(kept[0])
        if len(kept) > 1:
            lines.append(np.array(kept))
    if gone := sorted(set(named) - now.keys()):
        names = listed([points.naming_files(line_title(int(line))) for line in gone[:5]], len(gone))
        notes.append(f"The breaklines pass over {counted(len(gone), 'excluded or deleted point')}: {names}.")
    if lost := len(breaklines) - len(lines):
        notes.append(f"Caution: that leaves nothing of {counted(lost, 'breakline')}.")
    return lines, notes


def as_tuples(lines: Any) -> LineTuples:
    return tuple(tuple(map(tuple, line.tolist())) for line in lines)


def _require_near(lines: Lines, points: Points, crs: str | None, reach: float) -> None:
    """Within `reach` times the size of the data."""
    own, (low, high) = np.array(box(np.concatenate([line[:, :2] for line in lines]))), box(points.sites[:, :2])
    margin = reach * (high - low).max()
    if (own[0] > high + margin).any() or (own[1] < low - margin).any():
        message = misplaced("it misses the points altogether", own, np.array([low, high]))
        if lines.crs and not crs:
            message += f" The lines are in {crs_title(lines.crs)}: give the points' CRS, and they will be converted."
        raise InputError(message)
