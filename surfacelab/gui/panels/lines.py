"""Drawing, loading and clearing the boundary and the breaklines."""

from collections.abc import Callable
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox, QHBoxLayout, QMenu, QToolButton, QWidget

from surfacelab.engine.arrays import Floats
from surfacelab.engine.errors import InputError, counted
from surfacelab.engine.options import Options
from surfacelab.gui.dialogs.files import ask_for_lines
from surfacelab.gui.widgets import caption, drop_down, form, label, tip
from surfacelab.model import lines
from surfacelab.model.document import Document
from surfacelab.model.jobs import Crew
from surfacelab.model.sheet import Sheet

_NAMES = "boundary", "breaklines"


class LinesPanel(QWidget):
    draw_requested = Signal(bool, str, object)
    """The arguments of `Sketch.draw`."""

    def __init__(self, document: Document, crew: Crew) -> None:
        super().__init__()
        self._document, self._rows, described = document, form(), Options.describe()
        self._worker = crew.hire(self._refresh)
        self._notes: dict[str, tuple[Any, list[str]]] = {}
        """By option, the value that was loaded last and its file's notes."""
        self.draw, self.load, self.clear = (
            {name: _button(text) for name in _NAMES} for text in ("Draw", "Load…", "Clear")
        )
        self.status = {name: label(muted=True) for name in _NAMES}
        self.smooth, self.menu = QCheckBox(described["breaklines_smooth"].label), QMenu(self)
        self.setLayout(self._rows)
        for name in _NAMES:
            row, title = QHBoxLayout(), caption(described[name].label)
            row.setSpacing(3)
            for buttons in (self.draw, self.load, self.clear):
                row.addWidget(buttons[name])
                buttons[name].setAccessibleName(f"{buttons[name].text().rstrip('…')} {name}")
            row.addStretch()
            self._rows.addRow(title, row)
            self._rows.addRow(self.status[name])
            for widget in (title, self.draw[name]):
                tip(widget, described[name].help)
            tip(self.load[name], "From GeoJSON, a shapefile, DXF, BLN, a table of vertices, or point numbers (.brk).")
            self.load[name].clicked.connect(lambda _=False, name=name: self._load(name))
            self.clear[name].clicked.connect(lambda _=False, name=name: document.set_option(name, None))
        self._rows.addRow(self.smooth)
        tip(self.smooth, described["breaklines_smooth"].help)

        self.menu.addAction("Outline", self._draw_outline)
        self.menu.addAction("Hole", self._draw_hole)
        drop_down(self.draw["boundary"], self.menu)
        self.draw["breaklines"].clicked.connect(self._draw_breakline)
        self.smooth.clicked.connect(lambda: document.set_option("breaklines_smooth", self.smooth.isChecked() or None))
        document.points_changed.connect(self._worker.cancel)
        document.options_changed.connect(self._refresh)

    def _draw_outline(self) -> None:
        self._draw("boundary", "Draw the boundary.", lambda corners, _: lines.drawn_boundary(corners))

    def _draw_hole(self) -> None:
        def value(corners: Floats, sheet: Sheet) -> lines.Held:
            return lines.with_hole(self._document.settings.get("boundary"), corners, sheet)

        self._draw("boundary", "Draw the hole.", value)

    def _draw_breakline(self) -> None:
        def value(corners: Floats, sheet: Sheet) -> lines.Held:
            return *self._document.settings.get("breaklines", ()), lines.drawn_breakline(corners, sheet)

        self._draw("breaklines", "Draw a breakline. A click on a point takes its height.", value)

    def _draw(self, name: str, prompt: str, value: Callable[[Floats, Sheet], lines.Held]) -> None:
        def done(corners: Floats) -> None:
            if (sheet := self._document.sheet) is not None:
                self._worker.start(
                    lambda: (value(corners, sheet), []), lambda made: self._set(name, *made), self._document.fail
                )

        self.draw_requested.emit(name == "boundary", prompt, done)

    def _load(self, name: str) -> None:
        """A boundary replaces the old one. Breaklines join those that are there."""
        sheet, crs = self._document.sheet, self._document.settings.get("crs")
        if sheet is None or (path := ask_for_lines(self)) is None:
            return

        def done(result: tuple[lines.Held, list[str]]) -> None:
            old = self._document.settings.get(name, ()) if name == "breaklines" else ()
            self._set(name, tuple(dict.fromkeys((*old, *result[0]))), result[1])

        self._worker.start(lambda: lines.loaded(path, name, sheet, crs), done, self._document.fail)

    def _set(self, name: str, value: lines.Held, notes: list[str]) -> None:
        self._notes[name] = value, notes
        try:
            self._document.set_option(name, value)
        except InputError as refusal:  # the scheme was changed meanwhile
            self._document.fail(refusal)

    def _refresh(self) -> None:
        document = self._document
        taken = document.schemes[document.scheme].options.describe()
        for name in _NAMES:
            value, (noted, notes) = document.settings.get(name), self._notes.get(name, (None, []))
            for button in (self.draw[name], self.load[name]):
                button.setEnabled(name in taken and not self._worker.busy)
            self.clear[name].setEnabled(name in taken and value is not None)
            text = "" if value is None else _summary(name, value)
            if name not in taken:
                text += " This scheme takes no breaklines."
            self.status[name].setText(" ".join([text, *(notes if noted is value else [])]).strip())
            self._rows.setRowVisible(self.status[name], bool(text))
        self._rows.setRowVisible(self.smooth, "breaklines_smooth" in taken and "breaklines" in document.settings)
        self.smooth.setChecked(bool(document.settings.get("breaklines_smooth")))


def _button(text: str) -> QToolButton:
    button = QToolButton()
    button.setText(text)
    return button


def _summary(name: str, value: lines.Held) -> str:
    if name == "boundary":
        return f"{counted(len(value), 'ring')}, {sum(len(ring) - 1 for ring in value):,} corners."
    return f"{counted(len(value), 'line')}, {counted(sum(len(line) - 1 for line in value), 'segment')}."
