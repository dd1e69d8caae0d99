"""The export dialog's fields for a plan to scale, and its preview."""

from collections.abc import Mapping
from contextlib import suppress
from datetime import date
from typing import Any

from PySide6.QtCore import QObject, QRect, Qt, QTimer, Signal
from PySide6.QtGui import QImage, QPainter, QPaintEvent, QPalette
from PySide6.QtWidgets import QFormLayout, QLineEdit, QWidget

from surfacelab.engine.bform.surface import Surface
from surfacelab.engine.ground.units import FOOT, US_FOOT
from surfacelab.gui.system.gui_thread import GuiThread
from surfacelab.gui.system.user_data import settings
from surfacelab.gui.widgets.controls import Combo, tip
from surfacelab.gui.widgets.layouts import hbox
from surfacelab.io.writing.plan.choices import BLOCK_FIELDS, ORIENTATIONS, PAPERS, US, checked_scale, source_text
from surfacelab.model.document.document import Document
from surfacelab.model.document.entry import Entry
from surfacelab.model.document.surfaces import Surfaces
from surfacelab.model.jobs.alerts import explain
from surfacelab.model.jobs.workers import Worker

_BETWEEN_RUNS = "paper", "orientation", "drawn_by"
_OF_THE_PROJECT = *_BETWEEN_RUNS, "project", "date"
_PREVIEW_PIXELS = 1.2e6


def usual_source(document: Document) -> str:
    """The files behind all that the map shows."""
    surfaces, fitter = document.surfaces, document.fitter
    entry, colouring, kind = surfaces.current, fitter.colouring, fitter.heat and fitter.heat.kind
    parents = [*filter(None, map(surfaces.find, entry.setup.parents))]
    own = " less ".join(_sources(*parents)) if len(parents) == 2 else _sources(entry)[0]
    if kind == "difference" and (other := surfaces.find(fitter.compared)):
        return ", compared with ".join([own, *_sources(other)] if parents else _sources(entry, other))
    if kind == "checks" and colouring.checks:
        return f"{own}, compared with {source_text(colouring.checks.paths)}"
    return f"{own}, compared with {colouring.grid.path.name}" if kind == "grid" and colouring.grid else own


def _sources(*entries: Entry) -> list[str]:
    """Their files, or their names where files do not tell them apart."""
    files = [entry.name if entry.setup.derivation else source_text(entry.sheet.source.paths) for entry in entries]
    return files if len({*files}) == len(files) else [entry.name for entry in entries]


class PlanFields(QObject):
    changed = Signal()

    def __init__(
        self, surfaces: Surfaces, surface: Surface, source: str, shared: Mapping[str, QLineEdit], parent: QObject
    ) -> None:
        """`shared` are the fields of the dialog's other contents that are remembered with a plan."""
        super().__init__(parent)
        self._surfaces, self._source, entry = surfaces, source, surfaces.current
        self._own = f"plan of {entry.key}: {entry.sheet.source.names[-1]}"
        """The setting for this surface, as long as it is made from this column."""
        self._recalled: dict[str, Any] | None = None
        in_feet = (surface.ground.length_unit or surface.ground.height_unit) in (FOOT, US_FOOT)
        self.paper = Combo({name: f"{name}  ({_sides(name)})" for name in PAPERS})
        self.paper.choose("Letter" if in_feet else "A4")
        self.orientation = Combo({"": "Best fit", **{name: name.capitalize() for name in ORIENTATIONS}})
        self.orientation.setAccessibleName("Orientation")
        self.scale = QLineEdit(placeholderText=f"fitted, or such as {'1in=40ft' if in_feet else '1:500'}")
        tip(self.scale, "Left empty, it is the largest round scale at which the map fits the paper.")
        self.block = {name: QLineEdit() for name in BLOCK_FIELDS}
        self.block["date"].setPlaceholderText(date.today().isoformat())
        self.block["source"].setPlaceholderText(source)
        self._combos, self._texts = {"paper": self.paper, "orientation": self.orientation}, dict(shared)
        self._texts |= {"scale": self.scale, **self.block}
        self._usual = {name: field.text() for name, field in self._texts.items()}
        self._papers = hbox((self.paper, 2), (self.orientation, 1), spacing=6)

        for combo in self._combos.values():
            combo.activated.connect(self.changed)
        for field in (self.scale, *self.block.values()):
            field.textChanged.connect(self.changed)

    @property
    def settings(self) -> dict[str, Any]:
        """More arguments of `export`. Raises `InputError`."""
        block = {name: field.text().strip() for name, field in self.block.items()}
        return {
            "paper": f"{self.paper.value} {self.orientation.value}".strip(),
            "scale": checked_scale(self.scale.text()) if self.scale.text().strip() else None,
            "title_block": block | {"source": block["source"] or self._source},
        }

    @property
    def is_edited(self) -> bool:
        return self._recalled not in (None, self._typed())

    def add_to(self, rows: QFormLayout) -> None:
        self._rows = rows
        rows.addRow("Paper", self._papers)
        rows.addRow("Scale", self.scale)
        for name, field in self.block.items():
            rows.addRow(BLOCK_FIELDS[name], field)

    def show(self, shown: bool) -> None:
        self._rows.setRowVisible(self._papers, shown)
        for field in (self.scale, *self.block.values()):
            self._rows.setRowVisible(field, shown)

    def recall(self) -> None:
        """Once. What the project has comes before what was used last on this computer."""
        if self._recalled is not None:
            return
        kept = {name: settings().value(f"plan/{name}") for name in _BETWEEN_RUNS}
        # Older projects have one record for everything, which does not say whose title it holds.
        is_alone = len(self._surfaces.entries) == 1
        kept |= {name: text for name, text in self._record("plan").items() if is_alone or name in _OF_THE_PROJECT}
        kept |= self._record(self._own)
        for name, combo in self._combos.items():
            with suppress(ValueError):
                combo.choose(kept[name])
        for name, field in self._texts.items():
            if isinstance(text := kept.get(name), str) and field.text() == self._usual[name]:
                field.setText(text)
        self._recalled = self._typed()

    def remember(self) -> None:
        kept = self._record(self._own) | self._typed()
        shared = tuple((name, kept[name]) for name in _OF_THE_PROJECT)
        own = tuple((name, text) for name, text in kept.items() if name not in _OF_THE_PROJECT)
        self._surfaces.set_settings("Set up the plan", {"plan": shared, self._own: own})
        for name in _BETWEEN_RUNS:
            settings().setValue(f"plan/{name}", kept[name])

    def _typed(self) -> dict[str, Any]:
        chosen = {name: combo.value for name, combo in self._combos.items()}
        return chosen | {name: field.text() for name, field in self._texts.items()}

    def _record(self, name: str) -> dict[str, Any]:
        with suppress(TypeError, ValueError):  # the work does not depend on it
            return dict(self._surfaces.settings.get(name, ()))
        return {}


