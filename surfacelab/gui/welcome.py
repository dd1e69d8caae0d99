"""The first screen."""

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QPalette
from PySide6.QtWidgets import QHBoxLayout, QLabel, QPushButton, QVBoxLayout, QWidget

from surfacelab.gui.theme import icon
from surfacelab.gui.widgets import label, tip
from surfacelab.model.samples import SAMPLES


class Welcome(QWidget):
    open_requested = Signal()
    empty_requested = Signal()
    generate_requested = Signal()
    sample_chosen = Signal(object)

    def __init__(self) -> None:
        super().__init__()
        self.setBackgroundRole(QPalette.ColorRole.Base)
        self.setAutoFillBackground(True)
        logo, title = QLabel(), label("SurfaceLab", bold=True, wrap=False)
        logo.setPixmap(icon("surfacelab").pixmap(96, 96))
        font = title.font()
        font.setPointSizeF(2.2 * font.pointSizeF())
        title.setFont(font)
        self.open = QPushButton("Open points or a project…")
        self.open.setDefault(True)
        self.open.setMinimumSize(300, 42)
        self.samples = [QPushButton(sample.title) for sample in SAMPLES]
        for button, sample in zip(self.samples, SAMPLES, strict=True):
            button.setMinimumSize(300, 30)
            tip(button, sample.about)
            button.clicked.connect(lambda _=False, chosen=sample: self.sample_chosen.emit(chosen))
        self.empty, self.generate = QPushButton("Empty canvas"), QPushButton("Generate points…")
        fresh = QWidget()
        fresh.setMinimumWidth(300)
        row = QHBoxLayout(fresh)
        row.setContentsMargins(0, 0, 0, 0)
        for button, signal in ((self.empty, self.empty_requested), (self.generate, self.generate_requested)):
            button.setMinimumHeight(30)
            button.clicked.connect(signal)
            row.addWidget(button)
        self.open.clicked.connect(self.open_requested)

        column = QVBoxLayout(self)
        column.addStretch(2)
        for group in (
            (logo, title, label("Smooth surfaces from scattered measurements", muted=True, wrap=False)),
            (self.open, label("or drop a text table or a spreadsheet here", muted=True, wrap=False), fresh),
            (label("Try a sample", bold=True, wrap=False), *self.samples),
        ):
            for widget in group:
                column.addWidget(widget, alignment=Qt.AlignmentFlag.AlignHCenter)
            column.addSpacing(24)
        column.addStretch(3)
