"""The faults one by one, numbered as the notes number them."""

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QListWidget, QSizePolicy, QWidget

from surfacelab.gui.widgets.controls import tip, tool_button
from surfacelab.gui.widgets.layouts import FLUSH, hbox
from surfacelab.model.document.inputs import Inputs
from surfacelab.model.points.lines import LineTuples

_MOST_ROWS = 4


class FaultList(QWidget):
    chosen = Signal(object)
    """The selected lines."""

    def __init__(self, inputs: Inputs) -> None:
        super().__init__()
        self._inputs = inputs
        self._lines: LineTuples = ()
        self.list, self.remove = QListWidget(), tool_button("Remove")
        self.list.setAccessibleName("Faults")
        self.list.setSelectionMode(QListWidget.SelectionMode.ExtendedSelection)
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.list.setUniformItemSizes(True)
        self.list.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        tip(self.list, "Select a fault to see it on the map.")
        tip(self.remove, "Remove the selected faults.")
        hbox((self.list, 1), (self.remove, 0, Qt.AlignmentFlag.AlignTop), on=self, spacing=3, margins=FLUSH)
        self._follow_selection()

        self.list.itemSelectionChanged.connect(self._follow_selection)
        self.remove.clicked.connect(self._remove)
        inputs.options_changed.connect(self._refresh)

    def _selected(self) -> set[int]:
        return {index.row() for index in self.list.selectedIndexes()}

    def _follow_selection(self) -> None:
        self.remove.setEnabled(bool(rows := self._selected()))
        self.chosen.emit([self._lines[row] for row in rows])

    def _remove(self) -> None:
        rows = self._selected()
        kept = tuple(line for row, line in enumerate(self._lines) if row not in rows)
        self._inputs.set_options(f"Remove the fault{'s' * (len(rows) > 1)}", {"faults": kept or None})

    def _refresh(self) -> None:
        if (lines := self._inputs.setup.settings.get("faults", ())) is self._lines:
            return
        self.list.clearSelection()
        self.list.clear()
        self._lines = lines
        self.list.addItems([f"{number}  {_described(line)}" for number, line in enumerate(lines, 1)])
        rows = min(len(lines), _MOST_ROWS + 0.5)
        height = round(rows * self.list.sizeHintForRow(0)) + 2 * self.list.frameWidth()
        self.setFixedHeight(max(height, self.remove.sizeHint().height()))


def _described(line: tuple[tuple[float, ...], ...]) -> str:
    is_closed = len(line) > 3 and line[0][:2] == line[-1][:2]
    return f"{'Closed' if is_closed else 'Open'}, {len(line) - is_closed:,} vertices"
