"""The current surface and the visible others along a line."""

import html

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QEvent, QPointF, Qt
from PySide6.QtGui import QColor, QPalette
from PySide6.QtWidgets import QPushButton, QWidget

from surfacelab.engine.base.arrays import Floats
from surfacelab.engine.bform.volume import Fitted
from surfacelab.engine.ground.ground import Ground
from surfacelab.engine.products.profile import Stations, checked_lines, faults_of, stations
from surfacelab.engine.products.uncertainty import Uncertainty
from surfacelab.gui.dialogs import files
from surfacelab.gui.products.mark import Mark
from surfacelab.gui.views.ticks import RoundAxis, apply_theme_to
from surfacelab.gui.widgets.controls import NumberField, label, tip
from surfacelab.gui.widgets.layouts import FLUSH, hbox, vbox
from surfacelab.gui.widgets.theme import colour
from surfacelab.gui.widgets.uncertainty import NoiseCombo
from surfacelab.io.writing.charts import (
    CUT,
    FILL,
    SERIES_COLOURS,
    Series,
    band_series,
    profile_chart,
    write_chart,
)
from surfacelab.io.writing.value_tables import write_profile
from surfacelab.model.document.companions import Companions
from surfacelab.model.document.document import Document
from surfacelab.model.document.earthworks_choices import Chooser
from surfacelab.model.drawing.likeness import is_height
from surfacelab.model.jobs.alerts import explain
from surfacelab.model.jobs.workers import Crew

_HINT = "Draw a line on the map, or load one, to see the surface along it."


