"""A report of tables, text and a map, and its two formats."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from surfacelab.engine.base.errors import InputError
from surfacelab.engine.base.progress import stage
from surfacelab.engine.bform.surface import Surface
from surfacelab.engine.products.measuring.plots import Plot
from surfacelab.io.disk.atomic import check_destination
from surfacelab.io.writing.spreadsheet import write_rows


class Number(NamedTuple):
    value: float
    """For a spreadsheet."""
    text: str
    """For a reader."""


Cell = str | Number


@dataclass(frozen=True)
class Section:
    """A table, and paragraphs under it. Either may be missing."""

    title: str
    head: Sequence[str] = ()
    rows: Sequence[Sequence[Cell]] = ()
    text: Sequence[str] = ()
    has_total: bool = False
    is_warning: bool = False

    @property
    def texts(self) -> list[list[str]]:
        return [[cell.text if isinstance(cell, Number) else cell for cell in row] for row in self.rows]

    @property
    def numeric(self) -> list[bool]:
        """For each column."""
        return [isinstance(cell, Number) for cell in self.rows[0]]


@dataclass(frozen=True)
class DepthMap:
    title: str
    difference: Callable[[], Surface]
    """Called only if the map is drawn."""
    plots: Sequence[Plot]
    names: tuple[str, ...]
    """Of x and y."""


@dataclass(frozen=True)
class Report:
    title: str
    subject: str
    imprint: str
    parts: Sequence[Section | DepthMap]


def check_report_path(path: Path) -> None:
    if path.suffix.lower() not in (".pdf", ".csv"):
        raise InputError(f"Cannot write {path}: a report is a .pdf or a .csv file.")
    check_destination(path)


def write_file(path: Path, report: Report) -> list[str]:
    """Returns notes."""
    check_report_path(path)
    stage(f"Writing {path.name}")
    if path.suffix.lower() == ".pdf":
        from surfacelab.io.writing.report_pages import write_pdf

        return write_pdf(path, report)
    rows: list[Sequence[str | float]] = [[report.title], [report.subject], [report.imprint]]
    for part in report.parts:
        if isinstance(part, Section):
            cells = [[cell.value if isinstance(cell, Number) else cell for cell in row] for row in part.rows]
            rows += [[], [part.title], *[part.head] * bool(cells), *cells, *([line] for line in part.text)]
    write_rows(path, rows)
    return [f"Wrote {path.name}: the report's tables and notes."]
