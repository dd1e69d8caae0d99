"""The polygons to measure in: drawing, loading, renaming and removing them, and showing them on the map."""

from functools import partial
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtWidgets import QListWidget, QListWidgetItem, QWidget

from surfacelab.engine.base.arrays import Floats
from surfacelab.engine.base.errors import InputError
from surfacelab.engine.bform.surface import Surface
from surfacelab.engine.mesh.region import rings_of
from surfacelab.engine.products.map_image import POLYGON_COLOUR
from surfacelab.gui.dialogs import files
from surfacelab.gui.dialogs.import_lines import LinesDialog
from surfacelab.gui.views.sketch import Draw
from surfacelab.gui.widgets.controls import tip, tool_button
from surfacelab.gui.widgets.layouts import FLUSH, STRETCH, hbox, vbox
from surfacelab.model.document.document import Document
from surfacelab.model.document.measurer import Measurer
from surfacelab.model.document.polygons import LoadedPolygons, Polygon, PolygonImporter, placed
from surfacelab.model.jobs.workers import Crew

_MOST_ROWS, _MOST_LABELS, _LONGEST_LABEL = 3, 200, 30
_INK, _DARK = POLYGON_COLOUR, "#14171c"

Outline = tuple[str, list[Floats], tuple[float, float]]
"""A name, its rings, and the place for it."""


class PolygonList(QWidget):
    def __init__(self, document: Document, measurer: Measurer, draw: Draw, crew: Crew) -> None:
        super().__init__()
        self._document, self._measurer, self._chooser, self._reader = document, measurer, measurer.chooser, crew.hire()
        self.draw = tool_button("Draw", "Click the corners of one more polygon, or toe line, on the map.")
        self.load = tool_button("Load…", "With their names, from GeoJSON, a shapefile, DXF, BLN or a table.")
        self.remove = tool_button("Remove", "The polygon that is chosen in the list. Right-click it to remove all.")
        self.list = QListWidget()
        self.list.setAccessibleName("Polygons")
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.list.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
        self.list.addAction("Rename", lambda: self.list.edit(self.list.currentIndex()))
        self.list.addAction("Remove", self.remove.click)
        self.list.addAction("Remove all", self._chooser.clear_polygons)
        tip(self.list, "Double-click a polygon to rename it.")
        vbox(hbox(self.draw, self.load, self.remove, STRETCH, spacing=3), self.list, on=self, spacing=3, margins=FLUSH)

        self.draw.clicked.connect(lambda: draw(True, "Draw the polygon to measure in.", self._drawn))
        self.load.clicked.connect(self._load)
        self.remove.clicked.connect(lambda: self._chooser.remove_polygon(self.list.currentRow()))
        self.list.itemChanged.connect(self._rename)
        document.surfaces.settings_changed.connect(self._refresh)
        document.store.begun.connect(self._reader.cancel)
        self._refresh()

    def _drawn(self, corners: Floats) -> None:
        fit, owner = self._document.fitter.fit, self._measurer.owner_for(self._document.surfaces.current)
        try:
            polygon = Polygon.drawn(corners, owner.key, fit.surface.crs if fit else None)
        except InputError as error:
            self._reader.fail(error)
        else:
            self._chooser.add_polygons("Draw a polygon", [polygon])

    def _load(self) -> None:
        entry = self._document.surfaces.find(self._chooser.choices.existing)
        if entry is None or (fit := entry.outcome.fit) is None or fit.sheet.dim != 2:
            self._reader.fail(InputError("Polygons are loaded onto the existing surface, which has no fit yet."))
        elif path := files.ask_for_lines(self):
            importer = PolygonImporter(path, entry.key, fit)
            self._reader.start(lambda: importer.read({}), partial(self._offer, importer))

    def _offer(self, importer: PolygonImporter, found: LoadedPolygons) -> None:
        def take(chosen: Any) -> None:
            self._chooser.add_polygons(f"Load {importer.path.name}", chosen.polygons)

        if found.needs_choice:
            LinesDialog(importer, found, self.window()).ask(take)
        elif found.refusal:
            self._reader.fail(InputError(f"{importer.path.name}: {found.refusal}"))
        else:
            take(found)

    def _rename(self, item: QListWidgetItem) -> None:
        self._chooser.rename_polygon(self.list.row(item), item.text())
        self._refresh()

    def _refresh(self) -> None:
        polygons = self._chooser.choices.polygons
        with QSignalBlocker(self.list):
            if len(polygons) != self.list.count():
                self.list.clear()
                for _ in polygons:
                    item = QListWidgetItem(self.list)
                    item.setFlags(item.flags() | Qt.ItemFlag.ItemIsEditable)
                self.list.setCurrentRow(len(polygons) - 1)
            for row, polygon in enumerate(polygons):
                self.list.item(row).setText(polygon.name)
        rows = min(len(polygons), _MOST_ROWS)
        self.list.setFixedHeight(2 * self.list.frameWidth() + rows * self.list.sizeHintForRow(0))
        self.list.setVisible(bool(polygons))
        self.remove.setEnabled(bool(polygons))


