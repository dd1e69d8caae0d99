"""What kriging has learnt: in plain words, and in a fold over the empirical variogram, where it can be fixed."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtWidgets import QWidget

from surfacelab.engine.base.arrays import Floats
from surfacelab.engine.kriging.report import Lags
from surfacelab.gui.dialogs.files import ask_for_figure
from surfacelab.gui.panels.options import OptionsForm
from surfacelab.gui.views.ticks import RoundAxis, apply_theme_to
from surfacelab.gui.widgets.controls import Fold, label, tip, tool_button
from surfacelab.gui.widgets.layouts import FLUSH, hbox, vbox
from surfacelab.io.writing.charts import (
    SERIES_COLOURS,
    Chart,
    Series,
    write_chart,
)
from surfacelab.model.document.exporter import Exporter
from surfacelab.model.document.fitter import Fitter
from surfacelab.model.document.inputs import Inputs
from surfacelab.model.drawing.variogram import ModelSummary, summarise_model
from surfacelab.model.jobs.workers import Crew


def _sizes(lags: Lags) -> Floats:
    return 3 + 8 * np.sqrt(lags.pairs / lags.pairs.max(initial=1))


class VariogramPanel(QWidget):
    def __init__(self, inputs: Inputs, fitter: Fitter, exporter: Exporter, crew: Crew) -> None:
        super().__init__()
        self._inputs, self._fitter, self._worker = inputs, fitter, crew.hire()
        self._exporter, self.figure = exporter, tool_button("Figure…", "Write the chart as PDF or PNG.")
        self.model: ModelSummary | None = None
        self.words, self._caption = label(), label(muted=True)
        self.options = OptionsForm(inputs, "variogram", crew.fail, also=("anisotropy",))
        axes = {side: RoundAxis(side, 20) for side in ("left", "bottom")}
        self.chart = pg.PlotWidget(enableMenu=False, axisItems=axes)
        self.chart.setAccessibleName("Variogram")
        self.chart.setMouseEnabled(False, False)
        self.chart.hideButtons()
        self.chart.setFixedHeight(11 * self.fontMetrics().height())
        self.chart.getPlotItem().layout.setContentsMargins(2, 8, 10, 0)
        self.dots = pg.ScatterPlotItem(pen=None, brush=SERIES_COLOURS[0])
        self.curve = pg.PlotCurveItem(pen=pg.mkPen(SERIES_COLOURS[1], width=1.6), antialias=True)
        for item in (self.dots, self.curve):
            self.chart.addItem(item)
        tip(
            self.chart,
            "Half the mean squared difference of two measurements, less their overall slope, by their distance along "
            "any anisotropy. The dots are the data, larger for more pairs. The line is the model, which is fitted "
            "by likelihood and not to the dots, and matters most at short distances.",
        )
        self._details = QWidget()
        vbox(
            hbox((self._caption, 1), self.figure), self.chart, self.options, on=self._details, spacing=5, margins=FLUSH
        )
        self.fold = Fold("Variogram", self._details)
        vbox(self.words, self.fold, self._details, on=self, spacing=5, margins=FLUSH)
        self.hide()

        fitter.scene_changed.connect(self._summarise)
        inputs.options_changed.connect(self._follow_options)
        self.figure.clicked.connect(self._save_figure)

    def paint(self) -> None:
        apply_theme_to(self.chart)
        model = self.model
        for widget in (self.words, self._caption, self.figure, self.chart):
            widget.setVisible(model is not None)
        if model is None:
            return
        lags = model.lags
        self.words.setText(model.words)
        self._caption.setText(model.variance_title)
        self.dots.setData(lags.distances, lags.observed, size=_sizes(lags))
        self.curve.setData(*lags.curve)
        self.chart.getAxis("bottom").enableAutoSIPrefix(False)
        self.chart.getAxis("bottom").setLabel(model.distance_title)
        highest = lags.observed.max(initial=0)
        top = np.clip(lags.curve[1].max(), highest, max(2 * highest, 1.5 * lags.curve[1, 0])) or 1
        self.chart.setRange(xRange=(0, 1.02 * lags.curve[0, -1]), yRange=(0, 1.08 * top), padding=0)

    def _save_figure(self) -> None:
        if (model := self.model) is None or not (path := ask_for_figure(self, "variogram")):
            return
        lags, (across, up) = model.lags, self.chart.viewRange()
        series = [
            Series(
                "Data, larger for more pairs", lags.distances, lags.observed, SERIES_COLOURS[0], "dots", _sizes(lags)
            ),
            Series("Model", lags.curve[0], lags.curve[1], SERIES_COLOURS[1]),
        ]
        chart = Chart(
            "Variogram", model.distance_title, model.variance_title, series, "", across, up, caption=model.words
        )
        self._exporter.write(path, lambda: write_chart(path, chart))

    def _summarise(self) -> None:
        fit = self._fitter.fit
        if fit is None or fit.surface.spline.kriged is None:
            self._worker.cancel()
            self._show(None)
        elif not self._inputs.is_dragging:
            self._worker.start(lambda: summarise_model(fit.surface), self._show)

    def _show(self, model: ModelSummary | None) -> None:
        if model is not self.model:
            self.model = model
            self._follow_options()

    def _follow_options(self) -> None:
        setup = self._inputs.setup
        fixed = self.options.editors.keys() & setup.options.keys()
        self.setVisible(setup.scheme == "kriging")
        self.fold.setText("Variogram" + f" ({len(fixed)} fixed)" * bool(fixed))
        for name, editor in self.options.editors.items():
            editor.suggest(None if self.model is None or name in fixed else self.model.parameters.get(name))
        self.paint()
