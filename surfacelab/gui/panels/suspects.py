"""The points that their neighbours predict worst."""

from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import (
    QAbstractItemView,
    QFrame,
    QHeaderView,
    QPushButton,
    QTableWidget,
    QTableWidgetItem,
    QToolButton,
    QWidget,
)

from surfacelab.engine.base.arrays import Floats, Ints
from surfacelab.engine.validation.residuals import leave_one_out, suspects
from surfacelab.gui.widgets.controls import label
from surfacelab.gui.widgets.layouts import FLUSH, hbox, vbox
from surfacelab.model.document.fitter import Fitter
from surfacelab.model.document.inputs import Inputs
from surfacelab.model.fitting.fit import Fit, resolved
from surfacelab.model.jobs.alerts import explain
from surfacelab.model.jobs.workers import Crew
from surfacelab.model.points.sheet import EXCLUDED, column_titles, line_name, text_columns

_LISTED = 25
_ABOUT = "Each point is predicted without it. The worst come first: click one to go to it."


class SuspectsPanel(QWidget):
    """It searches by itself whenever it is in view."""

    chosen = Signal(object)
    """The site of the one that was clicked."""

    def __init__(self, inputs: Inputs, fitter: Fitter, crew: Crew) -> None:
        super().__init__()
        self._inputs, self._fitter, self._worker = inputs, fitter, crew.hire(self._show_progress)
        self._fit: Fit | None = None
        self.rows: list[int] = []
        self._result = _ABOUT
        self.message, self.button, self.table = label(_ABOUT, muted=True), QToolButton(), QTableWidget()
        self.table.setWordWrap(False)
        self.table.setAccessibleName("Suspect points")
        self.table.setFrameShape(QFrame.Shape.NoFrame)
        self.table.setEditTriggers(QAbstractItemView.EditTrigger.NoEditTriggers)
        self.table.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
        self.table.setSelectionMode(QAbstractItemView.SelectionMode.SingleSelection)
        self.table.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 9)
        self.table.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        top = hbox((self.message, 1), self.button, margins=(8, 2, 4, 0))
        vbox(top, self.table, on=self, spacing=2, margins=FLUSH)

        self.button.clicked.connect(lambda: self._worker.cancel() if self.busy else self._search(again=True))
        self.table.itemSelectionChanged.connect(self._jump)
        self.table.cellClicked.connect(self._jump)
        fitter.scene_changed.connect(self._search)
        inputs.points_changed.connect(self._clear)
        inputs.points_changed.connect(lambda: setattr(self, "_fit", None))
        self._show_progress()

    @property
    def busy(self) -> bool:
        return self._worker.busy

    def showEvent(self, event: QShowEvent) -> None:
        self._search()

    def _clear(self) -> None:
        self._worker.cancel()
        self.rows = []
        self.table.setRowCount(0)
        self.table.setColumnCount(0)

    def _search(self, again: bool = False) -> None:
        fit = self._fitter.fit
        if fit is self._fit and not again:
            return
        self._worker.cancel()
        if fit is None:
            self._fit = None
            self._clear()
        if fit is None or not self.isVisible() or self._inputs.is_dragging:
            return
        self._fit = fit

        def work() -> tuple[Ints, Floats]:
            points = fit.sheet.points
            residuals = leave_one_out(
                points.sites, points.values, fit.scheme, resolved(points, fit.scheme, fit.options)
            )
            worst = suspects(points.sites, residuals, _LISTED, getattr(fit.surface, "faults", ()))
            return fit.sheet.included[worst], residuals[worst]

        def failed(error: Exception) -> None:
            self._clear()
            self._show_progress(explain(error))

        self._worker.start(work, lambda result: self._list(fit, *result), failed)

    def _list(self, fit: Fit, rows: Ints, residuals: Floats) -> None:
        sheet = fit.sheet
        self._clear()
        self.rows = rows.tolist()
        self.table.setRowCount(len(rows))
        named = text_columns(sheet.source)
        headings = ["Line", *named, *column_titles(sheet.source), "Predicted", "Error", ""]
        self.table.setColumnCount(len(headings))
        self.table.setHorizontalHeaderLabels(headings)
        for place, (row, residual) in enumerate(zip(self.rows, residuals, strict=True)):
            numbers = [f"{cell:.10g}" for cell in sheet.cells[row, : sheet.dim + 1]]
            texts = [
                line_name(sheet.lines[row], sheet.source),
                *(column[row] if row < len(column) else "" for column in named.values()),
                *numbers,
                f"{sheet.cells[row, sheet.dim] + residual:.6g}",
                f"{residual:+.4g}",
            ]
            for column, text in enumerate(texts):
                self.table.setItem(place, column, item := QTableWidgetItem(text))
                item.setTextAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
            self.table.setCellWidget(place, len(texts), button := QPushButton("Exclude"))
            button.clicked.connect(partial(self._exclude, row, button))
        for column in (*range(1 + len(named)), len(headings) - 4):
            self.table.horizontalHeader().setSectionResizeMode(column, QHeaderView.ResizeMode.ResizeToContents)
        self._show_progress(_ABOUT)

    def _exists(self, row: int) -> bool:
        return self._inputs.sheet is not None and row < len(self._inputs.sheet.cells)

    def _exclude(self, row: int, button: QPushButton) -> None:
        self.table.setFocus()  # or it would pass to the next button, and the map would jump to that point
        button.setEnabled(False)
        if self._exists(row):
            self._inputs.mark([row], EXCLUDED)

    def _jump(self) -> None:
        place, sheet = self.table.currentRow(), self._inputs.sheet
        if sheet is not None and 0 <= place < len(self.rows) and self._exists(row := self.rows[place]):
            self._inputs.select([row])
            self.chosen.emit(sheet.cells[row, : sheet.dim])

    def _show_progress(self, result: str = "") -> None:
        self._result = result or self._result
        self.message.setText(f"Searching… {self._worker.fraction:.0%}" if self.busy else self._result)
        self.button.setText("Cancel" if self.busy else "Search again")
