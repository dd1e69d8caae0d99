"""The current problem, shown above the views with its remedy."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame, QHBoxLayout, QPushButton, QToolButton

from surfacelab.gui.theme import CAUTION_INK, CAUTION_PAPER
from surfacelab.gui.widgets import label
from surfacelab.model.document import Document


class Banner(QFrame):
    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self.setStyleSheet(
            f"Banner {{ background: {CAUTION_PAPER}; border-bottom: 1px solid #e0b252; }}"
            f"QLabel, QToolButton {{ color: {CAUTION_INK}; }} QToolButton {{ border: none; padding: 4px; }}"
        )
        self.text, self.remedy, dismiss = label(), QPushButton(), QToolButton()
        self.text.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        dismiss.setText("✕")
        dismiss.setAccessibleName("Dismiss")
        row = QHBoxLayout(self)
        row.addWidget(self.text, 1)
        row.addWidget(self.remedy)
        row.addWidget(dismiss)
        self.hide()

        document.problem_changed.connect(self._refresh)
        self.remedy.clicked.connect(self._apply)
        dismiss.clicked.connect(lambda: document.report(None))

    def _refresh(self) -> None:
        problem = self._document.problem
        self.setVisible(problem is not None)
        if problem:
            self.text.setText(problem.text)
            self.remedy.setVisible(problem.remedy is not None)
            self.remedy.setText(problem.remedy[0] if problem.remedy else "")

    def _apply(self) -> None:
        if (problem := self._document.problem) and problem.remedy:
            self._document.report(None)
            problem.remedy[1]()
