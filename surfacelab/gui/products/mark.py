"""The profile's line: drawing it, loading it, and showing it on the map."""

from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path

import numpy as np
import pyqtgraph as pg
from PySide6.QtWidgets import QPushButton, QWidget

from surfacelab.engine.base.arrays import Floats
from surfacelab.engine.base.errors import InputError, counted
from surfacelab.engine.mesh.region import polylines
from surfacelab.engine.products.map_image import PROFILE_COLOUR
from surfacelab.gui.dialogs import files
from surfacelab.gui.dialogs.import_lines import LinesDialog
from surfacelab.gui.views.sketch import Draw
from surfacelab.gui.widgets.controls import tip
from surfacelab.gui.widgets.layouts import FLUSH, hbox
from surfacelab.model.document.document import Document
from surfacelab.model.importing.lines_preview import LineImporter, LoadedLines
from surfacelab.model.jobs.workers import Crew
from surfacelab.model.points.lines import as_tuples

_NAME, _TITLE, _INK = "profile", "profile's line", PROFILE_COLOUR


class Mark(QWidget):
    """The setup holds it among its marks, as a tuple of lines."""

    def __init__(self, document: Document, plot: pg.PlotWidget, draw: Draw, crew: Crew) -> None:
        super().__init__()
        self._inputs, self._fitter, self._exporter = document.inputs, document.fitter, document.exporter
        self._worker, self.map_box = crew.hire(), plot.getViewBox()
        self.draw, self.load, self.clear = QPushButton("Draw"), QPushButton("Load…"), QPushButton("Clear")
        tip(self.draw, f"Click the corners of the {_TITLE} on the map.")
        tip(self.load, "From GeoJSON, a shapefile, DXF, BLN or a table of vertices.")
        hbox(self.draw, self.load, self.clear, on=self, spacing=4, margins=FLUSH)
        for button in (self.draw, self.load, self.clear):
            button.setMinimumWidth(40)
        # The dark edge keeps it in sight on any colours.
        pens = {"pen": pg.mkPen(_INK, width=2), "shadowPen": pg.mkPen("#14171c", width=3.5)}
        self.curve = pg.PlotCurveItem(antialias=True, **pens)
        self._ends = [pg.TextItem(text, "#ffffff", anchor=(0.5, 0.5), fill=_INK) for text in "AB"]
        for item in (self.curve, *self._ends):
            item.setZValue(2)
            self.map_box.addItem(item, ignoreBounds=True)

        self.draw.clicked.connect(lambda: draw(False, f"Draw the {_TITLE}.", self._drawn))
        self.load.clicked.connect(self._load)
        self.clear.clicked.connect(lambda: self._inputs.set_mark(f"Clear the {_TITLE}", _NAME, None))
        self._inputs.marks_changed.connect(self._show)
        self._inputs.points_changed.connect(self._worker.cancel)
        self._show()

    @property
    def lines(self) -> list[Floats]:
        with suppress(InputError):
            return [line[:, :2] for line in polylines(self._inputs.setup.marks.get(_NAME, ()), "")]
        return []

    def _drawn(self, corners: Floats) -> None:
        self._set("Draw", [corners])

    def _load(self) -> None:
        sheet, fit = self._inputs.sheet, self._fitter.fit
        if sheet is None or (path := files.ask_for_lines(self)) is None:
            return
        options = {**self._inputs.setup.settings, "crs": fit.surface.crs} if fit else self._inputs.setup.settings
        importer = LineImporter(path, _NAME, sheet, options)

        def offer(found: LoadedLines) -> None:
            if found.needs_choice:
                LinesDialog(importer, found, self.window()).ask(partial(self._take, path))
            elif found.refusal:
                self._worker.fail(InputError(f"{path.name}: {found.refusal}"))
            else:
                self._take(path, found)

        self._worker.start(lambda: importer.read({}), offer)

    def _take(self, path: Path, found: LoadedLines) -> None:
        lines, notes = [np.array(line) for line in found.lines], found.notes
        if len(lines) > 1:
            notes = [f"Took the longest of its {counted(len(lines), 'line')}.", *notes]
            lines = [max(lines, key=lambda line: np.hypot(*np.diff(line, axis=0).T).sum())]
        self._set("Load", lines)
        self._exporter.note_export([f"Loaded the {_TITLE} from {path.name}.", *notes])

    def _set(self, verb: str, lines: Sequence[Floats]) -> None:
        value = as_tuples(line[:, :2] for line in lines)
        self._inputs.set_mark(f"{verb} the {_TITLE}", _NAME, value)

    def _show(self) -> None:
        lines, lift = self.lines if self._inputs.dim == 2 else [], np.full((1, 2), np.nan)
        self.curve.setData(*np.vstack([lift[:0], *(np.vstack([line, lift]) for line in lines)]).T, connect="finite")
        self.clear.setEnabled(bool(lines))
        for item, end in zip(self._ends, (0, -1), strict=False):
            item.setVisible(bool(lines))
            if lines:
                item.setPos(*lines[0][end])
