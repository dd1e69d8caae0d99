"""The figures of the earthworks, with their cautions and notes."""

import html

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame, QGridLayout, QTextBrowser, QWidget

from surfacelab.engine.products.measuring.measures import TITLES, figure_text, unit_text
from surfacelab.gui.widgets.controls import label
from surfacelab.gui.widgets.layouts import FLUSH, vbox
from surfacelab.gui.widgets.theme import CAUTION_INK, CAUTION_PAPER
from surfacelab.io.writing.report import Number, Section
from surfacelab.io.writing.spreadsheet import as_text
from surfacelab.model.document.measurer import Figures
from surfacelab.model.fitting.earthworks_report import (
    area_table,
    bulking_table,
    cautions_of,
    volume_table,
    water_tables,
)
from surfacelab.model.fitting.notes import is_caution

_AREAS = "area", "sloped_area", "missing_area", "cut_area", "fill_area"
_VOLUMES = "cut", "fill", "volume"
_MOST_ROWS = 1_000  # in all, which Qt lays out on the window's thread
_ROWS_BEFORE_CAUTIONS = 6


class FiguresView(QWidget):
    """One set of figures stands in a grid. Several polygons get tables."""

    def __init__(self) -> None:
        super().__init__()
        self.figures = {name: label("–", wrap=False) for name in TITLES}
        self.units = {name: label(muted=True, wrap=False) for name in TITLES}
        self.details, self._totals = QTextBrowser(), QWidget()
        self.details.setAccessibleName("Tables and notes")
        self.details.setFrameShape(QFrame.Shape.NoFrame)
        self.details.viewport().setAutoFillBackground(False)
        self.details.document().setDocumentMargin(0)
        self.details.setMinimumHeight(2 * self.fontMetrics().height())
        grid = QGridLayout(self._totals)
        grid.setContentsMargins(*FLUSH)
        grid.setVerticalSpacing(1)
        for column, names in ((0, _VOLUMES), (4, _AREAS)):
            for line, name in enumerate(names):
                self.figures[name].setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
                grid.addWidget(label(TITLES[name], muted=True, wrap=False), line, column)
                grid.addWidget(self.figures[name], line, column + 1, Qt.AlignmentFlag.AlignRight)
                grid.addWidget(self.units[name], line, column + 2)
        grid.setColumnMinimumWidth(3, 8)
        grid.setColumnStretch(7, 1)
        vbox(self._totals, (self.details, 1), on=self, spacing=4, margins=FLUSH)
        self._shown: Figures | None = None

    def display(self, figures: Figures | None, *, has_rows: bool) -> None:
        self._totals.setVisible(not has_rows)
        if figures is self._shown:
            return
        self._shown, found = figures, figures and figures.measures
        for name, widget in self.figures.items():
            widget.setText(figure_text(found, name) if found else "–")
            self.units[name].setText(unit_text(found, name) if found and found.area_unit else "")
        self.details.setHtml(_as_html(figures) if figures else "")


def as_rows_of_text(figures: Figures) -> list[str]:
    """With tabs, for a spreadsheet."""
    job, found = figures.job, figures.measures
    rows = [f"{title}\t{getattr(found, name):.10g}\t{unit_text(found, name)}" for name, title in TITLES.items()]
    for table in _tables(figures):
        rows += ["", as_text(table.title), "\t".join(table.head)]
        rows += ["\t".join(f"{c.value:.10g}" if isinstance(c, Number) else as_text(c) for c in r) for r in table.rows]
    return [*rows, *map(as_text, [*(f"Caution: {text}" for text in cautions_of(job, found)), *_routine(figures)])]


def _tables(figures: Figures) -> list[Section]:
    job, found = figures.job, figures.measures
    extras = [*bulking_table(job, found), *water_tables(job, found)]
    return [volume_table(job, found), *extras, area_table(job, found)] if len(job.plots) > 1 else extras


def _routine(figures: Figures) -> list[str]:
    return [note for note in figures.measures.notes if not is_caution(note)]


def _as_html(figures: Figures) -> str:
    parts, room = [], _MOST_ROWS
    for number, table in enumerate(_tables(figures)):
        if (room := room - len(table.rows)) < 0:
            parts.append("<p>The report has more tables, which are too long to show here.</p>")
            break
        parts.append(_table_html(table, is_titled=number > 0 or len(figures.job.plots) < 2))
    style = f"margin: 3px 0; background: {CAUTION_PAPER}; color: {CAUTION_INK}"
    place = int(1 < len(figures.job.plots) <= _ROWS_BEFORE_CAUTIONS)
    cautions = cautions_of(figures.job, figures.measures)
    parts[place:place] = [f'<p style="{style}">⚠ {html.escape(text)}</p>' for text in cautions]
    return "".join([*parts, *(f'<p style="margin: 3px 0">{html.escape(note)}</p>' for note in _routine(figures))])


def _table_html(table: Section, *, is_titled: bool) -> str:
    def row(texts: list[str], style: str = "") -> str:
        cells = (
            f'<td align="{"right" if is_number else "left"}" style="padding-right: 14px; {style}">{html.escape(t)}</td>'
            for t, is_number in zip(texts, table.numeric, strict=True)
        )
        return f"<tr>{''.join(cells)}</tr>"

    rows = [row(list(table.head), "border-bottom: 1px solid gray"), *map(row, table.texts)]
    if table.has_total:
        rows[-1] = row(table.texts[-1], "font-weight: bold")
    title = f'<p style="margin: 8px 0 0 0"><b>{html.escape(table.title)}</b></p>' * is_titled
    return f'{title}<table cellspacing="0" style="border-collapse: collapse">{"".join(rows)}</table>'
