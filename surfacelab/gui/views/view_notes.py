"""Under the views: which other surfaces were converted to be drawn, and which are not drawn."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QPalette
from PySide6.QtWidgets import QWidget

from surfacelab.gui.widgets.controls import label, tooltip
from surfacelab.gui.widgets.layouts import vbox
from surfacelab.model.document.companions import Companions
from surfacelab.model.document.side_by_side import SideBySide
from surfacelab.model.fitting.notes import is_caution

_MOST_LETTERS = 400


class ViewNotes(QWidget):
    def __init__(self, companions: Companions, beside: SideBySide) -> None:
        super().__init__()
        self._companions, self._beside = companions, beside
        self.text = label(muted=True)
        self.text.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.setBackgroundRole(QPalette.ColorRole.Base)
        self.setAutoFillBackground(True)
        vbox(self.text, on=self, margins=(8, 2, 8, 4))
        self.hide()

        for event in (companions.changed, beside.entry_changed, beside.scene_changed):
            event.connect(self._refresh)

    def _refresh(self) -> None:
        notes = self._companions.notes if self._beside.entry is None else self._beside.notes
        text = " ".join("⚠ " * is_caution(note) + note for note in sorted(notes, key=is_caution, reverse=True))
        self.text.setText(text if len(text) <= _MOST_LETTERS else f"{text[:_MOST_LETTERS]}… (point here for the rest)")
        self.setToolTip(tooltip(text))
        self.setVisible(bool(text))
