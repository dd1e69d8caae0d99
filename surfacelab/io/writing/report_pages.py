"""A report set on A4 pages. Lengths are in points, and heights count down from the top of the page."""

from collections.abc import Sequence
from io import BytesIO
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from surfacelab.engine.base.errors import counted
from surfacelab.engine.base.progress import check_cancel
from surfacelab.io.disk.atomic import replacing
from surfacelab.io.writing.depth_map import Framing
from surfacelab.io.writing.lettering import MUTED, PLAIN, lettering, text_width, wrapped
from surfacelab.io.writing.report import DepthMap, Report, Section

_PAGE = np.array([210, 297]) / 25.4 * 72
_LEFT, _TOP, _BOTTOM = 56.0, 52.0, _PAGE[1] - 56
_WIDTH = _PAGE[0] - 2 * _LEFT
_SIZE, _LINE, _GAP, _HEADING = 8.5, 12.0, 14.0, 32.0
_MAP_MARGINS = np.array([42.0, 78.0]), 94.0  # left and right; below
_LEAST_MAP, _MOST_MAP = 240.0, 470.0
_RULE, _WARNING = "#c5cad3", "#a33d00"


def write_pdf(path: Path, report: Report) -> list[str]:
    # In memory, because matplotlib hides a failure to write a PDF behind errors of its own.
    content = BytesIO()
    with lettering("the report's font lacks some letters of its names or notes. A .csv report has them all.") as notes:
        pages = set_pages(report)
        with PdfPages(content, metadata={"Title": report.title, "Creator": "SurfaceLab"}) as document:
            for page in pages:
                check_cancel()
                document.savefig(page)
    with replacing(path) as scratch:
        scratch.write_bytes(content.getbuffer())
    return [f"Wrote {path.name}: a report of {counted(len(pages), 'page')}.", *notes]


def set_pages(report: Report) -> list[Figure]:
    setter = _Setter()
    setter.paragraph(report.title, 17, weight="bold")
    setter.paragraph(report.subject, 10.5)
    setter.paragraph(report.imprint, color=MUTED)
    for part in report.parts:
        check_cancel()
        if isinstance(part, Section):
            setter.section(part)
        else:
            setter.map(part)
    short, *rest = wrapped(report.title, _WIDTH - 100, 7.5) or [""]
    for number, page in enumerate(setter.pages, 1):
        _put(page, _LEFT, _BOTTOM + 22, short + "…" * bool(rest), 7.5, color=MUTED)
        _put(page, _LEFT + _WIDTH, _BOTTOM + 22, f"Page {number} of {len(setter.pages)}", 7.5, ha="right", color=MUTED)
    return setter.pages


