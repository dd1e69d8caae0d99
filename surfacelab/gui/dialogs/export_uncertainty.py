"""The export dialogs' fields for the uncertainty, as a grid or as columns of a table."""

from typing import Any

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QCheckBox, QFormLayout

from surfacelab.engine.products.uncertainty import Uncertainty, checked_limit
from surfacelab.gui.widgets.controls import NumberField, tip
from surfacelab.gui.widgets.layouts import STRETCH, hbox
from surfacelab.gui.widgets.uncertainty import KrigingButton, NoiseCombo
from surfacelab.model.document.fitter import Fitter
from surfacelab.model.document.inputs import Inputs
from surfacelab.model.drawing.colouring import NEED_KRIGING, require_uncertainty


class UncertaintyFields(QObject):
    """They start from what the map is coloured by."""

    changed = Signal()

    def __init__(self, inputs: Inputs, fitter: Fitter, parent: QObject) -> None:
        super().__init__(parent)
        assert fitter.fit is not None
        self._fit, self._content, self._is_asked = fitter.fit, "", False
        self.columns, self.limit, self.noise = QCheckBox("Add the uncertainty"), NumberField(""), NoiseCombo()
        self.use_kriging = KrigingButton(inputs)
        self.offer = hbox(self.use_kriging, STRETCH)
        self.limit.display(fitter.colouring.limit)
        self.noise.choose(fitter.colouring.noise)
        tip(self.columns, "The standard error and the 95% interval. With a limit, the probability of exceeding it too.")
        for signal in (self.columns.toggled, self.limit.textChanged, self.noise.currentIndexChanged):
            signal.connect(self.changed)

    def add_to(self, rows: QFormLayout) -> None:
        self._rows = rows
        rows.addRow("", self.columns)
        rows.addRow("Uncertainty", self.noise)
        rows.addRow("Limit", self.limit)

    def show_for(self, content: str, *, is_table: bool) -> None:
        self._content, self._is_asked = content, content in NEED_KRIGING or (is_table and self.columns.isChecked())
        has_model = self._fit.surface.spline.kriged is not None
        self._rows.setRowVisible(self.columns, is_table)
        self._rows.setRowVisible(self.noise, self._is_asked and has_model)
        self._rows.setRowVisible(self.limit, self._is_asked and has_model and content != "uncertainty")
        self.limit.setPlaceholderText("none" if is_table else "a value")
        self.use_kriging.setVisible(self._is_asked and not has_model and self.use_kriging.would_help)

    def plan(self) -> tuple[dict[str, Any], str]:
        """The arguments of `export`, and what a grid then holds."""
        if not self._is_asked:
            return {}, ""
        require_uncertainty(self._fit)
        is_plain = self._content == "uncertainty" or (self._content != "exceeding" and self.limit.value is None)
        wanted = Uncertainty(None if is_plain else checked_limit(self.limit.value), self.noise.value)
        settings = {"uncertainty": is_plain, "exceeding": wanted.limit, "noise": wanted.noise}
        return settings, wanted.note if self._content in NEED_KRIGING else ""
