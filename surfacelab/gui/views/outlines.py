"""Shows the boundary, breaklines and faults in both views, and hatches the extrapolated area on the map."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QObject, Qt
from PySide6.QtGui import QBrush, QColor, QPainterPath, QPen
from PySide6.QtWidgets import QGraphicsPathItem

from surfacelab.engine.bform.surface import Surface
from surfacelab.engine.products.map_image import LINE_COLOURS
from surfacelab.gui.views.appearance import SELECTED_COLOUR
from surfacelab.gui.views.space import SpaceView
from surfacelab.model.document.fitter import Fitter
from surfacelab.model.document.inputs import Inputs
from surfacelab.model.drawing.outlines import Drawing, drawing
from surfacelab.model.jobs.workers import Crew
from surfacelab.model.points.lines import LineTuples


class Outlines(QObject):
    def __init__(self, inputs: Inputs, fitter: Fitter, plot: pg.PlotWidget, space: SpaceView, crew: Crew) -> None:
        super().__init__(plot)
        self._inputs, self._fitter, self._space = inputs, fitter, space
        self._worker, self.shown = crew.hire(), Drawing()
        self._hatch = QGraphicsPathItem()
        self._hatch.setPen(QPen(Qt.PenStyle.NoPen))
        self._hatch.setBrush(QBrush(QColor(255, 255, 255, 170), Qt.BrushStyle.BDiagPattern))
        self._curves = {
            name: pg.PlotCurveItem(connect="pairs", antialias=True, pen=pg.mkPen(colour, width=1.6))
            for name, colour in LINE_COLOURS.items()
        }
        self._curves["faults"].setShadowPen(pg.mkPen("#ffffff90", width=3.2))
        self._chosen = pg.PlotCurveItem(antialias=True, pen=pg.mkPen(SELECTED_COLOUR, width=7))
        for item in (self._hatch, self._chosen, *self._curves.values()):
            plot.getViewBox().addItem(item, ignoreBounds=True)

        # A line is shown even while the fit refuses it, since that is when the user needs to see it.
        for event in (fitter.scene_changed, inputs.options_changed):
            event.connect(self._follow)

    def highlight(self, lines: LineTuples) -> None:
        vertices = [vertex[:2] for line in lines for vertex in (*line, (np.nan, np.nan))]
        self._chosen.setData(*np.reshape(vertices, (-1, 2)).T, connect="finite")

    def _follow(self) -> None:
        inputs, scene = self._inputs, self._fitter.scene
        options, points = inputs.setup.options, inputs.points
        surface = scene.surface if scene and isinstance(scene.surface, Surface) else None
        if points is not None and (options.keys() & LINE_COLOURS or (surface and surface.extrapolated)):
            self._worker.start(lambda: drawing(options, points, surface), self._show)
            return
        self._worker.cancel()
        if self.shown.flat or self.shown.extrapolated:
            self._show(Drawing())

    def _show(self, shown: Drawing) -> None:
        self.shown = shown
        for name, curve in self._curves.items():
            curve.setData(*shown.flat.get(name, np.empty(0)).reshape(-1, 2).T, connect="pairs")
        path = QPainterPath()
        for ring in shown.extrapolated:
            path.addPath(pg.arrayToQPath(*ring.T))
        self._hatch.setPath(path)
        self._space.show_outlines(shown.draped)
