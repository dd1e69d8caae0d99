"""The menus' shortcuts, which keep working while a text field has the focus."""

from collections.abc import Callable, Sequence

from PySide6.QtCore import QEvent, QObject
from PySide6.QtGui import QAction, QKeyEvent, QKeySequence
from PySide6.QtWidgets import QAbstractSpinBox, QApplication, QComboBox, QLineEdit, QMenu, QWidget


def add_action(menu: QMenu, text: str, act: Callable[[], object], *keys: str) -> QAction:
    action = menu.addAction(text, lambda: act())
    action.setShortcuts([QKeySequence(key) for key in keys])
    return action


class ShortcutGuard(QObject):
    """On Linux a text field claims keys such as Ctrl+E, for "end of line", before the menus see them.

    It watches fields as they get the focus. A filter on the application would run Python for every event.
    """

    def __init__(self, window: QWidget, actions: Sequence[QAction], history: Sequence[QAction]) -> None:
        """The `history` actions pass only if the field has no typing of its own to undo."""
        super().__init__(window)
        self._shortcuts = [keys for action in actions for keys in action.shortcuts()]
        self._history = history
        application = QApplication.instance()
        assert isinstance(application, QApplication)
        application.focusChanged.connect(self._follow_focus)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.ShortcutOverride and isinstance(event, QKeyEvent):
            keys, typing = QKeySequence(event.keyCombination()), isinstance(watched, QLineEdit) and watched.isModified()
            return keys in self._shortcuts or (not typing and any(keys in step.shortcuts() for step in self._history))
        return False

    def _follow_focus(self, _: QWidget | None, widget: QWidget | None) -> None:
        if isinstance(widget, QLineEdit | QAbstractSpinBox | QComboBox) and widget.window() is self.parent():
            widget.installEventFilter(self)
