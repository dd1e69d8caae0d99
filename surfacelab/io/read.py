"""Reading points from a file."""

import os
from collections.abc import Iterable
from pathlib import Path

from surfacelab.io.points import Points
from surfacelab.io.table.numbers import Nulls
from surfacelab.io.table.reading import Source, naming, read_table
from surfacelab.io.table.table import AmbiguousInput

__all__ = ["AmbiguousInput", "read_points"]


def read_points(
    path: str | os.PathLike[str],
    columns: Iterable[str | int] | None = None,
    *,
    gradients: Iterable[str | int] | None = None,
    nulls: Iterable[str | float] = (),
    sheet: str | int | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    decimal: str | None = None,
) -> Points:
    """Read a table of points from a text file or an .xlsx workbook.

    Whatever is left as None is detected. The result's `notes` say what was guessed and which rows were skipped.

    columns: x, y and the value, or x, y, z and the value, by name or by number from 0.
    gradients: a column of derivatives for each axis, or `()` for none.
    nulls: numbers or text that mean "no data", besides empty cells, NA, 1e30 and the like.
    sheet: a workbook's sheet, by name or by number from 0.
    encoding: of a text file, such as "cp1251".
    separator: a character, or "comma", "semicolon", "tab", "pipe", "space" or "aligned".
    decimal: "." or ",".

    Raises `AmbiguousInput` if one of these must be chosen, and `InputError`, its base, for every other refusal.
    """
    path = Path(path)
    with naming(path):
        markers = Nulls.of(nulls)
    table = Source(path).table(markers, sheet, encoding, separator, decimal)
    return read_table(table, columns, gradients, markers).points
