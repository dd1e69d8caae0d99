"""Area, and cut and fill, inside a polygon."""

from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtGui import QGuiApplication, QShowEvent
from PySide6.QtWidgets import QFrame, QGridLayout, QPushButton, QScrollArea, QWidget

from surfacelab.engine.bform.surface import Surface
from surfacelab.engine.products.measuring.measures import TITLES, Measures, figure_text, unit_text
from surfacelab.gui.products.mark import Mark
from surfacelab.gui.widgets.controls import Combo, NumberField, label, tip
from surfacelab.gui.widgets.layouts import STRETCH, form, hbox, vbox
from surfacelab.gui.widgets.surface_combo import SurfaceCombo
from surfacelab.model.document.document import Document
from surfacelab.model.fitting.measuring import measure
from surfacelab.model.fitting.notes import is_caution
from surfacelab.model.jobs.alerts import explain
from surfacelab.model.jobs.workers import Crew

_AREAS = "area", "sloped_area", "missing_area", "cut_area", "fill_area"
_VOLUMES = "cut", "fill", "volume"
_UNITS = {None: "As the data", "m": "m², m³", "ft": "ft², ft³", "us-ft": "US survey ft², ft³", "yd": "yd², yd³"}


class MeasurePanel(QScrollArea):
    """It measures only while it is in view. The mark "base" is a level, or the key of another surface."""

    def __init__(self, document: Document, mark: Mark, crew: Crew) -> None:
        super().__init__(widgetResizable=True)
        inputs, fitter = self._inputs, self._fitter = document.inputs, document.fitter
        self._surfaces, self._fits = document.surfaces, document.fits
        self.mark, self._worker = mark, crew.hire(self._show_progress)
        self._asked: tuple[Any, ...] = ()
        self.measures: Measures | None = None
        self.base = SurfaceCombo("Base", "A level")
        self.level, self.copy = NumberField("0"), QPushButton("Copy the figures")
        self.figures, self.subject, self.notes = {name: label(wrap=False) for name in TITLES}, label(bold=True), label()
        self.unit, self.units = Combo(_UNITS), {name: label(muted=True, wrap=False) for name in TITLES}
        tip(self.unit, "Of the figures. The level stays in the unit of the values.")
        tip(self.base, "Cut lies above the base and fill below it. It is a level, or another of the surfaces.")
        self._arrange()

        for event in (fitter.scene_changed, inputs.marks_changed, document.fits.changed):
            event.connect(self._refresh)
        self.base.activated.connect(lambda: inputs.set_mark("Change the base", "base", self.base.value))
        self.unit.activated.connect(lambda: inputs.set_mark("Change the unit", "unit", self.unit.value))
        self.level.committed.connect(self._type)
        self.copy.clicked.connect(self._copy)

    def showEvent(self, event: QShowEvent) -> None:
        self._refresh()

    def _arrange(self) -> None:
        rows = {"Polygon": self.mark, "Base": self.base, "Level": self.level, "Units": self.unit, "": self.copy}
        self._rows = form(*rows.items(), on=(controls := QWidget()), spacing=6)
        controls.setFixedWidth(32 * self.fontMetrics().horizontalAdvance("n"))
        grid = QGridLayout()
        grid.setVerticalSpacing(2)
        for column, names in ((0, _VOLUMES), (4, _AREAS)):
            for line, name in enumerate(names):
                self.figures[name].setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
                grid.addWidget(label(TITLES[name], muted=True, wrap=False), line, column)
                grid.addWidget(self.figures[name], line, column + 1, Qt.AlignmentFlag.AlignRight)
                grid.addWidget(self.units[name], line, column + 2)
        grid.setColumnMinimumWidth(3, 8)
        grid.setColumnStretch(7, 1)
        hbox(controls, (vbox(self.subject, grid, self.notes, STRETCH), 1), on=(content := QWidget()), spacing=8)
        self.setWidget(content)
        self.setFrameShape(QFrame.Shape.NoFrame)

    def _type(self) -> None:
        if isinstance(level := self.level.value, str):
            self._asked = ()
            self._worker.cancel()
            self._show(None, f"'{level}' is not a number.")
        else:
            self._inputs.set_mark("Change the base level", "base", level or None)
            self._refresh()

    def _refresh(self) -> None:
        marks, fit = self._inputs.setup.marks, self._fitter.fit
        base, polygon = marks.get("base", 0.0), marks.get("polygon")
        named = isinstance(base, str)
        self.base.display(self._surfaces.peers, base if named else None)
        self.unit.choose(unit := marks.get("unit"))
        self._rows.setRowVisible(self.level, not named)
        if not self.level.isModified():
            self.level.display(None if named else base or None)
        against: Any = (other := self._fits.of(base)) and other.surface if named else base
        lack, title = self._fits.lack(base, 2) if named else "", self.base.currentText()
        if (asked := (fit and fit.surface, polygon, against, unit, title, self._inputs.entry.name)) == self._asked:
            return
        self._asked = ()
        self._worker.cancel()
        self._show(None, "")
        if not self.isVisible() or self._inputs.is_dragging or fit is None or not isinstance(fit.surface, Surface):
            return
        if lack:
            self._show(None, lack)
            return
        self._asked, surface, name = asked, fit.surface, self._inputs.entry.name
        if len(self._surfaces.entries) > 1:
            where = f"All of {name}" if polygon is None else f"{name} inside the polygon"
        else:
            where = "The whole surface" if polygon is None else "Inside the polygon"
        subject = f"{where}, against {title if named else f'the level {self.level.text() or 0}'}"
        if not named and surface.ground.height_unit:
            subject += f" {surface.ground.height_unit}"
        self._worker.start(
            lambda: measure(surface, polygon, against, unit=unit),
            lambda found: self._show(found, subject),
            lambda error: self._show(None, explain(error)),
        )

    def _show(self, measures: Measures | None, subject: str) -> None:
        self.measures = measures
        self.subject.setText(subject + " (units unknown)" * (measures is not None and measures.area_unit is None))
        for name, widget in self.figures.items():
            widget.setText("–" if measures is None else figure_text(measures, name))
            self.units[name].setText(unit_text(measures, name) if measures and measures.area_unit else "")
        notes = sorted(measures.notes if measures else [], key=is_caution, reverse=True)
        self.notes.setText("\n".join("⚠ " * is_caution(note) + note for note in notes))
        self.copy.setEnabled(measures is not None)

    def _show_progress(self) -> None:
        if self._worker.busy:
            self.subject.setText(f"{self._worker.stage}… {self._worker.fraction:.0%}")

    def _copy(self) -> None:
        if found := self.measures:
            rows = [f"{title}\t{getattr(found, name):.10g}\t{unit_text(found, name)}" for name, title in TITLES.items()]
            QGuiApplication.clipboard().setText("\n".join([" ".join(self.subject.text().split()), *rows, *found.notes]))
