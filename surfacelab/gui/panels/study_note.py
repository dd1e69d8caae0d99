"""A remark in a panel that has no height to spare."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QPalette, QResizeEvent
from PySide6.QtWidgets import QLabel, QSizePolicy

from surfacelab.gui.widgets import tip


class Note(QLabel):
    """Two lines of plain text at most. More than that is cut short, and the tooltip has it all."""

    def __init__(self, muted: bool = False) -> None:
        super().__init__()
        self.full_text = ""
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setWordWrap(True)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.setFixedHeight(2 * self.fontMetrics().lineSpacing())
        if muted:
            self.setForegroundRole(QPalette.ColorRole.PlaceholderText)

    def display(self, text: str) -> None:
        if text != self.full_text:
            self.full_text = text
            tip(self, text)
            self._fit()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._fit()

    def _fit(self) -> None:
        metrics, words = self.fontMetrics(), self.full_text[:500].split()
        text = self.full_text
        while words and metrics.boundingRect(self.rect(), Qt.TextFlag.TextWordWrap, text).height() > self.height() + 2:
            words.pop()
            text = " ".join(words) + "…"
        self.setText(text)
