"""Choosing what a convergence study measures."""

from PySide6.QtCore import Signal
from PySide6.QtGui import QMouseEvent
from PySide6.QtWidgets import QHBoxLayout, QMenu, QPushButton, QWidget

from surfacelab.engine.analysis.convergence import COUNTS, ENTRANTS, Study, plan
from surfacelab.engine.analysis.functions import known_function
from surfacelab.engine.analysis.published import PRESETS
from surfacelab.engine.analysis.sampling import PATTERNS
from surfacelab.engine.errors import InputError
from surfacelab.gui.function_picker import FunctionPicker
from surfacelab.gui.panels.study_note import Note
from surfacelab.gui.widgets import Combo, tip


class _Ticks(QMenu):
    """Stays open after a click, so that several entries can be ticked."""

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if action := self.actionAt(event.position().toPoint()):
            action.trigger()
        else:
            super().mouseReleaseEvent(event)


class StudySettings(QWidget):
    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.preset = Combo({None: "Your own study", **{key: study.title for key, study in PRESETS.items()}})
        self.function = FunctionPicker(inline=True)
        self.schemes, menu = QPushButton("Schemes"), _Ticks(self)
        self.schemes.setMenu(menu)
        self.entrants = {name: menu.addAction(entrant.title) for name, entrant in ENTRANTS.items()}
        for name, action in self.entrants.items():
            action.setCheckable(True)
            action.setChecked(name in ("clough-tocher", "powell-sabin", "linear"))
        self.pattern = Combo(PATTERNS)
        self.pattern.choose("grid")
        self.most = Combo({count: f"To {count:,}" for count in COUNTS[1:]})
        self.most.choose(COUNTS[3])
        self.slopes = Combo({False: "Estimated slopes", True: "Exact slopes"})
        self.note = Note(muted=True)
        self._own = (self.function, self.schemes, self.pattern, self.most, self.slopes)
        for combo, name, text in (
            (self.preset, "Study", "Your own study, or a paper's table beside its published values."),
            (self.pattern, "Sites", "How the points lie."),
            (self.most, "Most points", f"The most points. A study starts at {COUNTS[0]}, and halves the spacing."),
            (self.slopes, "Slopes", "Exact slopes go to every scheme that can use them."),
        ):
            combo.setAccessibleName(name)
            tip(combo, text)
        self._arrange()

        for combo in (self.preset, self.pattern, self.most, self.slopes):
            combo.currentIndexChanged.connect(self._change)
        for action in self.entrants.values():
            action.toggled.connect(self._change)
        self.function.edited.connect(self._change)
        self._change()

    @property
    def key(self) -> object:
        """Equal for settings that give the same study."""
        own = (self.function.typed.strip(), self._chosen, self.pattern.value, self.slopes.value, self.most.value)
        return self.preset.value or own

    def study(self) -> Study:
        """Raises `InputError` if the settings are incomplete."""
        if self.preset.value:
            return PRESETS[self.preset.value]
        function = known_function(self.function.typed)
        if not self._chosen:
            raise InputError("Tick at least one scheme.")
        return plan(function, self._chosen, self.pattern.value, self.slopes.value, self.most.value)

    @property
    def _chosen(self) -> tuple[str, ...]:
        return tuple(name for name, action in self.entrants.items() if action.isChecked())

    def _arrange(self) -> None:
        row = QHBoxLayout(self)
        row.setContentsMargins(0, 0, 0, 0)
        row.setSpacing(4)
        for widget in (self.preset, *self._own):
            row.addWidget(widget)
        row.addWidget(self.note, 1)
        row.addStretch()
        # Each is as wide as its text if there is room, and gives way if not.
        for combo in (self.preset, self.function.combo, self.pattern, self.most, self.slopes):
            combo.setSizeAdjustPolicy(Combo.SizeAdjustPolicy.AdjustToContents)
            combo.setMinimumContentsLength(0)
            combo.setMinimumWidth(60)
            combo.view().setMinimumWidth(combo.view().sizeHintForColumn(0) + 24)

    def _change(self) -> None:
        preset = PRESETS.get(self.preset.value)
        for widget in self._own:
            widget.setVisible(preset is None)
        self.preset.setMaximumWidth(self.fontMetrics().horizontalAdvance(self.preset.currentText()) + 36)
        self.note.setVisible(preset is not None)
        self.note.display(preset.note if preset else "")
        self.changed.emit()
