"""Choosing the layers and the heights of a file of lines."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from PySide6.QtWidgets import QDialog, QLineEdit, QPlainTextEdit, QWidget

from surfacelab.engine.base.errors import InputError
from surfacelab.gui.dialogs.import_notice import Notice
from surfacelab.gui.dialogs.import_ticks import LayerList
from surfacelab.gui.system.gui_thread import worker_of
from surfacelab.gui.widgets.controls import Combo, dialog_buttons, label, tip
from surfacelab.gui.widgets.layouts import form, scrolling_column, vbox
from surfacelab.io.reading.lines.heights import NO_HEIGHTS
from surfacelab.io.reading.table.table import brief
from surfacelab.model.fitting.notes import is_caution
from surfacelab.model.importing.lines_preview import LineImporter, LoadedLines
from surfacelab.model.jobs.alerts import explain
from surfacelab.model.points.clipboard import as_number
from surfacelab.model.points.lines import WITH_HEIGHTS

_ONE_HEIGHT = object()


class LinesDialog(QDialog):
    """`shown` is what the `importer` gave last."""

    def __init__(self, importer: LineImporter, shown: LoadedLines, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self._importer, self._shown, self._wanted = importer, shown, dict(shown.choices)
        self._worker = worker_of(self)
        self.setWindowTitle(f"{importer.option.capitalize()} from {importer.path.name.replace('[*]', '[*][*]')}")
        self.layers, self.notice, self.count = LayerList(), Notice(), label(bold=True)
        offers: dict[Any, str] = {None: "As the file gives them"}
        offers |= {name: f'From "{brief(name)}"' for name in shown.attributes}
        self.heights = Combo(offers | {_ONE_HEIGHT: "One height for all", NO_HEIGHTS: "None: follow the surface"})
        self.level = QLineEdit("0")
        self.notes = QPlainTextEdit(readOnly=True, tabChangesFocus=True)
        self.buttons, self.confirm = dialog_buttons(self, "Load")
        self._fields = form(("Heights", self.heights), ("Height", self.level))
        self.notes.setAccessibleName("Notes")
        tip(self.heights, "The surface passes through a line that has heights, and only creases along one without.")
        tip(self.level, "Such as 0 for the shore of a lake, where the values are depths.")
        self._arrange()

        self.layers.chosen.connect(self._set_layers)
        self.heights.activated.connect(self._read)
        self.level.textEdited.connect(self._read)
        self._show(shown)

    @property
    def busy(self) -> bool:
        return self._worker.busy

    def ask(self, take: Callable[[LoadedLines], object]) -> None:
        self.accepted.connect(lambda: take(self._shown))
        self.finished.connect(self.deleteLater)
        self.open()

    def accept(self) -> None:
        if self._shown.lines and not self.busy:
            super().accept()

    def done(self, result: int) -> None:
        self._worker.close()
        super().done(result)

    def _arrange(self) -> None:
        heights, has_heights = self._wanted.get("heights"), self._importer.option in WITH_HEIGHTS
        self.heights.choose(_ONE_HEIGHT if isinstance(heights, float) else heights)
        if isinstance(heights, float):
            self.level.setText(f"{heights:.15g}")
        self._fields.setRowVisible(self.heights, has_heights)
        self._fields.setRowVisible(self.level, isinstance(heights, float))
        scroller = scrolling_column(self.layers, margins=(0, 0, 8, 0))
        self.layers.present(self._shown.layers, self._wanted.get("layers"))
        line = self.fontMetrics().lineSpacing()
        self.notes.setFixedHeight(6 * line + 12)
        vbox((scroller, 1), self._fields, self.count, self.notice, self.notes, self.buttons, on=self)
        scroller.setVisible(bool(self._shown.layers))
        scroller.setMinimumHeight(round(line * min(2.8 * len(self._shown.layers) + 3, 16)))
        self.setMinimumWidth(68 * self.fontMetrics().horizontalAdvance("0"))

    def _set_layers(self, layers: tuple[str, ...]) -> None:
        self._wanted["layers"] = layers
        self._read()

    def _read(self) -> None:
        is_level = self.heights.value is _ONE_HEIGHT
        self._fields.setRowVisible(self.level, is_level)
        try:
            self._wanted["heights"] = as_number(self.level.text()) if is_level else self.heights.value
        except InputError:
            self._worker.cancel()
            self._refuse("Type the height as a number.")
            return
        importer, wanted = self._importer, dict(self._wanted)
        self.confirm.setEnabled(False)
        self.count.setText("Reading the lines…")
        self._worker.start(lambda: importer.read(wanted), self._show, lambda error: self._refuse(explain(error)))

    def _refuse(self, text: str) -> None:
        self._show(replace(self._shown, lines=(), notes=[], summary="", refusal=text))

    def _show(self, shown: LoadedLines) -> None:
        self._shown = shown
        self.count.setText(shown.summary)
        self.notice.display(shown.refusal, " ".join(filter(is_caution, shown.notes)))
        self.notes.setPlainText("\n".join(note for note in shown.notes if not is_caution(note)))
        self.confirm.setEnabled(bool(shown.lines))
