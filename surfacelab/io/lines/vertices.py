"""Tables with a vertex to a row, or with a line as WKT in each."""

import re
from itertools import groupby

import numpy as np

from surfacelab.engine.errors import InputError, listed
from surfacelab.io.sources.features import Features
from surfacelab.io.sources.geojson import add_geometry
from surfacelab.io.table.columns import inventory
from surfacelab.io.table.gather import gather
from surfacelab.io.table.guess import is_id, numeric_axes
from surfacelab.io.table.names import Role, bare, folded, role_of
from surfacelab.io.table.numbers import Kind, Nulls, shown
from surfacelab.io.table.order import Order, coordinate_order
from surfacelab.io.table.skips import places
from surfacelab.io.table.table import Table

_PART = re.compile(r"(break_?|poly)?(line|part|ring|poly|polygon|shape|feature|segment|string|group|path|l\d)[ _]?\w*")
_WKT = re.compile(r"\b(?:MULTI)?(?:LINESTRING|POLYGON)\s?(?:ZM?|M)?\s*\([-+\d\s.,()eE]*", re.IGNORECASE)


def read_wkt(text: str) -> Features | None:
    """None if the text holds none."""
    if not _WKT.search(text[: 2**20]):
        return None
    import shapely

    found, rows = Features(), text.strip().split("\n")[1:]
    found.others["of its rows, which hold no line"] = sum(
        not _WKT.search(row) for row in rows if re.search("[A-Za-z]", row)
    )
    for match in _WKT.finditer(text):
        written = " ".join(match[0][: match[0].rfind(")") + 1].split())
        if (shape := shapely.from_wkt(written, on_invalid="ignore")) is None:
            line = text.count("\n", 0, match.start()) + 1
            raise InputError(f"the WKT on line {line} is incomplete, or a ring in it is not closed. Correct it.")
        add_geometry(found, (shape if shape.has_z else shapely.force_2d(shape)).__geo_interface__, {})
    return found


def read_vertices(table: Table) -> Features:
    """A new line begins after a blank row, a > or a row with no coordinates, and where a line's name changes."""
    columns, parts, notes = _columns(table)
    (vertices,), rows, names, skips = gather(table, [columns], Nulls(), parts)
    for line, (row, reason) in sorted(skips.rows.items()):
        coordinates = (table.styles[c].parse(row.cells[c]) for c in columns if c < len(row.cells))
        if not row.comment and any(number > -np.inf for number in coordinates):  # NaN is not.
            raise InputError(f"{table.unit} {line} is a row {reason}. Correct it, or remove it.")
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
        starts = gaps > gaps.min(initial=2**62)  # Some files have a blank row after every row.
        alone = _alone(starts)
        starts &= ~(alone[1:] | alone[:-1])  # No line has one vertex, so that blank row is a stray.
        if starts.any():
            notes.append(f"Began a new line after each gap in the table: at {places(rows[1:][starts], table.unit)}.")
    lines = np.split(vertices, np.flatnonzero(starts) + 1)
    return Features(lines=lines, notes=[*table.notes, *table.layout.notes, *notes, *skips.notes(table.unit)])


def _alone(starts: np.ndarray) -> np.ndarray:
    """(n,) which vertices would be lines by themselves, from (n - 1,) whether the next one starts a line."""
    return np.r_[True, starts] & np.r_[starts, True] & starts.any()


def _key(name: str) -> str:
    return folded(name).rstrip(".")


def _columns(table: Table) -> tuple[list[int], list[int], list[str]]:
    """x, y and perhaps the height; the columns that say which line a vertex is in; and notes."""
    layout = table.layout
    easts, norths = numeric_axes(table)
    free = [c for c in layout.numeric if c not in (*easts, *norths)]
    ups = [c for c in free if role_of(layout.names[c]) is Role.UP]
    parts = [c for c in range(layout.width) if c not in (*easts, *norths, *ups) and _names_lines(table, c)]
    free = [c for c in free if c not in parts and not (len(layout.numeric) > 2 and is_id(table, c, 4))]
    if len(easts) == len(norths) == 1 and not layout.doubt:
        unused = [table.label(c) for c in free if c not in ups[:1]]
        notes = [f"Did not use {listed(unused, len(unused))}. Heights are in a column called z."] if unused else []
        return [*easts, *norths, *ups[:1]], parts, notes
    if easts or norths or layout.doubt or len(free) not in (2, 3):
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
