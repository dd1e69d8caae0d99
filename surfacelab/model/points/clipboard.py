"""Rows of the sheet as text for a spreadsheet, and back."""

import math
import re
from pathlib import Path

import numpy as np

from surfacelab.engine.base.arrays import Floats, Ints
from surfacelab.engine.base.errors import InputError
from surfacelab.engine.base.progress import check_cancel
from surfacelab.io.reading.points import Points
from surfacelab.model.points.sheet import Patch, Sheet

LARGEST = 1e50


def as_text(cells: Floats) -> str:
    """Separated by tabs, with every digit."""
    lines = []
    for first in range(0, len(cells), 2_000):
        check_cancel()
        lines += ["\t".join(map(repr, row)) + "\n" for row in cells[first : first + 2_000].tolist()]
    return "".join(lines)


def as_number(text: str) -> float:
    """With a decimal point or comma. 1,000 could be one or a thousand, and is refused."""
    plain = text.strip().replace("−", "-")
    try:
        value = math.nan if re.fullmatch(r"[-+]?[1-9]\d{0,2},\d{3}", plain) else float(plain.replace(",", "."))
    except ValueError:
        value = math.nan
    if not abs(value) <= LARGEST:
        raise InputError(f"'{text.strip()[:30]}' is not a clear, finite number.")
    return value


def as_cells(text: str) -> Floats:
    """(k, columns) from lines separated by tabs, semicolons or spaces, or by two or more commas."""
    lines = [(number, line) for number, line in enumerate(text.splitlines(), 1) if line.strip()]
    if not lines:
        raise InputError("There is nothing to paste.")
    separator = _separator(lines[-1][1])
    rows = []
    for number, line in lines:
        check_cancel()
        try:
            rows.append([as_number(cell) for cell in line.split(separator)])
        except InputError as error:
            raise InputError(f"Nothing was pasted. In line {number} of the clipboard, {error}") from None
        if len(rows[-1]) != len(rows[0]):
            raise InputError(f"Nothing was pasted. Line {number} has {len(rows[-1])} cells, not {len(rows[0])}.")
    return np.array(rows)


def as_points(text: str) -> Points:
    cells = as_cells(text)
    if (dim := cells.shape[1] - 1) not in (2, 3):
        raise InputError(
            f"Nothing was pasted. A surface needs x, y and a value, and the clipboard has {dim + 1} columns."
        )
    notes = ["Took the four columns as x, y, z and the value of a volume."] * (dim == 3)
    sites, values, lines = cells[:, :dim].copy(), cells[:, dim].copy(), np.arange(len(cells)) + 1
    return Points(sites, values, None, lines, (*"xyz"[:dim], "value"), notes, Path("pasted"))


def _separator(line: str) -> str | None:
    """None stands for spaces. A lone comma between digits is a decimal mark."""
    for mark in "\t;":
        if mark in line:
            return mark
    line = line.strip()
    return "," if ", " in line or (line.count(",") > 1 and " " not in line) else None


def pasted(sheet: Sheet, cells: Floats, rows: Ints, column: int) -> Patch:
    """Write over `rows`, starting in a column. What is left over becomes new points."""
    width, rows = sheet.cells.shape[1], rows[: len(cells)]
    if column + cells.shape[1] > width:
        raise InputError(
            f"Nothing was pasted. The clipboard has {cells.shape[1]} columns, and {width - column} fit here."
        )
    if len(cells) > len(rows) and cells.shape[1] != width:
        names = ", ".join(sheet.source.names) + " and the slopes" * (sheet.source.gradients is not None)
        raise InputError(
            f"Nothing was pasted. New points need {names}, and the clipboard has {cells.shape[1]} columns."
        )
    over, new = sheet.patch(rows), sheet.added(cells[len(rows) :].reshape(-1, width))
    over.cells[:, column : column + cells.shape[1]] = cells[: len(rows)]
    return Patch(np.r_[over.rows, new.rows], np.r_[over.cells, new.cells], np.r_[over.status, new.status], new.length)
