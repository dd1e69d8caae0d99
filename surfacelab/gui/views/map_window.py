"""The map's axes and title, and the part of the ground that it shows."""

import html

import numpy as np
import pyqtgraph as pg
from PySide6.QtGui import QPalette
from PySide6.QtWidgets import QWidget

from surfacelab.gui.views.appearance import Appearance, fitting_exaggeration
from surfacelab.gui.views.ticks import RoundAxis
from surfacelab.gui.widgets.controls import label
from surfacelab.gui.widgets.layouts import FLUSH, vbox
from surfacelab.model.drawing.scene import Scene, Window
from surfacelab.model.points.map_plane import Plane


class MapWindow(QWidget):
    def __init__(self, appearance: Appearance) -> None:
        super().__init__()
        self._appearance, self._plane, self._framed = appearance, Plane(), True
        self._scene: Scene | None = None
        self._wanted: list[float] | None = None
        self.plot = pg.PlotWidget(enableMenu=False, axisItems={side: RoundAxis(side) for side in ("left", "bottom")})
        self.plot.hideButtons()
        self.plot.getAxis("bottom").setStyle(hideOverlappingLabels=30)
        self.plot.getPlotItem().layout.setContentsMargins(4, 12, 18, 4)
        self.box = self.plot.getViewBox()
        self.box.disableAutoRange()
        self.title = label(bold=True)
        self.title.setWordWrap(False)
        self.title.setContentsMargins(10, 6, 0, 0)
        self.title.hide()
        self.setBackgroundRole(QPalette.ColorRole.Base)
        self.setAutoFillBackground(True)
        self.setMinimumSize(200, 160)
        vbox(self.title, (self.plot, 1), on=self, spacing=0, margins=FLUSH)

        self.box.sigRangeChangedManually.connect(lambda *_: setattr(self, "_framed", False))
        for signal in (self.box.sigResized, appearance.scale_changed):
            signal.connect(self._keep_framed)

    @property
    def chosen_window(self) -> list[float] | None:
        """West, south, east and north, if the user has panned or zoomed. One that is set waits for the scene."""
        return self._wanted if self._framed else list(self._window)

    @chosen_window.setter
    def chosen_window(self, window: list[float] | None) -> None:
        self._wanted = window if window and window[0] < window[2] and window[1] < window[3] else None

    @property
    def _window(self) -> Window:
        (west, east), (south, north) = self.box.viewRange()
        return west, south, east, north

    def set_title(self, text: str) -> None:
        self.title.setText(text)
        self.title.setVisible(bool(text))

    def frame(self) -> None:
        """Show all the data, and keep doing so until the user pans or zooms."""
        self._framed = True
        if scene := self._scene:
            window = self._appearance.scale_of(scene).window(self._plane)
            self.box.setRange(xRange=window[::2], yRange=window[1::2], padding=0.03)

    def match(self, other: "MapWindow") -> None:
        """Show the same place at the same scale."""
        ours, theirs = (np.maximum([view.box.width(), view.box.height()], 1) for view in (self, other))
        low, high = np.reshape(other._window, (2, 2))
        window = (low + high) / 2 + np.outer([-1, 1], (high - low) / 2 * ours / theirs)
        if np.abs(window.ravel() - self._window).max() > 1e-6 * (high - low).min():
            self._framed = False
            self.box.setRange(xRange=window[:, 0].tolist(), yRange=window[:, 1].tolist(), padding=0)

    def _keep_framed(self) -> None:
        if self._framed:
            self.frame()

    def _set_axes(self, scene: Scene) -> None:
        u, v = self._plane.axes
        up = fitting_exaggeration(scene) if v == 2 else scene.stretch[v]
        self.box.setAspectLocked(True, scene.stretch[u] / up)
        for side, axis in (("bottom", u), ("left", v)):
            self.plot.getAxis(side).enableAutoSIPrefix(False)
            self.plot.getAxis(side).setLabel(html.escape(scene.sheet.source.names[axis][:60]))
