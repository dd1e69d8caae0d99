"""The box in which reading a file refuses, asks or cautions."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLabel, QSizePolicy

_STYLE = "QLabel {{ background: rgba({0}, 50); border: 1px solid rgb({0}); border-radius: 4px; padding: 6px; }}"
_AMBER, _RED = "224, 170, 60", "220, 80, 70"


class Notice(QLabel):
    def __init__(self) -> None:
        super().__init__()
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.setWordWrap(True)
        policy = self.sizePolicy()
        policy.setHorizontalPolicy(QSizePolicy.Policy.Ignored)
        self.setSizePolicy(policy)
        self.hide()

    def display(self, refusal: str, doubt: str) -> None:
        self.setText(refusal or doubt)
        self.setStyleSheet(_STYLE.format(_RED if refusal else _AMBER))
        self.setVisible(bool(self.text()))
