"""A progress bar that is cheap to show."""

from PySide6.QtCore import QRectF, QSize, Qt, QTimer
from PySide6.QtGui import QHideEvent, QPainter, QPaintEvent, QShowEvent
from PySide6.QtWidgets import QSizePolicy, QWidget

_FRAME_MS, _STEPS = 250, 12


class ProgressBar(QWidget):
    """Qt's own is animated, and without a graphics card its frames take half a core from the job that it reports."""

    def __init__(self, width: int = 160) -> None:
        super().__init__()
        self.fraction = 0.0
        """0 if it is not known. The bar then shows a block that moves."""
        self._width, self._frame = width, 0
        self._timer = QTimer(self, interval=_FRAME_MS)
        self.setAccessibleName("Progress")
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Fixed)
        self._timer.timeout.connect(self._advance)

    def sizeHint(self) -> QSize:
        return QSize(self._width, 8)

    def showEvent(self, event: QShowEvent) -> None:
        self._timer.start()

    def hideEvent(self, event: QHideEvent) -> None:
        self._timer.stop()

    def paintEvent(self, event: QPaintEvent) -> None:
        width, height = self.width(), self.height()
        start = 0 if self.fraction else 0.75 * abs(1 - (self._frame + _STEPS) % (2 * _STEPS) / _STEPS)
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(Qt.PenStyle.NoPen)
            for brush, left, share in (
                (self.palette().mid(), 0, 1),
                (self.palette().highlight(), start, self.fraction or 0.25),
            ):
                painter.setBrush(brush)
                painter.drawRoundedRect(QRectF(left * width, 0, share * width, height), height / 2, height / 2)

    def _advance(self) -> None:
        self._frame += 1
        self.update()