class PlanPreview(QWidget):
    answered = Signal(str, bool)
    """What the plan comes to or why there is none, and whether there is one."""

    def __init__(self, surface: Surface) -> None:
        super().__init__()
        self.setAccessibleName("Preview")
        self.setMinimumSize(480, 400)
        self._surface, self._worker = surface, Worker(GuiThread(self).post, self.update)
        self._settings: dict[str, Any] = {}
        self.image = QImage()
        self._rest = QTimer(self, singleShot=True, interval=200)
        self._rest.timeout.connect(self._draw)

    @property
    def busy(self) -> bool:
        return self._rest.isActive() or self._worker.busy

    def request(self, settings: Mapping[str, Any]) -> None:
        self._settings = {name: value for name, value in settings.items() if value is not None}
        self._worker.cancel()
        self._rest.start()

    def clear(self) -> None:
        self._rest.stop()
        self._worker.cancel()
        self.image = QImage()
        self.update()

    def shut_down(self) -> None:
        self._rest.stop()
        self._worker.close()

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), self.palette().color(QPalette.ColorRole.Mid))
            if self.image.isNull():
                painter.drawText(self.rect(), Qt.AlignmentFlag.AlignCenter, "Drawing…" if self.busy else "No plan")
                return
            keep, smooth = Qt.AspectRatioMode.KeepAspectRatio, Qt.TransformationMode.SmoothTransformation
            place = QRect(self.rect().topLeft(), self.image.size().scaled(self.width() - 16, self.height() - 16, keep))
            place.moveCenter(self.rect().center())
            painter.setOpacity(0.6 if self.busy else 1)
            painter.drawImage(place, self.image.scaled(place.size() * self.devicePixelRatioF(), keep, smooth))

    def _draw(self) -> None:
        surface, given = self._surface, self._settings

        def work() -> tuple[QImage, str]:
            from surfacelab.io.writing.plan.drawing import drawn_plan

            plan = drawn_plan(surface, given, "png", _PREVIEW_PIXELS)
            return QImage.fromData(plan.content), " ".join([f"A{plan.summary[1:]}.", *plan.notes])

        self._worker.start(work, lambda made: self._show(*made), lambda error: self._show(QImage(), explain(error)))

    def _show(self, image: QImage, text: str) -> None:
        self.image = image
        self.answered.emit(text, not image.isNull())


def _sides(paper: str) -> str:
    short, long = PAPERS[paper]
    return f"{short / 25.4:g} × {long / 25.4:g} in" if paper in US else f"{short} × {long} mm"
