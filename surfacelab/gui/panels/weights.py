"""The editor that takes each point's weight from another column of the file."""

from typing import Any

from surfacelab.gui.panels.option_editors import Editor
from surfacelab.gui.system.gui_thread import worker_of
from surfacelab.gui.widgets.controls import Combo
from surfacelab.io.reading.points import Points
from surfacelab.model.importing.other_columns import read_column
from surfacelab.model.importing.table_preview import Importer, Preview

_EQUAL: dict[Any, str] = {None: "All equal"}


class WeightsEditor(Editor):
    def _build(self) -> None:
        self.combo = Combo(_EQUAL)
        self._rows.addRow(self.combo)
        self._points: Points | None = None
        self._preview = Preview()
        self._chosen: Points | None = None
        self._column = -1
        """Where the chosen weights came from, if this editor read them."""
        self._worker = worker_of(self)
        self._worker.fail = self.failed.emit
        self.combo.activated.connect(self._read)

    def display(self, value: Any, default: Any) -> None:
        self._chosen = value
        if (points := self._inputs.source) is not self._points and points is not None:
            self._points, self._preview, self._column, choices = points, Preview(), -1, points.choices
            if choices is not None:
                self._worker.start(lambda: Importer(points.paths).look(choices), self._offer)
        self._offer(self._preview)

    def _offer(self, preview: Preview) -> None:
        self._preview = preview
        labels = _EQUAL | {column: preview.names[column] for column in preview.numeric if column not in preview.roles}
        self.combo.offer(labels)
        if self._chosen is not None:
            if self._column not in labels:
                self.combo.offer(labels | {self._column: self._chosen.names[-1]})
            self.combo.choose(self._column)

    def _read(self) -> None:
        column, points = self.combo.value, self._points
        if column is None or points is None:
            self.edited.emit(None)
        elif column >= 0:
            self._column = column
            self._worker.start(lambda: read_column(points, column), self.edited.emit)
