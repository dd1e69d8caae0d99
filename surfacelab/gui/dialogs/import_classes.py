"""The import dialog's choice of lidar classes."""

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QCheckBox, QGridLayout, QWidget

from surfacelab.gui.widgets import label, tip
from surfacelab.io.sources.las import class_title
from surfacelab.model.importing import Preview


class ClassList(QWidget):
    chosen = Signal(object)
    """The numbers of the ticked classes."""

    def __init__(self) -> None:
        super().__init__()
        self.boxes: dict[int, QCheckBox] = {}
        self._grid = QGridLayout(self)
        self._grid.setContentsMargins(0, 0, 0, 10)
        self._grid.setVerticalSpacing(2)
        self._grid.setColumnStretch(0, 1)
        self._grid.addWidget(label("Classes", bold=True), 0, 0)
        self._grid.addWidget(label("Points", muted=True, wrap=False), 0, 1, Qt.AlignmentFlag.AlignRight)
        tip(self, "For a model of the terrain, keep only the ground.")
        self.hide()

    def present(self, preview: Preview) -> None:
        """The classes are those of the file, so they are listed once."""
        if self.boxes or not preview.classes:
            return
        wanted = preview.choices.get("classes")
        for row, (number, count) in enumerate(preview.classes.items(), 1):
            box = self.boxes[number] = QCheckBox(class_title(number))
            box.setChecked(wanted is None or number in wanted)
            box.clicked.connect(self._announce)
            self._grid.addWidget(box, row, 0)
            self._grid.addWidget(label(f"{count:,}", muted=True, wrap=False), row, 1, Qt.AlignmentFlag.AlignRight)
        self.show()

    def _announce(self) -> None:
        self.chosen.emit(tuple(number for number, box in self.boxes.items() if box.isChecked()))
