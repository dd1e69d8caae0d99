"""The fits that are kept for comparison."""

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QListWidget, QListWidgetItem, QPushButton

from surfacelab.gui.system.opengl import has_opengl
from surfacelab.gui.widgets.controls import Section, tip, tool_button
from surfacelab.gui.widgets.layouts import STRETCH, fill, hbox
from surfacelab.model.document.fitter import Fitter
from surfacelab.model.document.inputs import Inputs
from surfacelab.model.document.side_by_side import SideBySide
from surfacelab.model.fitting.fit import Fit


class FitsPanel(Section):
    def __init__(self, inputs: Inputs, fitter: Fitter, beside: SideBySide) -> None:
        super().__init__("Fits")
        self._inputs, self._fitter, self._beside = inputs, fitter, beside
        self.keep, self.list = QPushButton("Keep this fit"), QListWidget()
        self.show_beside = tool_button("Beside", "Show it next to the current fit, with linked cameras.")
        self.use = tool_button("Use", "Take its scheme and options for the current points.")
        self.remove = tool_button("Remove", "Stop keeping it.")
        self.show_beside.setCheckable(True)
        self.show_beside.setEnabled(has_opengl())
        self.list.setAccessibleName("Kept fits")
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        tip(self.keep, "Keep the surface as it is now, to compare with later ones.")
        tip(self.list, "Double-click a name to change it.")
        fill(self.body, self.keep, self.list, hbox(self.show_beside, self.use, self.remove, STRETCH, spacing=3))

        self.keep.clicked.connect(lambda: inputs.keep(fitter.fit) if fitter.fit else None)
        self.use.clicked.connect(self._use)
        self.remove.clicked.connect(lambda: inputs.discard(fit) if (fit := self._chosen) else None)
        self.show_beside.clicked.connect(lambda on: beside.show(self._chosen if on else None))
        self.list.currentRowChanged.connect(lambda: beside.show(self._chosen if beside.fit else None))
        self.list.itemChanged.connect(self._rename)
        inputs.fits_changed.connect(self._refresh)
        fitter.progressed.connect(self._enable)
        beside.fit_changed.connect(self._enable)
        self._refresh()

    @property
    def _chosen(self) -> Fit | None:
        row, fits = self.list.currentRow(), self._inputs.setup.fits
        return fits[row] if 0 <= row < len(fits) else None

    def _use(self) -> None:
        if fit := self._chosen:
            self._inputs.adopt(fit.scheme, fit.options, exactly=True)

    def _rename(self, item: QListWidgetItem) -> None:
        fit, name = self._inputs.setup.fits[self.list.row(item)], item.text()

        def rename() -> None:
            self._inputs.rename(fit, name)
            self._refresh()

        QTimer.singleShot(0, self, rename)  # the list must not be rebuilt from inside its own editor

    def _refresh(self) -> None:
        fits, row = self._inputs.setup.fits, self.list.currentRow()
        grown = len(fits) > self.list.count()
        self.list.blockSignals(True)
        self.list.clear()
        for fit in fits:
            item = QListWidgetItem(fit.name, self.list)
            item.setFlags(item.flags() | Qt.ItemFlag.ItemIsEditable)
        self.list.setCurrentRow(len(fits) - 1 if grown else min(row, len(fits) - 1))
        self.list.blockSignals(False)
        self.list.setFixedHeight(6 + max(self.list.sizeHintForRow(0), 0) * min(len(fits), 5))
        for widget in (self.list, self.show_beside, self.use, self.remove):
            widget.setVisible(bool(fits))
        self._enable()

    def _enable(self) -> None:
        self.keep.setEnabled(self._fitter.fit is not None and not self._fitter.is_outdated)
        self.show_beside.setChecked(self._beside.fit is not None)
