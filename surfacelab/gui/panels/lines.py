"""Drawing, loading and clearing the boundary, the breaklines and the faults."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple
from weakref import WeakKeyDictionary

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox, QMenu, QWidget

from surfacelab.engine.base.arrays import Floats
from surfacelab.engine.base.errors import InputError
from surfacelab.engine.data.options import Options
from surfacelab.gui.dialogs.files import ask_for_lines
from surfacelab.gui.dialogs.import_lines import LinesDialog
from surfacelab.gui.dialogs.import_notice import Notice
from surfacelab.gui.panels.fault_list import FaultList
from surfacelab.gui.widgets.controls import caption, drop_down, label, tip, tool_button
from surfacelab.gui.widgets.layouts import STRETCH, form, hbox
from surfacelab.model.document.entry import Entry
from surfacelab.model.document.inputs import Inputs
from surfacelab.model.fitting.notes import about, is_caution
from surfacelab.model.importing.lines_preview import LineImporter, LoadedLines, summary
from surfacelab.model.jobs.workers import Crew
from surfacelab.model.points import lines
from surfacelab.model.points.sheet import Sheet

_NAMES = "boundary", "breaklines", "faults"


class _Load(NamedTuple):
    importer: LineImporter
    found: LoadedLines
    earlier: lines.LineTuples
    """The lines that these joined."""


class LinesPanel(QWidget):
    draw_requested = Signal(bool, str, object, bool)
    """The arguments of `Sketch.draw`."""

    def __init__(self, inputs: Inputs, crew: Crew) -> None:
        super().__init__()
        self._inputs, self._rows, described = inputs, form(on=self), Options.describe()
        self._worker = crew.hire(self._refresh)
        self._loads_of = WeakKeyDictionary[Entry, dict[str, tuple[lines.LineTuples, _Load]]]()
        self.draw, self.load, self.clear = (
            {name: tool_button(text) for name in _NAMES} for text in ("Draw", "Load…", "Clear")
        )
        self.status = {name: label(muted=True) for name in _NAMES}
        self.cautions, self.again = {name: Notice() for name in _NAMES}, {name: tool_button("") for name in _NAMES}
        self.smooth, self.menu = QCheckBox(described["breaklines_smooth"].label), QMenu(self)
        self.faults, self.fault_menu = FaultList(inputs), QMenu(self)
        for name in _NAMES:
            title, buttons = caption(described[name].label), (self.draw[name], self.load[name], self.clear[name])
            for button in buttons:
                button.setAccessibleName(f"{button.text().rstrip('…')} {name}")
            self._rows.addRow(title, hbox(*buttons, STRETCH, spacing=3))
            for widget in (self.status[name], self.cautions[name], self.again[name]):
                self._rows.addRow(widget)
            tip(self.again[name], "Read the last file again, with other choices.")
            self.again[name].clicked.connect(lambda _=False, name=name: self._choose(self._loads[name][1]))
            for widget in (title, self.draw[name]):
                tip(widget, described[name].help)
            tip(
                self.load[name],
                "From GeoJSON, a shapefile, DXF, BLN, a table of vertices, .pol, or point numbers (.brk).",
            )
            self.load[name].clicked.connect(lambda _=False, name=name: self._load(name))
            self.clear[name].clicked.connect(lambda _=False, name=name: inputs.set_option(name, None))
            if name in lines.WITH_HEIGHTS:
                self._rows.addRow(self.smooth if name == "breaklines" else self.faults)
        tip(self.smooth, described["breaklines_smooth"].help)

        self.menu.addAction("Outline", self._draw_outline)
        self.menu.addAction("Hole", self._draw_hole)
        drop_down(self.draw["boundary"], self.menu)
        self.draw["breaklines"].clicked.connect(self._draw_breakline)
        self.fault_menu.addAction("Trace", partial(self._draw_fault, closed=False))
        self.fault_menu.addAction("Gap (fault polygon)", partial(self._draw_fault, closed=True))
        drop_down(self.draw["faults"], self.fault_menu)
        self.smooth.clicked.connect(lambda: inputs.set_option("breaklines_smooth", self.smooth.isChecked() or None))
        inputs.points_changed.connect(self._worker.cancel)
        inputs.options_changed.connect(self._refresh)

    @property
    def _loads(self) -> dict[str, tuple[lines.LineTuples, _Load]]:
        """By option, the value that was loaded last for this surface and where it came from."""
        return self._loads_of.setdefault(self._inputs.entry, {})

    def _draw_outline(self) -> None:
        self._draw("boundary", "Draw the boundary.", lambda corners, _: lines.drawn_boundary(corners))

    def _draw_hole(self) -> None:
        def value(corners: Floats, sheet: Sheet) -> lines.LineTuples:
            return lines.with_hole(self._inputs.setup.settings.get("boundary"), corners, sheet)

        self._draw("boundary", "Draw the hole.", value)

    def _draw_breakline(self) -> None:
        def value(corners: Floats, sheet: Sheet) -> lines.LineTuples:
            return *self._inputs.setup.settings.get("breaklines", ()), lines.drawn_breakline(corners, sheet)

        self._draw("breaklines", "Draw a breakline. A click on a point takes its height.", value, closed=False)

    def _draw_fault(self, *, closed: bool) -> None:
        def value(corners: Floats, _: Sheet) -> lines.LineTuples:
            return *self._inputs.setup.settings.get("faults", ()), lines.drawn_fault(corners, closed=closed)

        prompt = "Draw the gap." if closed else "Draw the fault's trace. Where it ends inside, the jump dies out."
        self._draw("faults", prompt, value, closed=closed)

    def _draw(
        self, name: str, prompt: str, value: Callable[[Floats, Sheet], lines.LineTuples], *, closed: bool = True
    ) -> None:
        def done(corners: Floats) -> None:
            if (sheet := self._inputs.sheet) is not None:
                self._worker.start(lambda: value(corners, sheet), lambda made: self._set(name, made))

        self.draw_requested.emit(closed, prompt, done, name == "breaklines")

    def _load(self, name: str) -> None:
        sheet, options = self._inputs.sheet, self._inputs.setup.settings
        if sheet is None or (path := ask_for_lines(self)) is None:
            return
        importer = LineImporter(path, name, sheet, options)

        def done(found: LoadedLines) -> None:
            old = self._inputs.setup.settings.get(name, ()) if name in lines.WITH_HEIGHTS else ()
            if found.needs_choice:
                self._choose(_Load(importer, found, old))
            elif found.refusal:
                self._worker.fail(InputError(f"{path.name}: {found.refusal}"))
            else:
                self._take(_Load(importer, found, old))

        self._worker.start(lambda: importer.read({}), done)

    def _choose(self, load: _Load) -> None:
        LinesDialog(load.importer, load.found, self.window()).ask(lambda found: self._take(load._replace(found=found)))

    def _take(self, load: _Load) -> None:
        """A boundary replaces the old one. Other lines join those that were there."""
        value = tuple(dict.fromkeys((*load.earlier, *load.found.lines)))
        self._loads[load.importer.option] = value, load
        notes = [about(load.importer.path.name, note) for note in (load.found.summary, *load.found.notes)]
        try:
            self._inputs.load_lines(load.importer.option, value, load.found.lines[0], notes)
        except InputError as refusal:  # the scheme was changed meanwhile
            self._worker.fail(refusal)
        self._refresh()

    def _set(self, name: str, value: lines.LineTuples) -> None:
        try:
            self._inputs.set_option(name, value)
        except InputError as refusal:  # the scheme was changed meanwhile
            self._worker.fail(refusal)

    def _refresh(self) -> None:
        inputs = self._inputs
        taken = inputs.setup.chosen_scheme.options.describe()
        for name in _NAMES:
            value, (loaded, load) = inputs.setup.settings.get(name), self._loads.get(name, (None, None))
            found = load.found if load and loaded == value else None
            notes = found.notes if found else []
            for button in (self.draw[name], self.load[name]):
                button.setEnabled(name in taken and not self._worker.busy)
            self.clear[name].setEnabled(name in taken and value is not None)
            text = "" if value is None else summary(name, value)
            if name not in taken:
                text += f" This scheme takes no {name}."
            if load and (routine := [note for note in notes if not is_caution(note)]):
                text += f"\n{load.importer.path.name}: {' '.join(routine)}"
            self.status[name].setText(text.strip())
            self.cautions[name].display("", " ".join(filter(is_caution, notes)))
            self._rows.setRowVisible(self.cautions[name], any(map(is_caution, notes)))
            choices = ["layers"] * bool(found and found.layers) + ["heights"] * (name in lines.WITH_HEIGHTS)
            self.again[name].setText(f"{' and '.join(choices).capitalize()}…")
            self._rows.setRowVisible(self.again[name], bool(found and choices and name in taken))
            self._rows.setRowVisible(self.status[name], bool(text))
        self._rows.setRowVisible(self.smooth, "breaklines_smooth" in taken and "breaklines" in inputs.setup.settings)
        self._rows.setRowVisible(self.faults, "faults" in inputs.setup.settings)
        self.smooth.setChecked(bool(inputs.setup.settings.get("breaklines_smooth")))
