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
from surfacelab.io.writing.plan.choices import BLOCK_FIELDS, ORIENTATIONS, PAPERS, US, checked_scale
from surfacelab.model.document.surfaces import Surfaces
from surfacelab.model.jobs.alerts import explain
from surfacelab.model.jobs.workers import Worker

_BETWEEN_RUNS = "paper", "orientation", "drawn_by"
_PREVIEW_PIXELS = 1.2e6


class PlanFields(QObject):
    changed = Signal()

    def __init__(
        self, surfaces: Surfaces, surface: Surface, source: str, shared: Mapping[str, QLineEdit], parent: QObject
    ) -> None:
        """`shared` are the fields of the dialog's other contents that are remembered with a plan."""
        super().__init__(parent)
        self._surfaces, self._source, self._is_recalled = surfaces, source, False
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
        if self._is_recalled:
            return
        self._is_recalled, kept = True, {name: settings().value(f"plan/{name}") for name in _BETWEEN_RUNS}
        with suppress(TypeError, ValueError):  # the work does not depend on it
            kept |= dict(self._surfaces.settings.get("plan", ()))
        for name, combo in self._combos.items():
            with suppress(ValueError):
                combo.choose(kept[name])
        for name, field in self._texts.items():
            if isinstance(text := kept.get(name), str) and not field.text():
                field.setText(text)

    def remember(self) -> None:
        kept = {name: combo.value for name, combo in self._combos.items()}
        kept |= {name: field.text() for name, field in self._texts.items()}
        self._surfaces.set_settings("Set up the plan", {"plan": tuple(kept.items())})
        for name in _BETWEEN_RUNS:
            settings().setValue(f"plan/{name}", kept[name])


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
