"""The toolbar, whose icons follow the theme. The menus show none."""

from collections.abc import Mapping

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QMenu, QToolBar, QToolButton

from surfacelab.gui.widgets.controls import drop_down
from surfacelab.gui.widgets.theme import icon

_WORDLESS = "undo", "redo"


class Toolbar(QToolBar):
    def __init__(self, *groups: Mapping[str, QAction]) -> None:
        """Each group's actions, by the names of their icons."""
        super().__init__("Main")
        self.setMovable(False)
        self.setIconSize(QSize(18, 18))
        self.buttons: dict[str, QToolButton] = {}
        for group in groups:
            if self.buttons:
                self.addSeparator()
            for name, action in group.items():
                self._add(name, action)

    def follow_theme(self) -> None:
        for name, button in self.buttons.items():
            button.setIcon(icon(name))

    def _add(self, name: str, action: QAction) -> None:
        button = self.buttons[name] = QToolButton(autoRaise=True)
        button.setCheckable(action.isCheckable())
        if name not in _WORDLESS:
            button.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)

        def follow() -> None:
            button.setText(action.iconText())
            button.setToolTip(action.toolTip())
            button.setEnabled(action.isEnabled())
            button.setChecked(action.isChecked())

        if isinstance(menu := action.menu(), QMenu):
            drop_down(button, menu)
        else:
            button.clicked.connect(action.trigger)
            button.clicked.connect(follow)
        action.changed.connect(follow)
        follow()
        self.addWidget(button)
