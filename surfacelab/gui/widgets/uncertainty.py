"""The controls that stand wherever an uncertainty is asked for."""

from PySide6.QtWidgets import QComboBox, QPushButton

from surfacelab.gui.widgets.controls import Combo, tip
from surfacelab.model.document.inputs import Inputs


class NoiseCombo(Combo):
    """Its value is the argument `noise`."""

    def __init__(self, wording: str = "Of {}") -> None:
        super().__init__({True: wording.format("a new measurement"), False: wording.format("the true value")})
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        self.setAccessibleName("Whose uncertainty")
        tip(
            self,
            "A new measurement would have noise of its own, so it is less certain. The true value is the surface "
            "itself, without that noise.",
        )


class KrigingButton(QPushButton):
    def __init__(self, inputs: Inputs) -> None:
        super().__init__("Use kriging", autoDefault=False)
        self._inputs = inputs
        tip(self, "Fit again by kriging, with the same lines and bounds. Undo returns to this scheme.")
        self.clicked.connect(lambda: inputs.set_scheme("kriging"))

    @property
    def would_help(self) -> bool:
        return self._inputs.setup.has_points and self._inputs.setup.scheme != "kriging"
