"""The map: the surface evaluated at every pixel, with points and lines over it."""

import html
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QEvent, QPointF, QRectF, Qt, QTimer, Signal
from PySide6.QtGui import QColor, QPainter, QPalette
from PySide6.QtWidgets import QGraphicsItem, QVBoxLayout, QWidget

from surfacelab.engine.arrays import Floats
from surfacelab.gui.appearance import HELPER_COLOUR, NET_COLOUR, Appearance, colour_table, fitting_exaggeration
from surfacelab.gui.numbers import ticks, to_step
from surfacelab.gui.overlays import Overlays
from surfacelab.gui.theme import colour
from surfacelab.model.document import Document
from surfacelab.model.jobs import Post, Worker
from surfacelab.model.scene import Scene, Window, map_dots, map_values, relief

_SETTLE_MS = 60
_MOST_PIXELS = 2_000
# Black on slopes that face away from the light, white on those that face it, and clear on level ground.
_SHADOWS = np.array([[0, 0, 0, 128 - i] if i < 128 else [255, 255, 255, (i - 128) // 2] for i in range(256)], np.uint8)


class _Axis(pg.AxisItem):
    """Round coordinates, written out in full and far enough apart to read."""

    def tickValues(self, low: float, high: float, size: float) -> list[tuple[float, list[float]]]:
        digits = len(to_step(max(abs(low), abs(high)), (high - low) / 5)) if low < high else 0
        room = 26 + 8 * digits if self.orientation == "bottom" else 55
        self._labels = dict(ticks(low, high, size / room)) if low < high else {}
        return [(1.0, list(self._labels))]

    def tickStrings(self, values: list[float], scale: float, spacing: float) -> list[str]:
        return [self._labels.get(value, "") for value in values]


class _Dots(QGraphicsItem):
    """Many dots of one size. A pyqtgraph scatter plot takes ten times as long."""

    def __init__(self, fill: str) -> None:
        super().__init__()
        self._fill = fill
        self.set_sites(np.empty((0, 2)))

    def set_fill(self, fill: str) -> None:
        self._fill = fill
        self.update()

    def set_sites(self, sites: Floats, size: float = 5, opacity: float = 1) -> None:
        self.setOpacity(opacity)
        self.prepareGeometryChange()
        self._x, self._y, self._size = sites[:, 0].copy(), sites[:, 1].copy(), size
        self._box = QRectF()
        if len(sites):
            reach = max(np.ptp(self._x), np.ptp(self._y), 1e-9 * np.abs(sites).max(), 1e-30)
            self._box = QRectF(self._x.min() - reach, self._y.min() - reach, 3 * reach, 3 * reach)
        self.update()

    def boundingRect(self) -> QRectF:
        return self._box

    def paint(self, painter: QPainter, *_: Any) -> None:
        to_pixels = painter.transform()
        x, y = self._x * to_pixels.m11() + to_pixels.dx(), self._y * to_pixels.m22() + to_pixels.dy()
        seen = (np.abs(x) < 20_000) & (np.abs(y) < 20_000)
        painter.resetTransform()
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        rings = (
            [("#14171c", self._size + 1.6), (self._fill, self._size - 0.8)]
            if self._size > 3
            else [(self._fill, self._size)]
        )
        for shade, width in rings:
            pen = pg.mkPen(shade, width=width, cosmetic=False)
            pen.setCapStyle(Qt.PenCapStyle.RoundCap if width > 2 else Qt.PenCapStyle.SquareCap)
            if self._size <= 1:
                pen.setCosmetic(True)
            painter.setPen(pen)
            painter.drawPointsNp(x[seen], y[seen])


class MapView(QWidget):
    hovered = Signal(object)
    """(x, y, value) under the cursor, or None."""

    def __init__(self, document: Document, appearance: Appearance, overlays: Overlays, post: Post) -> None:
        super().__init__()
        self._document, self._appearance, self._overlays = document, appearance, overlays
        self._scene: Scene | None = None
        self._painter = Worker(post)
        self._settle = QTimer(self, singleShot=True, interval=_SETTLE_MS)
        self.plot = pg.PlotWidget(axisItems={side: _Axis(side, maxTickLength=4) for side in ("left", "bottom")})
        self.plot.setMenuEnabled(False)
        self.plot.hideButtons()
        self.plot.getAxis("bottom").setStyle(hideOverlappingLabels=30)
        self.plot.getPlotItem().layout.setContentsMargins(4, 12, 18, 4)
        self.box = self.plot.getViewBox()
        self.box.disableAutoRange()
        self._image, self._relief = pg.ImageItem(axisOrder="row-major"), pg.ImageItem(axisOrder="row-major")
        self._relief.setLookupTable(_SHADOWS)
        self._lines = {name: pg.PlotCurveItem(connect="pairs", antialias=True) for name in ("fine", "bold", "net")}
        self._helpers, self._dots = _Dots(HELPER_COLOUR), _Dots("#ffffff")
        for item in (self._image, self._relief, *self._lines.values(), self._helpers, self._dots):
            self.box.addItem(item, ignoreBounds=True)
        self.setMinimumSize(200, 160)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self.plot)
        self._framed = True

        document.scene_changed.connect(self._show_scene)
        overlays.wires_changed.connect(self._show_wires)
        appearance.layers_changed.connect(self._show_layers)
        appearance.colours_changed.connect(self._show_colours)
        self.box.sigRangeChanged.connect(lambda *_: self._settle.start())
        self.box.sigRangeChangedManually.connect(lambda *_: setattr(self, "_framed", False))
        self.box.sigResized.connect(self._resized)
        self.plot.scene().sigMouseMoved.connect(self._hover)
        self._settle.timeout.connect(self._repaint)
        self.follow_theme()

    @property
    def busy(self) -> bool:
        return self._settle.isActive() or self._painter.busy

    def frame(self) -> None:
        """Show all the data, and keep doing so until the user pans or zooms."""
        self._framed = True
        if scene := self._scene:
            self.box.setRange(xRange=scene.window[::2], yRange=scene.window[1::2], padding=0.03)

    def follow_theme(self) -> None:
        self.plot.setBackground(colour(QPalette.ColorRole.Base))
        for side in ("left", "bottom"):
            self.plot.getAxis(side).setPen(colour(QPalette.ColorRole.Mid))
            self.plot.getAxis(side).setTextPen(colour(QPalette.ColorRole.PlaceholderText))
        self._show_layers()

    def shut_down(self) -> None:
        self._settle.timeout.disconnect()
        self._painter.close()

    def leaveEvent(self, event: QEvent) -> None:
        self.hovered.emit(None)

    def _resized(self) -> None:
        self._settle.start()
        if self._framed:
            self.frame()

    def _show_scene(self) -> None:
        before, scene = self._scene, self._document.scene
        self._scene = scene
        self._painter.cancel()
        if scene is None or scene.surface is None:
            self._image.clear()
            self._relief.clear()
        self._helpers.set_sites(scene.helpers if scene else np.empty((0, 2)), 4)
        if scene is None:
            self._dots.set_sites(np.empty((0, 2)))
            return
        if before is None or not np.array_equal(before.stretch, scene.stretch):
            self.box.setAspectLocked(True, scene.stretch[0] / scene.stretch[1])
            for side, name in zip(("bottom", "left"), scene.points.names, strict=False):
                self.plot.getAxis(side).enableAutoSIPrefix(False)
                self.plot.getAxis(side).setLabel(html.escape(name[:60]))
            self.frame()
        self._show_layers()
        self._repaint()

    def _repaint(self) -> None:
        if (scene := self._scene) is None:
            return
        (west, east), (south, north) = self.box.viewRange()
        window = west, south, east, north
        self._overlays.set_focus((west + east) / 2, (south + north) / 2)
        sides = np.array([self.box.width(), self.box.height()]) * self.devicePixelRatioF()
        columns, rows = sides.clip(2, _MOST_PIXELS).astype(int).tolist()

        def work() -> tuple[Floats, tuple[Floats, Floats] | None]:
            dots = map_dots(scene.points, window)
            if scene.surface is None:
                return dots, None
            values = map_values(scene.surface, window, columns, rows)
            pixel = (east - west) / columns * scene.stretch[0] / fitting_exaggeration(scene)
            shades = (values - scene.low[2]) / (scene.high[2] - scene.low[2])
            return dots, (shades.astype(np.float32), relief(values, pixel))

        self._painter.start(work, lambda result: self._painted(scene, window, *result), self._document.fail)

    def _painted(self, scene: Scene, window: Window, dots: Floats, images: tuple[Floats, Floats] | None) -> None:
        west, south, east, north = window
        covered = np.minimum((scene.high - scene.low)[:2] / [east - west, north - south], 1).prod()
        # Dots shrink and then fade as they crowd, so that they never hide the surface.
        gap = np.sqrt(covered * self.box.width() * self.box.height() / max(len(dots), 1))
        size = 5 if gap > 16 else 3.5 if gap > 10 else 2 if gap > 6 else 1
        self._dots.set_sites(dots, size, 1 if images is None else float(np.clip(gap / 9, 0.2, 1)))
        if images is not None:
            place = QRectF(west, south, east - west, north - south)
            self._image.setImage(images[0], levels=(0, 1), rect=place)
            self._relief.setImage(images[1], levels=(-1, 1), rect=place)
            self._show_colours()

    def _show_colours(self) -> None:
        self._image.setLookupTable(colour_table(self._appearance.colour_map))

    def _show_wires(self) -> None:
        for name, layer, part in (("bold", "partition", "bold"), ("fine", "partition", "fine"), ("net", "net", "fine")):
            wires = self._overlays.wires.get(layer)
            ends = getattr(wires, part)[:, [0, -1], :2].reshape(-1, 2) if wires else np.empty((0, 2))
            self._lines[name].setData(*ends.T, connect="pairs", skipFiniteCheck=True)

    def _show_layers(self) -> None:
        def shows(layer: str) -> bool:
            return self._appearance.shows(layer, "map")

        on_surface = shows("surface") and self._scene is not None and self._scene.surface is not None
        ink = QColor("#ffffff") if on_surface else colour(QPalette.ColorRole.Text)
        for name, shade, alpha in (("bold", ink, 215), ("fine", ink, 85), ("net", QColor(NET_COLOUR), 190)):
            self._lines[name].setPen(QColor(shade.red(), shade.green(), shade.blue(), alpha))
            self._lines[name].setVisible(shows("net" if name == "net" else "partition"))
        self._image.setVisible(shows("surface"))
        self._relief.setVisible(shows("surface") and self._appearance.relief)
        self._dots.set_fill(ink.name())
        self._dots.setVisible(shows("points"))
        self._helpers.setVisible(shows("partition"))

    def _hover(self, position: QPointF) -> None:
        scene = self._scene
        if scene is None or not self.box.sceneBoundingRect().contains(position):
            self.hovered.emit(None)
            return
        place = self.box.mapSceneToView(position)
        x, y = place.x(), place.y()
        self.hovered.emit((x, y, float(scene.surface([x, y])) if scene.surface else np.nan))