class _Setter:
    def __init__(self) -> None:
        self.pages: list[Figure] = []
        self._y = np.inf

    def paragraph(self, text: str, size: float = _SIZE, bullet: str = "", **style: Any) -> None:
        indent, height = 11.0 * bool(bullet), size * _LINE / _SIZE
        for at, line in enumerate(wrapped(text, _WIDTH - indent, size, style.get("weight", "normal"))):
            self._make_room(height)
            self._y += height
            _put(self.pages[-1], _LEFT + indent, self._y, line, size, **style)
            if bullet and not at:
                _put(self.pages[-1], _LEFT, self._y, bullet, size, **style)
        self._y += 3

    def section(self, section: Section) -> None:
        style: dict[str, Any] = {"color": _WARNING} if section.is_warning else {}
        self._heading(section.title, (_LINE + 5) * min(len(section.rows) + 2, 14), **style)
        if section.rows:
            self._table(section)
        for text in section.text:
            if section.rows:
                self.paragraph(text, 7.5, color=MUTED)
            else:
                self.paragraph(text, bullet="•", **style)

    def map(self, part: DepthMap) -> None:
        sides, below = _MAP_MARGINS
        drawn = Framing(part.difference(), part.plots, part.names)
        width = _WIDTH - sides.sum()
        wanted = float(np.clip(width * drawn.aspect, 120, _MOST_MAP))
        self._heading(part.title, min(wanted, _LEAST_MAP) + below + 2 * _LINE)
        height = min(wanted, _BOTTOM - self._y - below - 2 * _LINE)
        self._y += height + 4
        box = np.array([_LEFT + sides[0], _PAGE[1] - self._y, width, height]) / np.tile(_PAGE, 2)
        caption = drawn.draw(self.pages[-1].add_axes(tuple(box)), np.array([width, height]) / 72)
        self._y += below - 2 * _LINE
        self.paragraph(caption, 7.5, color=MUTED)

    def _heading(self, title: str, following: float, **style: Any) -> None:
        self._make_room(_HEADING + following)
        self._y += 10 * (self._y > _TOP)
        self.paragraph(title, 11, weight="bold", **style)

    def _table(self, section: Section) -> None:
        rows, numeric = section.texts, section.numeric
        widths = _column_widths(section.head, rows, numeric)
        edges = _LEFT + np.r_[0, np.cumsum(widths)]

        def broken(row: Sequence[str], weight: str) -> list[list[str]]:
            return [wrapped(cell, width - _GAP, _SIZE, weight) for cell, width in zip(row, widths, strict=True)]

        def put(cells: list[list[str]], weight: str, rule: str) -> None:
            for column, lines in enumerate(cells):
                x, side = (
                    (edges[column + 1], "right") if numeric[column] else (edges[column] + _GAP * bool(column), "left")
                )
                for at, line in enumerate(lines, 1):
                    _put(self.pages[-1], x, self._y + at * _LINE, line, _SIZE, ha=side, weight=weight)
            self._y += _LINE * max(map(len, cells)) + 5
            ends = edges[[0, -1]] / _PAGE[0], [1 - self._y / _PAGE[1]] * 2
            self.pages[-1].add_artist(Line2D(*ends, color=rule, linewidth=0.5))

        put(head := broken(section.head, "bold"), "bold", MUTED)
        for at, row in enumerate(rows, 1):
            cells = broken(row, weight := "bold" if section.has_total and at == len(rows) else "normal")
            if self._make_room(_LINE * max(map(len, cells)) + 5):
                put(head, "bold", MUTED)
            put(cells, weight, MUTED if section.has_total and at >= len(rows) - 1 else _RULE)
        self._y += 2

    def _make_room(self, height: float) -> bool:
        """Whether that took a new page."""
        if is_full := self._y + height > _BOTTOM:
            self.pages.append(Figure(tuple(_PAGE / 72), facecolor="white"))
            self._y = _TOP
        return is_full


def _column_widths(head: Sequence[str], rows: list[list[str]], numeric: list[bool]) -> Any:
    """Numbers are never broken. Text shares what they leave, and what is then over goes to all columns alike."""
    needed = (
        _GAP
        + 1
        + np.array([max(text_width(cell, _SIZE, "bold") for cell in cells) for cells in zip(*rows, strict=True)])
    )
    words = _GAP + 1 + np.array([max(text_width(word, _SIZE, "bold") for word in title.split(" ")) for title in head])
    widths, texts = np.maximum(needed, words), np.flatnonzero(~np.array(numeric))
    room = max(_WIDTH - widths[numeric].sum(), 60.0 * len(texts))
    for done, column in enumerate(sorted(texts, key=widths.__getitem__)):
        widths[column] = min(widths[column], room / (len(texts) - done), 170 if any(numeric) else np.inf)
        room -= widths[column]
    titles = _GAP + 4 + np.array([text_width(title, _SIZE, "bold") for title in head])
    if np.maximum(widths, titles).sum() <= _WIDTH:
        widths = np.maximum(widths, titles)
    return widths + max(_WIDTH - widths.sum(), 0) / len(widths)


def _put(page: Figure, x: float, y: float, text: str, size: float, **style: Any) -> None:
    page.text(x / _PAGE[0], 1 - y / _PAGE[1], text, size=size, **PLAIN | style)