class PolygonLayer:
    """In the coordinates of whichever surface the map shows."""

    def __init__(self, document: Document, measurer: Measurer, plot: pg.PlotWidget, crew: Crew) -> None:
        self._document, self._measurer, self._box, self._worker = document, measurer, plot.getViewBox(), crew.hire()
        # The dark edge keeps it in sight on any colours.
        self.curve = pg.PlotCurveItem(
            antialias=True, pen=pg.mkPen(_INK, width=2), shadowPen=pg.mkPen(_DARK, width=3.5), connect="finite"
        )
        self.labels: list[pg.TextItem] = []
        self.rings: list[Floats] = []
        self.names: list[tuple[str, tuple[float, float]]] = []
        self._add(self.curve)
        for event in (document.fitter.scene_changed, document.surfaces.settings_changed):
            event.connect(self._place)

    def _add(self, item: pg.GraphicsObject) -> None:
        item.setZValue(2)
        self._box.addItem(item, ignoreBounds=True)

    def _place(self) -> None:
        polygons, fit = self._measurer.chooser.choices.polygons, self._document.fitter.fit
        if not polygons or fit is None or not isinstance(surface := fit.surface, Surface):
            self._worker.cancel()
            self._show([])
            return
        grounds = self._measurer.grounds_for(self._document.surfaces.current)

        def work() -> list[Outline]:
            plots = placed(polygons, grounds, surface)[0]
            return [(plot.name, rings_of(plot.region), plot.region.point_on_surface().coords[0]) for plot in plots]

        self._worker.start(work, self._show, lambda _: self._show([]))  # the figures say why

    def _show(self, outlines: list[Outline]) -> None:
        self.rings = [ring for _, rings, _ in outlines for ring in rings]
        lifted = (np.vstack([ring, [np.nan, np.nan]]) for ring in self.rings)
        self.curve.setData(*np.vstack([np.empty((0, 2)), *lifted]).T, connect="finite")
        named = outlines if len(outlines) <= _MOST_LABELS else []
        self.names = [
            (name if len(name) <= _LONGEST_LABEL else f"{name[: _LONGEST_LABEL - 1]}…", at) for name, _, at in named
        ]
        while len(self.labels) < len(named):
            self.labels.append(pg.TextItem(color="#ffffff", anchor=(0.5, 0.5), fill=f"{_DARK}b0"))
            self.labels[-1].textItem.document().setDocumentMargin(1.5)
            self._add(self.labels[-1])
        for item, (name, place) in zip(self.labels, self.names, strict=False):
            item.setText(name)
            item.setPos(*place)
        for number, item in enumerate(self.labels):
            item.setVisible(number < len(named))
