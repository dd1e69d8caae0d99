"""Columns of numbers and text as CSV for a spreadsheet."""

import csv
import math
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from surfacelab.engine.base.progress import advance
from surfacelab.io.disk.atomic import replacing

Columns = Sequence[tuple[str, Any]]
"""Each heading with an (n,) array."""

_FORMULA = re.compile(r"[\t\r\n]|\s*[=+\-@＝＋－＠]")
_BLOCK = 20_000


def write_columns(path: Path, columns: Columns) -> None:
    """NaN leaves its cell empty. Text that a spreadsheet would run as a formula gets an apostrophe before it."""
    headings, count = [as_text(heading) for heading, _ in columns], len(columns[0][1])
    texts = [headings, *(cells.tolist() for _, cells in columns if cells.dtype.kind not in "fi")]
    with _writer(path, all("".join(cells).isascii() for cells in texts)) as writer:
        writer.writerow(headings)
        for start in range(0, count, _BLOCK):
            advance(start / count)
            writer.writerows(zip(*(_cells(cells[start : start + _BLOCK]) for _, cells in columns), strict=True))


def write_rows(path: Path, rows: Sequence[Sequence[str | float]]) -> None:
    """Of any lengths, with text kept as for `write_columns`."""
    cells = [[as_text(cell) if isinstance(cell, str) else f"{cell + 0:.10g}" for cell in row] for row in rows]
    with _writer(path, all("".join(row).isascii() for row in cells)) as writer:
        writer.writerows(cells)


@contextmanager
def _writer(path: Path, is_ascii: bool) -> Iterator[Any]:
    # Excel reads UTF-8 only after a byte-order mark, which trips up other programs.
    with (
        replacing(path) as scratch,
        scratch.open("w", encoding="ascii" if is_ascii else "utf-8-sig", newline="") as file,
    ):
        yield csv.writer(file)


def _cells(column: Any) -> list[str]:
    if column.dtype.kind in "fi":
        # Adding zero turns -0.0 into 0.0.
        return ["" if math.isnan(cell) else f"{cell:.15g}" for cell in (column + 0).tolist()]
    return [as_text(cell) for cell in column.tolist()]


def as_text(text: str) -> str:
    # Where the list separator is a semicolon or a tab, a cell also begins after one.
    text = re.sub(r"(?<=[;\t\r\n])(?=[ \"]*[=+@-])", "'", text) if not text.isalnum() else text
    return f"'{text}" if _FORMULA.match(text) else text
