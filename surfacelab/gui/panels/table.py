"""The table of points, with the selection that the views share."""

import numpy as np
from PySide6.QtCore import QEvent, QItemSelectionModel, QModelIndex, Qt
from PySide6.QtGui import QGuiApplication, QKeyEvent, QMouseEvent
from PySide6.QtWidgets import QAbstractItemView, QFrame, QHeaderView, QTableView

from surfacelab.engine.base.arrays import Floats, Ints
from surfacelab.engine.base.errors import counted
from surfacelab.gui.panels.sheet_model import FIRST_CELL, SheetModel
from surfacelab.model.document.inputs import Inputs
from surfacelab.model.jobs.workers import Crew
from surfacelab.model.points.clipboard import as_cells, as_text, pasted

_SHIFT, _CONTROL = Qt.KeyboardModifier.ShiftModifier, Qt.KeyboardModifier.ControlModifier


class Table(QTableView):
    def __init__(self, inputs: Inputs, crew: Crew) -> None:
        super().__init__()
        self._inputs, self._clerk = inputs, crew.hire()
        self.sheet = SheetModel(inputs, crew)
        self._anchor, self._base, self._choosing = 0, inputs.selection, False
        self.setModel(self.sheet)
        self.setAccessibleName("Points")
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setSelectionMode(QAbstractItemView.SelectionMode.NoSelection)
        self.setWordWrap(False)
        rows, columns = self.verticalHeader(), self.horizontalHeader()
        rows.hide()
        rows.setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        rows.setMinimumSectionSize(self.fontMetrics().height())
        rows.setDefaultSectionSize(self.fontMetrics().height() + 6)
        columns.setDefaultSectionSize(self.fontMetrics().horizontalAdvance("0" * 18))
        columns.setSortIndicator(-1, Qt.SortOrder.AscendingOrder)
        self.setSortingEnabled(True)

        inputs.points_changed.connect(self._restart)
        inputs.selection_changed.connect(self._reveal)
        self.sheet.headerDataChanged.connect(lambda: self.viewport().update())

    def copy(self) -> None:
        """The selected rows, in the table's order."""
        if (sheet := self._inputs.sheet) is not None and len(self._inputs.selection):
            rows = self.sheet.rows[self._selected()]
            self._clerk.start(lambda: as_text(sheet.cells[rows]), QGuiApplication.clipboard().setText)

    def paste(self, *, as_new: bool = False) -> None:
        """Over the selected rows, or from the only one on, if the table has the focus. Else as new points."""
        inputs, text = self._inputs, QGuiApplication.clipboard().text()
        places = self._selected() if self.hasFocus() and not as_new else np.empty(0, int)
        over, column = len(places) > 0, max(self.currentIndex().column() - FIRST_CELL, 0)
        rows = self.sheet.rows[places[0] :] if len(places) == 1 else self.sheet.rows[places]
        sheet = inputs.sheet

        def done(cells: Floats) -> None:
            if sheet is not None and inputs.sheet is sheet:
                try:
                    patch = pasted(sheet, cells, rows, column if over and cells.shape[1] < sheet.cells.shape[1] else 0)
                except ValueError as error:
                    self._clerk.fail(error)
                else:
                    inputs.edit(f"Paste {counted(len(cells), 'row')}", patch)
                    inputs.select(patch.rows)

        self._clerk.start(lambda: as_cells(text), done)

    def event(self, event: QEvent) -> bool:
        """Here Backspace retypes a cell. In the views it deletes points."""
        if isinstance(event, QKeyEvent) and event.key() == Qt.Key.Key_Backspace:
            if event.type() == QEvent.Type.KeyPress and self.currentIndex().flags() & Qt.ItemFlag.ItemIsEditable:
                self.edit(self.currentIndex())
            event.accept()
            return True
        return super().event(event)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        index = self.indexAt(event.position().toPoint())
        super().mousePressEvent(event)
        if not index.isValid():
            self._inputs.select([])
        elif event.button() == Qt.MouseButton.LeftButton or self.sheet.rows[index.row()] not in self._inputs.selection:
            self._choose(index, event.modifiers())

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        super().mouseMoveEvent(event)
        index = self.indexAt(event.position().toPoint())
        if event.buttons() & Qt.MouseButton.LeftButton and index.isValid() and index.row() != self._anchor:
            self._choose(index, _SHIFT)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        before = self.currentIndex().row()
        super().keyPressEvent(event)
        if self.currentIndex().row() != before:
            self._choose(self.currentIndex(), event.modifiers() & _SHIFT)

    def _choose(self, index: QModelIndex, keys: Qt.KeyboardModifier) -> None:
        rows, selection = self.sheet.rows, self._inputs.selection
        if not keys & _SHIFT:
            self._anchor, self._base = index.row(), selection if keys & _CONTROL else selection[:0]
        first, last = sorted((min(self._anchor, len(rows) - 1), index.row()))
        chosen = rows[first : last + 1]
        self._choosing = True
        self._inputs.select(np.setxor1d(self._base, chosen, True) if keys == _CONTROL else np.r_[self._base, chosen])
        self._choosing = False

    def _selected(self) -> Ints:
        """The table's rows."""
        return np.flatnonzero(np.isin(self.sheet.rows, self._inputs.selection, kind="table"))

    def _reveal(self) -> None:
        self.viewport().update()
        if not len(self._inputs.selection):
            self.selectionModel().clearCurrentIndex()  # or typing would change whichever row has moved up
        if not self._choosing and len(self._inputs.selection) and len(places := self._selected()):
            self._anchor, self._base = int(places[0]), places[:0]
            index = self.sheet.index(self._anchor, max(self.currentIndex().column(), FIRST_CELL))
            self.selectionModel().setCurrentIndex(index, QItemSelectionModel.SelectionFlag.NoUpdate)
            self.scrollTo(index)

    def _restart(self) -> None:
        self.horizontalHeader().setSortIndicator(-1, Qt.SortOrder.AscendingOrder)
        files = self._inputs.source.files if self._inputs.source else ()
        line = max((f"{file.name}: 000000" for file in files), key=len, default="new 000000")
        for column, sample in enumerate(("Use000", line)):
            self.setColumnWidth(column, self.fontMetrics().horizontalAdvance(sample) + 8)
