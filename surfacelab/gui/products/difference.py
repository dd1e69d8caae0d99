"""What a difference is made from, where other surfaces show their points."""

from PySide6.QtWidgets import QPushButton

from surfacelab.gui.widgets.controls import Section, label, tip
from surfacelab.gui.widgets.layouts import fill, form
from surfacelab.model.document.document import Document
from surfacelab.model.fitting.setup import DIFFERENCE

_ABOUT = (
    "Positive in cut, where the existing surface lies above the design, and negative in fill. The bold line is where "
    "they end. It has no points of its own, and follows every change to the two."
)


class DifferencePanel(Section):
    def __init__(self, document: Document) -> None:
        super().__init__("Difference")
        self._surfaces = document.surfaces
        self.parents = QPushButton(), QPushButton()
        fill(self.body, form(*zip(("Existing", "Design"), self.parents, strict=True)), label(_ABOUT, muted=True))
        for place, button in enumerate(self.parents):
            button.setMinimumWidth(40)
            tip(button, "Go to this surface.")
            button.clicked.connect(lambda _=False, place=place: self._go_to(place))
        document.fits.changed.connect(self._refresh)
        self.hide()

    def _go_to(self, place: int) -> None:
        if parent := self._surfaces.find(self._surfaces.current.setup.parents[place]):
            self._surfaces.choose(parent)

    def _refresh(self) -> None:
        setup = self._surfaces.current.setup
        self.setVisible(setup.derivation == DIFFERENCE)
        for button, parent in zip(self.parents, map(self._surfaces.find, setup.parents), strict=False):
            button.setText(parent.name.replace("&", "&&") if parent else "Removed")
            button.setEnabled(parent is not None)
