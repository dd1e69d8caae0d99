"""Narrows the table to the points with a code, and selects them."""

from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QComboBox, QLineEdit, QWidget

from surfacelab.engine.base.arrays import Flags
from surfacelab.gui.panels.table import Table
from surfacelab.gui.widgets.controls import label, tip
from surfacelab.gui.widgets.layouts import hbox
from surfacelab.io.reading.points import Texts
from surfacelab.model.document.inputs import Inputs
from surfacelab.model.jobs.workers import Crew
from surfacelab.model.points.codes import common_codes, with_code


class CodeFilter(QWidget):
    def __init__(self, inputs: Inputs, table: Table, crew: Crew) -> None:
        super().__init__()
        self._inputs, self._table, self._lister, self._finder = inputs, table, crew.hire(), crew.hire()
        self._listed: Texts | None = None
        self.count, self.box = label(muted=True, wrap=False), QComboBox(editable=True, minimumContentsLength=10)
        self.box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.box.setInsertPolicy(QComboBox.InsertPolicy.NoInsert)
        self.box.setAccessibleName("Filter by code")
        tip(self.box, "List and select only the points with this code. * stands for any letters.")
        self.box.setLineEdit(field := QLineEdit())
        field.setPlaceholderText("Filter by code")
        self.box.setCompleter(None)  # type: ignore[arg-type]
        hbox(self.count, self.box, on=self, margins=(0, 0, 4, 0))

        self.box.activated.connect(self._filter)
        field.returnPressed.connect(self._filter)
        inputs.points_changed.connect(self._restart)
        table.sheet.unfiltered.connect(self._clear)
        table.sheet.headerDataChanged.connect(self._show_count)

    @property
    def codes(self) -> Texts | None:
        return None if self._inputs.source is None else self._inputs.source.labels

    def showEvent(self, event: QShowEvent) -> None:
        self._list()

    def _restart(self) -> None:
        self._lister.cancel()
        self._listed = None
        self.box.clear()
        self._clear()
        self._list()

    def _clear(self) -> None:
        self._finder.cancel()
        self.box.setCurrentIndex(0)
        self.box.clearEditText()

    def _list(self) -> None:
        if self.isVisible() and (codes := self.codes) is not None and codes is not self._listed:
            self._listed = codes
            self._lister.start(lambda: ["", *common_codes(codes)], self.box.addItems)

    def _filter(self) -> None:
        codes, pattern, sheet = self.codes, self.box.currentText(), self._table.sheet
        if codes is None or not pattern.strip():
            sheet.show_only(None)
            return

        def done(found: Flags) -> None:
            self._inputs.select(found.nonzero()[0])
            sheet.show_only(found)
            self.box.setEditText(pattern)
            self._table.setFocus()  # so that X and Delete reach the selection

        self._finder.start(lambda: with_code(codes, pattern), done)

    def _show_count(self) -> None:
        sheet = self._table.sheet
        self.count.setText(f"{len(sheet.rows):,} found" if sheet.is_filtered else "")