class ProfilePanel(QWidget):
    def __init__(self, document: Document, companions: Companions, mark: Mark, crew: Crew) -> None:
        super().__init__()
        inputs, fitter = self._inputs, self._fitter = document.inputs, document.fitter
        self._companions, self._exporter, self._list = companions, document.exporter, document.surfaces
        self._sampled: object = None
        self.mark, self._worker = mark, crew.hire()
        self.stations: Stations | None = None
        self.series: dict[str, Floats] = {}
        """The values at the stations, by the surface's name. The current one comes first."""
        self._inks: dict[str, str] = {}
        self._are_heights = False
        self.band: Floats | None = None
        """(2, n) the current fit's 95% interval, if it has one."""
        self.noise = NoiseCombo("95% band: {}")
        self.noise.hide()
        self.summary, self.spacing, self.save = label(_HINT), NumberField("auto"), QPushButton("CSV…")
        self.figure = QPushButton("Figure…")
        tip(self.figure, "Write the chart as PDF or PNG.")
        tip(self.spacing, "The distance between the rows of the CSV file. The line's corners get rows too.")
        self.chart = pg.PlotWidget(
            enableMenu=False, axisItems={side: RoundAxis(side, 26) for side in ("left", "bottom")}
        )
        self.chart.setAccessibleName("Profile")
        self.chart.setMouseEnabled(False, False)
        self.chart.hideButtons()
        self.chart.showGrid(x=True, y=True, alpha=0.35)
        self.chart.getPlotItem().layout.setContentsMargins(2, 6, 14, 0)
        self.legend, self.readout = label(), label(wrap=False)
        for text in (self.legend, self.readout):
            text.setTextFormat(Qt.TextFormat.RichText)
        self._cursor = pg.InfiniteLine()
        self._spot = pg.ScatterPlotItem(size=10, pen="#14171c", brush="#ffffff")
        self._spot.setZValue(3)
        mark.map_box.addItem(self._spot, ignoreBounds=True)
        self._arrange()

        for event in (fitter.scene_changed, inputs.marks_changed):
            event.connect(self._sample)
        for event in (companions.changed, document.surfaces.settings_changed):
            event.connect(self._follow_others)
        self.noise.activated.connect(self._sample)
        self.save.clicked.connect(self._save)
        self.figure.clicked.connect(self._save_figure)
        self.chart.scene().sigMouseMoved.connect(self._hover)

    def paint(self) -> None:
        chart, faint = self.chart.getPlotItem(), colour(QPalette.ColorRole.PlaceholderText)
        apply_theme_to(self.chart)
        chart.clear()
        for button in (self.save, self.figure):
            button.setEnabled(self.stations is not None)
        for side in ("left", "bottom"):
            chart.showAxis(side, self.stations is not None)
        earthworks = self._cut_and_fill()
        keys = [("━", self._inks[name], name) for name in self.series]
        keys += [("■", ink, name) for name, ink, _ in earthworks]
        self.legend.setText(" &nbsp; ".join(_key(*key) for key in keys))
        self.noise.setVisible(self.band is not None)
        if self.stations is None:
            return
        if self.band is not None:
            self._shade(self.stations.distances, self.band, SERIES_COLOURS[0])
        up = 1.0 if self._fitter.scene is None else self._fitter.scene.up
        for _, ink, band in earthworks:
            self._shade(self.stations.distances, band, ink)
        for corner in self.stations.corners[1:-1] if len(self.stations.corners) < 40 else ():
            chart.addItem(pg.InfiniteLine(corner, pen=pg.mkPen(faint, style=Qt.PenStyle.DotLine)))
        for name, values in reversed(self.series.items()):
            if np.isfinite(values).any():
                pen = pg.mkPen(self._inks[name], width=1.6)
                chart.plot(self.stations.distances, values, pen=pen, connect="finite", antialias=True)
        self._cursor.setPen(faint)
        self._cursor.hide()
        chart.addItem(self._cursor, ignoreBounds=True)
        chart.invertY(up < 0)
        chart.setXRange(0, self.stations.corners[-1], padding=0)
        drawn = np.concatenate([*self.series.values(), *(() if self.band is None else self.band)])
        if len(known := drawn[np.isfinite(drawn)]):
            margin = max(0.08 * np.ptp(known), 1e-6 * np.abs(known).max()) or 1
            chart.setYRange(known.min() - margin, known.max() + margin, padding=0)

    def leaveEvent(self, event: QEvent) -> None:
        self._hover(QPointF(-1, -1))

    def _cut_and_fill(self) -> list[tuple[str, str, Floats]]:
        """The name, the colour and the (2, n) edges of each, between two surfaces of heights."""
        if len(self.series) != 2 or not self._are_heights or self.band is not None:
            return []
        up = 1.0 if self._fitter.scene is None else self._fitter.scene.up
        existing, design = (self.series[name] for name in self._inks)
        return [
            (name, ink, np.array([existing + sign * np.maximum(sign * (design - existing), 0), existing]))
            for name, ink, sign in ((f"cut from {next(iter(self._inks))}", CUT, -up), ("fill", FILL, up))
        ]

    def _shade(self, distances: Floats, band: Floats, ink: str) -> None:
        """Each stretch that has a surface is a shape of its own."""
        shade = QColor(ink)
        shade.setAlpha(60)
        for start, stop in np.flatnonzero(np.diff(np.r_[False, np.isfinite(band[0]), False])).reshape(-1, 2):
            edges = (pg.PlotCurveItem(distances[start:stop], edge[start:stop]) for edge in band)
            self.chart.addItem(pg.FillBetweenItem(*edges, brush=shade))

    def _arrange(self) -> None:
        export = hbox(label("Step", wrap=False), self.spacing, self.save, self.figure)
        vbox(self.mark, (self.summary, 1, Qt.AlignmentFlag.AlignTop), self.noise, export, on=(controls := QWidget()))
        controls.setFixedWidth(36 * self.fontMetrics().horizontalAdvance("n"))
        heading = hbox((self.legend, 1), margins=(4, 3, 8, 3))
        self.readout.setParent(self.chart)  # in the heading it would rewrap the legend as it comes and goes
        self.readout.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self.readout.setBackgroundRole(QPalette.ColorRole.Base)
        self.readout.setAutoFillBackground(True)
        self.readout.hide()
        hbox(controls, (vbox(heading, (self.chart, 1)), 1), on=self, spacing=0, margins=FLUSH)

    def _surfaces(self) -> dict[str, Fitted]:
        if (fit := self._fitter.fit) is None or self._inputs.dim != 2:
            return {}
        shown = self._companions.shown.items()
        others = {entry.name: surface for entry, other in shown if (surface := other.scene.surface)}
        return {self._inputs.entry.name if others else fit.sheet.source.names[-1]: fit.surface, **others}

    def _colours(self) -> dict[str, str]:
        """The existing ground of the earthworks comes first."""
        companions, current = self._companions, next(iter(self._surfaces()), "")
        existing = Chooser(self._list).choices.existing
        return dict(
            (entry.name, companions.colour_of(entry)) if entry in companions.shown else (current, SERIES_COLOURS[0])
            for entry in sorted(self._list.entries, key=lambda entry: entry.key != existing)
            if entry in companions.shown or entry is self._list.current
        )

    def _follow_others(self) -> None:
        if (self._surfaces(), [*self._colours().items()]) != self._sampled:
            self._sample()

    def _sample(self) -> None:
        self._worker.cancel()
        lines, surfaces, noise = self.mark.lines, self._surfaces(), self.noise.value
        inks = self._colours()
        self._sampled = surfaces, [*inks.items()]
        scene, is_derived = self._fitter.scene, self._inputs.setup.derivation is not None
        if not lines or not surfaces:
            self._show(None, {}, _HINT)
            return

        def work() -> tuple[Stations, dict[str, Floats], str, Floats | None]:
            ground = (current := next(iter(surfaces.values()))).ground
            along = stations(checked_lines(lines)[0], None, ground, faults_of(surfaces.values()))
            series = {name: surface(along.sites) for name, surface in surfaces.items()}
            band = (
                None
                if current.spline.kriged is None
                else np.array(current.forecast(along.sites, noise=noise).interval(0.95))
            )
            return along, series, _summary(along, next(iter(series.values())), ground), band

        def done(result: tuple[Stations, dict[str, Floats], str, Floats | None]) -> None:
            self._inks, self._are_heights = inks, scene is not None and is_height(scene) and not is_derived
            self._show(*result)

        self._worker.start(work, done, lambda error: self._show(None, {}, explain(error)))

    def _show(
        self, along: Stations | None, series: dict[str, Floats], summary: str, band: Floats | None = None
    ) -> None:
        self.summary.setText(summary)
        if along is not None or self.stations is not None:
            self.stations, self.series, self.band = along, series, band
            self.paint()

    def _hover(self, position: QPointF) -> None:
        box, along = self.chart.getViewBox(), self.stations
        if along is None or not box.sceneBoundingRect().contains(position):
            self._cursor.hide()
            self._spot.clear()
            self.readout.clear()
            self.readout.hide()
            return
        row = np.abs(along.distances - box.mapSceneToView(position).x()).argmin()
        value, *others = (values[row] for values in self.series.values())
        self._cursor.setPos(along.distances[row])
        self._cursor.show()
        self._spot.setData(*along.sites[row, :, None])
        reach = "" if self.band is None else " ({:.6g} to {:.6g})".format(*self.band[:, row])
        text = "No surface" if np.isnan(value) else f"{value:.6g}{reach}"
        texts = [text, *("no surface" if np.isnan(other) else f"{other:.6g}" for other in others)]
        if others:
            texts = [_key("━", self._inks[name], text) for name, text in zip(self.series, texts, strict=True)]
        self.readout.setText(f"{' &nbsp;'.join(texts)} at {along.distances[row]:,.7g}")
        self.readout.adjustSize()
        self.readout.move(self.chart.width() - self.readout.width() - 8, 0)
        self.readout.show()

    def _save(self) -> None:
        source, lines, surfaces, spacing = self._inputs.source, self.mark.lines, self._surfaces(), self.spacing.value
        if source is None or self._fitter.fit is None:
            return
        if path := files.ask_for_destination(self, f"{source.path.stem}-profile", "CSV profile", (".csv",)):
            band, notes = Uncertainty(noise=self.noise.value), self._companions.notes
            self._exporter.write(path, lambda: [*write_profile(path, surfaces, lines, spacing, band), *notes])

    def _save_figure(self) -> None:
        if (fit := self._fitter.fit) is None or (along := self.stations) is None:
            return
        series = [Series(name, along.distances, values, self._inks[name]) for name, values in self.series.items()]
        series += [Series(name, along.distances, band, ink, "band") for name, ink, band in self._cut_and_fill()]
        series += [] if self.band is None else [band_series(along, self.band, self.noise.value)]
        chart, notes = (
            profile_chart(along, series, fit.surface.ground, fit.sheet.source.names[-1]),
            self._companions.notes,
        )
        if path := files.ask_for_figure(self, f"{fit.sheet.source.path.stem}-profile"):
            self._exporter.write(path, lambda: [*write_chart(path, chart), *notes])


def _key(sign: str, ink: str, text: str) -> str:
    return f'<font color="{ink}">{sign}</font>&nbsp;{html.escape(text)}'


def _summary(along: Stations, values: Floats, ground: Ground) -> str:
    text, outside = f"From A to B: {along.corners[-1]:,.6g} {ground.length_label}", np.isnan(values)
    if outside.all():
        return f"{text}\nThe line lies outside the surface."
    least, most = ("Lowest", "highest") if ground.up > 0 else ("Shallowest", "deepest")
    text += f"\n{least} {np.nanmin(values):,.6g}, {most} {np.nanmax(values):,.6g} {ground.height_unit or ''}".rstrip()
    return text + f"\n{max(outside.mean(), 0.01):.0%} of the line has no surface." * bool(outside.any())
