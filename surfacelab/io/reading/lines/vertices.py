"""Tables with a vertex to a row."""

import re
from itertools import groupby

import numpy as np

from surfacelab.engine.base.errors import InputError, listed
from surfacelab.io.reading.formats.features import Features
from surfacelab.io.reading.lines.heights import find_attribute, is_plain_height
from surfacelab.io.reading.table.cautions import coordinate_notes
from surfacelab.io.reading.table.columns import inventory
from surfacelab.io.reading.table.gather import END_MARK, PART_END, gather
from surfacelab.io.reading.table.guess import is_id, numeric_axes, says_north
from surfacelab.io.reading.table.names import Role, bare, folded, role_of
from surfacelab.io.reading.table.non_tables import BLN_HEADER
from surfacelab.io.reading.table.numbers import Kind, Nulls, shown
from surfacelab.io.reading.table.order import Order, coordinate_order
from surfacelab.io.reading.table.skips import places
from surfacelab.io.reading.table.table import Table

_PART = re.compile(r"(break_?|poly)?(line|part|ring|poly|polygon|shape|feature|segment|string|group|path|l\d)[ _]?\w*")


def read_vertices(table: Table, heights: str | None, *, flat: bool) -> Features:
    """A new line begins after a blank row, a >, 999 999 999 or a row of nulls, and where a line's name changes.

    `heights` names their column, if the user has chosen it. Lines that are to be `flat` get none.
    """
    layout = table.layout
    named = {layout.names[c]: c for c in layout.numeric if layout.names[c]}
    up = None if heights is None else named[find_attribute(heights, list(named))]
    columns, parts, notes = _columns(table, up)
    if flat and layout.names[columns[0]]:
        columns = columns[:2]
    (vertices,), rows, names, skips = gather(table, [columns], Nulls(), parts)
    for line, (row, reason) in sorted(skips.rows.items()):
        coordinates = (table.styles[c].parse(row.cells[c]) for c in columns if c < len(row.cells))
        if not row.comment and reason != PART_END and any(number > -np.inf for number in coordinates):  # NaN is not.
            raise InputError(f"{table.unit} {line} is a row {reason}. Correct it, or remove it.")
    ends = skips.lines(PART_END)
    if (marks := _flat_ends(vertices)).any():
        notes.append(f"Took 999 999 as the end of a part: {places(rows[marks], table.unit)}.")
        ends = np.union1d(ends, rows[marks])
        vertices, rows, *names = (array[~marks] for array in (vertices, rows, *names))
    notes += [*coordinate_notes(table, columns, vertices), *_stray_header(table, vertices)]
    ended = np.diff(np.searchsorted(ends, rows)) > 0
    starts = np.zeros(max(len(rows) - 1, 0), bool)
    for column in names:
        for at in np.flatnonzero(column[1:] != column[:-1]).tolist():
            starts[at] |= _key(column[at]) != _key(column[at + 1])
    if starts.any():
        labels = listed([table.label(column) for column in parts], len(parts))
        if len(alone := rows[_alone(starts)]):
            raise InputError(
                f"by {labels}, no other vertex is in a line with {places(alone, table.unit)}. Correct the name there, "
                "or remove the row."
            )
        notes.append(f"Began a new line wherever {labels} changes.")
    else:
        gaps = np.diff(rows)
        starts = (gaps > gaps.min(initial=2**62)) & ~ended  # Some files have a blank row after every row.
        alone = _alone(starts | ended)
        starts &= ~(alone[1:] | alone[:-1])  # No line has one vertex, so that blank row is a stray.
        if starts.any():
            notes.append(f"Began a new line after each gap in the table: at {places(rows[1:][starts], table.unit)}.")
    lines = np.split(vertices, np.flatnonzero(starts | ended) + 1)
    found = Features(lines=lines, notes=[*table.notes, *layout.notes, *notes, *skips.notes(table.unit)])
    firsts = np.flatnonzero(np.r_[len(rows) > 0, starts | ended]).tolist()
    titles = [layout.names[column] or "line" for column in parts]
    found.line_names = [{title: str(cells[at]) for title, cells in zip(titles, names, strict=True)} for at in firsts]
    found.vertex_attributes = [name for name, column in named.items() if column not in columns[:2]]
    return found


