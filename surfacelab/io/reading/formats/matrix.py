"""A matrix of values, with one axis in its first row and the other in its first column."""

import re

import numpy as np

from surfacelab.engine.base.arrays import Floats
from surfacelab.engine.base.errors import InputError, counted
from surfacelab.io.reading.formats.fields import Fields
from surfacelab.io.reading.table import limits
from surfacelab.io.reading.table.layout import filled_width
from surfacelab.io.reading.table.names import Role, role_of
from surfacelab.io.reading.table.numbers import Cell, Kind, Style, TwoReadings, choose_styles, kind_of, readings, shown
from surfacelab.io.reading.table.skips import places
from surfacelab.io.reading.table.splitting import Row, is_blank
from surfacelab.io.reading.table.table import AmbiguousInput, Table, brief

_FEWEST = 3
"""Steps along each axis."""
_REMEDY = "Correct that, or give an ordinary table a row of names."


def matrix_in(table: Table) -> Fields | None:
    """None for an ordinary table. A cell that holds no number gives a point with no value."""
    rows = [row for row in table.head if not row.comment and filled_width(row.cells)]
    top = next((row for row in rows if sum(kind_of(cell) is Kind.NUMBER for cell in row.cells) >= 2), None)
    if top is None or len(body := [row for row in rows if row.line > top.line]) < _FEWEST:
        return None
    cells = list(top.cells[: filled_width(top.cells)])
    if table.separator and is_blank(table.separator) and all(len(row.cells) == len(cells) + 1 for row in body):
        cells.insert(0, "")
    corner, *heads = cells
    is_named = table.layout.header is not None and table.layout.header < top.line and all(table.layout.names[1:])
    if is_named or kind_of(corner) is Kind.NUMBER or role_of(shown(corner)) is Role.ID or len(heads) < _FEWEST:
        return None
    sample = [*heads, *(cell for row in body[:50] for cell in row.cells)]
    (style,) = choose_styles([sample], table.decimal, comma_likely=table.separator == ";")
    across = np.array([_number(style, cell) for cell in heads])
    known = np.isfinite(across)
    may_lack = len(heads) > _FEWEST and bool(re.search(r"^$|[\\/]", shown(corner)))
    if (~known).sum() > may_lack or not _is_axis(across[known]):
        return None
    numbers = _numbers(body[:50], len(cells), style)
    if not _is_body(across[known], numbers[:, np.r_[True, known]]) or np.isnan(numbers[:, 1:][:, ~known]).any():
        return None
    if not known.all():
        raise InputError(
            f"this looks like a matrix with an axis in {table.unit} {top.line}, but "
            f'"{brief(shown(heads[known.argmin()]))}" there is no number. {_REMEDY}'
        )
    body = [row for block in table.blocks() for row in block.rows() if row.line > top.line and not row.comment]
    fields = _fields(table, top.line, shown(corner), across, [row for row in body if filled_width(row.cells)], style)
    marked = [cell for cell in sample if isinstance(cell, str) and re.search(r"\d[.,]\d", cell)]
    if table.decimal is None and table.separator == ";" and marked and not any(None in readings(c) for c in marked):
        fields.notes.append(
            f'Caution: took "{brief(marked[0])}" as {style.parse(marked[0]):g}. If its mark groups thousands, set the '
            "decimal mark (--decimal)."
        )
    return fields


def _is_axis(steps: Floats) -> bool:
    return bool((np.diff(steps) > 0).all() or (np.diff(steps) < 0).all())


def _is_body(across: Floats, numbers: Floats) -> bool:
    """Not if the first row only counts a data frame's columns, or is a point like the others that lacks its name."""
    down, values = numbers[:, 0], np.ma.masked_invalid(numbers[np.isfinite(numbers[:, 0]), 1:])
    if not _is_axis(down[np.isfinite(down)]) or np.isfinite(down).sum() < max(_FEWEST, len(down) - 2):
        return False
    if len(across) <= 4 and across.tolist() == list(range(len(across))):
        return False
    low, high = values.min(axis=0), values.max(axis=0)
    is_like_column = np.ma.filled((2 * low - high <= across) & (across <= 2 * high - low), False)
    return not (is_like_column.all() and (len(across) <= 4 or low.max() > high.min()))


def _fields(table: Table, top: int, corner: str, across: Floats, rows: list[Row], style: Style) -> Fields:
    limits.check_points(len(rows) * len(across))
    numbers = _numbers(rows, len(across) + 1, style)
    widths = np.array([len(row.cells) for row in rows])
    is_odd = np.isnan(numbers[:, 0]) | [filled_width(row.cells) > len(across) + 1 for row in rows]
    if table.separator is not None:
        is_odd |= widths <= len(across)
    if is_odd.any():
        raise InputError(
            f"this looks like a matrix with an axis in {table.unit} {top}, but not every row has a place and "
            f"{len(across)} values: see {places(np.array([row.line for row in rows])[is_odd], table.unit)}. {_REMEDY}"
        )
    x, y = np.meshgrid(across, numbers[:, 0])
    axes, sides = [x.ravel(), y.ravel()], ["x", "y"]
    # A corner such as "x \ y" names the first column, and then the first row.
    if [role_of(name.strip()) for name in re.split(r"[\\/]", corner)] in ([Role.EAST, Role.NORTH], [Role.EAST]):
        axes, sides = axes[::-1], sides[::-1]
    note = (
        f"Caution: read this as a matrix of {counted(len(rows), 'row')} and {len(across):,} columns, with {sides[0]} "
        f"along {table.unit} {top} and {sides[1]} down the first column{f' ({brief(corner)})' * bool(corner)}. If it "
        "is the other way round, swap x and y. An ordinary table needs a row of names."
    )
    return Fields({"x": axes[0], "y": axes[1], "z": numbers[:, 1:].ravel()}, [*table.notes, note], unit="cell")


def _numbers(rows: list[Row], width: int, style: Style) -> Floats:
    padded = ([*row.cells, *[""] * width][:width] for row in rows)
    return np.array([[_number(style, cell) for cell in cells] for cells in padded])


def _number(style: Style, cell: Cell) -> float:
    try:
        return style.parse(cell)
    except TwoReadings:
        raise AmbiguousInput(
            f'"{brief(shown(cell))}" could be a fraction or a thousand. Choose the decimal mark (--decimal).', "decimal"
        ) from None
