"""The colour scale of both views."""

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QImage, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from surfacelab.gui.views.appearance import Appearance
from surfacelab.gui.views.ticks import ticks
from surfacelab.model.document.fitter import Fitter
from surfacelab.model.document.side_by_side import SideBySide

_LEFT, _WIDTH = 24, 14


class ColourBar(QWidget):
    def __init__(self, fitter: Fitter | SideBySide, appearance: Appearance) -> None:
        super().__init__()
        self._fitter, self._appearance = fitter, appearance
        self._ticks: list[tuple[float, str]] = []
        self._range, self._title = (0.0, 1.0), ""
        self.setFixedWidth(80)
        fitter.heat_changed.connect(self._refresh)
        appearance.scale_changed.connect(self._refresh)
        appearance.colours_changed.connect(self.update)

    def _refresh(self) -> None:
        if scene := self._fitter.scene:
            scene, heat = self._appearance.scale_of(scene), self._fitter.heat
            self._range = (scene.low[-1], scene.high[-1]) if heat is None else (heat.low, heat.high)
            unit = scene.surface.ground.height_unit if scene.surface and scene.sheet.dim == 2 else None
            self._title = heat.title if heat else scene.sheet.source.names[-1] + f" ({unit})" * bool(unit)
            self._ticks = ticks(*self._range, 10)
            # Room for the usual labels from the start keeps the views from shifting when the scale changes.
            widest = max(map(self.fontMetrics().horizontalAdvance, ["-0.000", *dict(self._ticks).values()]))
            self.setFixedWidth(_LEFT + _WIDTH + 16 + widest)
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), self.palette().base())
            scene = self._fitter.scene
            if scene is None or scene.surface is None:
                return
            height = min(0.8 * self.height(), 420)
            bar = QRectF(_LEFT, (self.height() - height) / 2, _WIDTH, height)
            table = self._appearance.table_for(self._fitter.heat, scene)[::-1].tobytes()
            painter.drawImage(bar, QImage(table, 1, 256, QImage.Format.Format_RGBA8888))
            painter.setPen(self.palette().text().color())
            for value, text in self._ticks:
                y = bar.bottom() - (value - self._range[0]) / (self._range[1] - self._range[0]) * height
                painter.drawLine(QPointF(bar.right(), y), QPointF(bar.right() + 3, y))
                painter.drawText(QRectF(bar.right() + 7, y - 20, 200, 40), Qt.AlignmentFlag.AlignVCenter, text)
            painter.translate(0, bar.bottom())
            painter.rotate(-90)
            name = self.fontMetrics().elidedText(self._title, Qt.TextElideMode.ElideRight, int(height))
            painter.drawText(QRectF(0, 0, height, _LEFT - 2), Qt.AlignmentFlag.AlignCenter, name)
