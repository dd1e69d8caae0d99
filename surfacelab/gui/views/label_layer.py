"""The points' labels on the map, placed afresh for each view of it, and the point under the cursor."""

from functools import partial
from typing import Any

import numpy as np
from PySide6.QtCore import QEvent, QObject, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFont, QFontMetricsF, QHelpEvent, QPainter, QTransform
from PySide6.QtWidgets import QGraphicsItem, QToolTip

from surfacelab.engine.base.arrays import Floats
from surfacelab.engine.products.label_places import Box, Label, place_labels
from surfacelab.gui.products.contours import ContourLayer
from surfacelab.gui.views.appearance import Appearance
from surfacelab.gui.views.dots import Dots
from surfacelab.gui.views.gestures import REACH
from surfacelab.gui.views.map import MapView
from surfacelab.gui.widgets.controls import tooltip
from surfacelab.io.writing.point_labels import LABEL_INK, LABEL_OPACITY, LABEL_PAPER, label_texts
from surfacelab.model.document.fitter import Fitter
from surfacelab.model.document.inputs import Inputs
from surfacelab.model.jobs.workers import Crew
from surfacelab.model.points.sheet import EXCLUDED, Sheet, line_name

_DOT = 5.0  # pixels, unless the style has a size
_PADDING = 4
_MOST_FAVOURED = 50  # selected points, which are labelled before the others


class _Labels(QGraphicsItem):
    def __init__(self, font: QFont) -> None:
        super().__init__()
        self._font, self._box = font, QRectF()
        self._sites: list[QPointF] = []
        self.labels: list[Label] = []

    def set_labels(self, labels: list[Label], sites: Floats, view: QRectF) -> None:
        self.prepareGeometryChange()
        self.labels, self._sites = labels, [QPointF(x, y) for x, y in sites.tolist()]
        self._box = view.adjusted(-view.width(), -view.height(), view.width(), view.height()) if labels else QRectF()
        self.update()

    def boxes(self, to_pixels: QTransform) -> list[QRectF]:
        return [
            QRectF(label.left, -label.bottom - label.height, label.width, label.height).translated(to_pixels.map(site))
            for site, label in zip(self._sites, self.labels, strict=True)
        ]

    def boundingRect(self) -> QRectF:
        return self._box

    def paint(self, painter: QPainter, *_: Any) -> None:
        to_pixels, paper = painter.transform(), QColor(LABEL_PAPER)
        paper.setAlphaF(LABEL_OPACITY)
        painter.resetTransform()
        painter.setFont(self._font)
        painter.setPen(QColor(LABEL_INK))
        for site, box, label in zip(self._sites, self.boxes(to_pixels), self.labels, strict=True):
            if max(abs(box.x()), abs(box.y())) < 20_000:
                dot, (across, up) = to_pixels.map(site), label.leader
                painter.drawLine(dot, dot + QPointF(across, -up))
                painter.fillRect(box, paper)
                painter.drawText(box, Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextDontClip, label.text)


class LabelLayer(QObject):
    def __init__(
        self, inputs: Inputs, fitter: Fitter, appearance: Appearance, view: MapView, contours: ContourLayer, crew: Crew
    ) -> None:
        super().__init__(view)
        self._inputs, self._fitter, self._appearance, self._box = inputs, fitter, appearance, view.box
        self._contours, self._worker = contours, crew.hire()
        font = view.plot.font()
        font.setPointSizeF(0.85 * font.pointSizeF())
        font.setKerning(False)
        # A job must hold no Qt object, so it adds up the widths of letters.
        metrics = QFontMetricsF(font)
        self._widths = {letter: metrics.horizontalAdvance(letter) for letter in map(chr, range(32, 256))}
        self._height, self.item = metrics.height() - 1, _Labels(font)
        self._dots = Dots(LABEL_PAPER)
        """Among many points, a label's own dot may be none of those that the map draws."""
        for item, level in ((self._dots, -0.1), (self.item, 0.5)):
            item.setZValue(level)
            view.box.addItem(item, ignoreBounds=True)

        for event in (view.dots_moved, appearance.layers_changed, contours.noticed, fitter.scene_changed):
            event.connect(self._place)
        inputs.selection_changed.connect(self._place)
        view.plot.viewport().installEventFilter(self)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if not isinstance(event, QHelpEvent) or (sheet := self._inputs.sheet) is None:
            return False
        place, plane = self._box.mapSceneToView(QPointF(event.pos())), self._appearance.cuts.plane(self._fitter.scene)
        row = sheet.nearest(plane, np.array([place.x(), place.y()]), REACH * np.abs(self._box.viewPixelSize()))
        QToolTip.showText(event.globalPos(), "" if row is None else tooltip(_described(sheet, row)))
        return True

    def _place(self) -> None:
        scene, sheet, style = self._fitter.scene, self._inputs.sheet, self._appearance.style
        if scene is None or sheet is None or not style.labels or not self._appearance.shows("points", "map"):
            self._worker.cancel()
            if self.item.labels:
                self._show(([], np.empty((0, 2))))
            return
        plane, (low, high) = self._appearance.cuts.plane(scene), np.transpose(self._box.viewRange())
        size, taken = [self._box.width(), self._box.height()], self._taken()
        widths, height, radius = self._widths, self._height, (style.dot_size or _DOT) / 2 + 1
        chosen = self._inputs.selection[:_MOST_FAVOURED]

        def width_of(text: str) -> float:
            return _PADDING + sum(widths.get(letter, 0.85 * height) for letter in text)

        def work() -> tuple[list[Label], Floats]:
            sites = sheet.points.sites[:, plane.axes]
            dots = (sites - low) * (size / (high - low))
            if plane.normal is not None:
                dots[~plane.holds(sheet.points.sites, (*low, *high))] = -1
            texts_of = partial(label_texts, sheet.points, style.labels)
            first = np.flatnonzero(np.isin(sheet.included, chosen)).tolist()
            labels = place_labels(dots, texts_of, size, width_of, height, radius, taken, first)
            return labels, sites[[label.row for label in labels]]

        self._worker.start(work, self._show)

    def _taken(self) -> list[Box]:
        """By the contours' labels."""
        boxes, height = [], self._box.height()
        for item in self._contours.labels:
            if item.isVisible():
                item.updateTransform(force=True)
                box = self._box.mapRectFromScene(item.sceneBoundingRect())
                boxes.append((box.left(), height - box.bottom(), box.right(), height - box.top()))
        return boxes

    def _show(self, placed: tuple[list[Label], Floats]) -> None:
        self.item.set_labels(*placed, self._box.viewRect())
        self._dots.set_sites(placed[1], self._appearance.style.dot_size or 3.5)


def _described(sheet: Sheet, row: int) -> str:
    source = sheet.source
    number, code = (
        texts[row] if texts is not None and row < len(texts) else "" for texts in (source.ids, source.labels)
    )
    line = int(sheet.lines[row])
    name = f"Point {number}" if number else f"Line {line_name(line, source)}" if line > 0 else f"New point {-line}"
    (reported,) = source.reported(sheet.lines[[row]], sheet.cells[[row], sheet.dim])
    value = f"{source.names[-1]} {f'{reported}, taken as ' * bool(reported)}{sheet.cells[row, sheet.dim]:.10g}"
    return " · ".join(filter(None, [name, code, value, "excluded" * bool(sheet.status[row] == EXCLUDED)]))
