"""The box in which reading a file refuses, asks or cautions."""

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent
from PySide6.QtWidgets import QLabel, QSizePolicy

_AMBER, _RED = (224, 170, 60), (220, 80, 70)


class Notice(QLabel):
    def __init__(self) -> None:
        super().__init__()
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.setWordWrap(True)
        self.setMargin(7)
        self._shade = _AMBER
        policy = self.sizePolicy()
        policy.setHorizontalPolicy(QSizePolicy.Policy.Ignored)
        self.setSizePolicy(policy)
        self.hide()

    def display(self, refusal: str, doubt: str) -> None:
        self.setText(refusal or doubt)
        self._shade = _RED if refusal else _AMBER
        self.setVisible(bool(self.text()))
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        """With a style sheet, the text would no longer follow the theme."""
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(QColor(*self._shade))
            painter.setBrush(QColor(*self._shade, 50))
            painter.drawRoundedRect(QRectF(self.rect()).adjusted(0.5, 0.5, -0.5, -0.5), 4, 4)
        super().paintEvent(event)
