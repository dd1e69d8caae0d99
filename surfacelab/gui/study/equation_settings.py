"""What a convergence study of the equation varies."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from surfacelab.engine.pde.equation import checked_equation
from surfacelab.engine.study.convergence import Study
from surfacelab.engine.study.equations import plan
from surfacelab.gui.widgets.controls import Combo, label
from surfacelab.gui.widgets.layouts import FLUSH, hbox
from surfacelab.model.document.inputs import Inputs


class EquationStudySettings(QWidget):
    changed = Signal()

    def __init__(self, inputs: Inputs) -> None:
        super().__init__()
        self._inputs = inputs
        self.by_degree = Combo({False: "Refine the mesh", True: "Raise the degree"})
        self.by_degree.setMinimumContentsLength(14)
        self.by_degree.setAccessibleName("What the study varies")
        purpose = label("of the problem on the left, and see how fast the error falls.", muted=True)
        hbox(self.by_degree, (purpose, 1), on=self, margins=FLUSH)

        self.by_degree.currentIndexChanged.connect(self.changed)
        inputs.options_changed.connect(self.changed.emit)

    @property
    def key(self) -> object:
        """Equal for equal studies."""
        return self.by_degree.value, repr(self._inputs.setup.equation)

    def study(self) -> Study:
        entries = self._inputs.setup.equation
        return Study("", ()) if entries is None else plan(checked_equation(entries), self.by_degree.value)