def _stray_header(table: Table, vertices: np.ndarray) -> list[str]:
    """A BLN file with a wrong count, under another extension, passes for a table."""
    first = next(row for row in table.head if row.line >= table.layout.start and not row.comment)
    header = BLN_HEADER.fullmatch(first.text.strip())
    if not header or not header[2] or int(header[1]) < 2 or len(vertices) < 4 or any(table.layout.names):
        return []
    rest = vertices[~np.isin(vertices[:, 1], (0, 1))]
    if len(rest) < 2 or not _is_far(vertices[0], rest):
        return []
    return [f"Caution: line {first.line} was taken as a vertex, but looks like a BLN header with a wrong count."]


def _flat_ends(vertices: np.ndarray) -> np.ndarray:
    """(n,) which are 999 999 with no height. That is also a place on a site grid, so it must lie far from the rest."""
    marks = (vertices == END_MARK).all(axis=1)
    if marks.all() or not marks.any():
        return np.zeros_like(marks)
    return marks & _is_far(END_MARK, vertices[~marks])


def _is_far(place: np.ndarray | float, vertices: np.ndarray) -> bool:
    """Whether it lies outside their box by more than the size of that."""
    low, high = vertices.min(axis=0), vertices.max(axis=0)
    return bool(np.maximum(low - place, place - high).max() > (high - low).max())


def _alone(starts: np.ndarray) -> np.ndarray:
    """(n,) which vertices would be lines by themselves, from (n - 1,) whether the next one starts a line."""
    return np.r_[True, starts] & np.r_[starts, True] & starts.any()


def _key(name: str) -> str:
    return folded(name).rstrip(".")


def _columns(table: Table, up: int | None) -> tuple[list[int], list[int], list[str]]:
    """x, y and perhaps the height; the columns that say which line a vertex is in; and notes."""
    layout = table.layout
    easts, norths = numeric_axes(table)
    free = [c for c in layout.numeric if c not in (*easts, *norths)]
    if up is not None and up not in free:
        raise InputError(f"{table.label(up)} is a coordinate. Choose another column for the heights.")
    ups = [c for c in free if role_of(layout.names[c]) is Role.UP]
    ups = [up] if up is not None else ups or [c for c in free if is_plain_height(layout.names[c])]
    parts = [c for c in range(layout.width) if c not in (*easts, *norths, *ups) and _names_lines(table, c)]
    free = [c for c in free if c not in parts and not (len(layout.numeric) > 2 and is_id(table, c, 4))]
    if len(easts) == len(norths) == 1 and not layout.doubt:
        unused = [table.label(c) for c in free if c not in ups[:1]]
        notes = (
            [f"Did not use {listed(unused, len(unused))}. The heights' column can be chosen (--heights)."]
            if unused
            else []
        )
        if ups and (unused or role_of(layout.names[ups[0]]) is not Role.UP):
            notes.insert(0, f"Took the heights from {table.label(ups[0])}.")
        return [*easts, *norths, *ups[:1]], parts, notes
    if up is not None:
        free = [*[column for column in free if column != up], up]
    if easts or norths or layout.doubt or len(free) not in (2, 3) or says_north(table, free[0]):
        raise InputError(
            f"it is not clear which columns are the coordinates. {inventory(table)} Put a first row above them with "
            "the names x, y and, for heights, z."
        )
    x, y, *z = map(table.label, free)
    roles = [f"{x} as x (east)", f"{y} as y (north)", *(f"{label} as the height" for label in z)]
    notes = [f"Took {listed(roles, len(roles))}."]
    if coordinate_order(table, *free[:2]) is Order.NORTH_FIRST:
        notes.append(f"Caution: {x} looks like a northing or a latitude. If it is one, name the columns y and x.")
    return free, parts, notes


def _names_lines(table: Table, column: int) -> bool:
    """By its name, or because its cells come in runs."""
    layout = table.layout
    name, cells = layout.names[column], [_key(shown(cell)) for cell in table.sample[column]]
    runs = [len(list(run)) for _, run in groupby(cells)]
    if layout.kinds[column] is Kind.NULL or len(runs) == len(cells):
        return False
    if _PART.fullmatch(bare(name)):
        return True
    if runs.count(1) > 1 + len(runs) / 10:
        return False
    if layout.kinds[column] is Kind.TEXT or role_of(name) is Role.ID:
        return True
    return not name and column == 0 and len(layout.numeric) > 2 and all(re.fullmatch(r"\d{1,4}", c) for c in cells)
