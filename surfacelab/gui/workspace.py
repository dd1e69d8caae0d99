"""The panels and views, arranged around a document."""

from collections.abc import Sequence

from PySide6.QtCore import QRect, Qt
from PySide6.QtGui import QImage, QPainter
from PySide6.QtWidgets import QFrame, QHBoxLayout, QScrollArea, QSplitter, QVBoxLayout, QWidget

from surfacelab.gui.appearance import Appearance
from surfacelab.gui.overlays import Overlays
from surfacelab.gui.panels.layers import LayersPanel
from surfacelab.gui.panels.partition import PartitionPanel
from surfacelab.gui.panels.points import PointsPanel
from surfacelab.gui.panels.report import Report
from surfacelab.gui.panels.scheme import SchemePanel
from surfacelab.gui.views.colour_bar import ColourBar
from surfacelab.gui.views.map import MapView
from surfacelab.gui.views.sketch import Sketch
from surfacelab.gui.views.space import SpaceView
from surfacelab.model.document import Document
from surfacelab.model.jobs import Post


class Workspace(QWidget):
    def __init__(self, document: Document, post: Post) -> None:
        super().__init__()
        self.appearance = Appearance(self)
        self.overlays = Overlays(document, self.appearance, post, self)
        self.points = PointsPanel(document)
        self.partition = PartitionPanel(document, self.appearance, self.overlays)
        self.scheme = SchemePanel(document)
        self.layers = LayersPanel(document, self.appearance, self.overlays)
        self.map = MapView(document, self.appearance, self.overlays, post)
        self.sketch = Sketch(document, self.map.plot)
        self.space = SpaceView(document, self.appearance, self.overlays)
        self.colour_bar = ColourBar(document, self.appearance)
        self.report = Report(document)
        self._arrange()

        document.points_changed.connect(lambda: self.appearance.set_exaggeration(None))
        for options in (self.scheme.options, self.scheme.more):
            options.sketch_requested.connect(self.sketch.begin)

    @property
    def busy(self) -> bool:
        """Whether the views are still catching up with the document."""
        return self.map.busy or self.overlays.busy

    def adopt(self, banner: QWidget) -> None:
        """Put it above the views alone, so that the panels do not jump when a problem appears."""
        if self._middle.indexOf(banner) < 0:
            self._middle.insertWidget(0, banner)

    def frame(self) -> None:
        self.map.frame()
        self.space.frame()

    def follow_theme(self) -> None:
        self.map.follow_theme()
        self.space.follow_theme()

    def picture(self, views: Sequence[QWidget]) -> QImage:
        """Views side by side, as they are on the screen, with the colour bar."""
        parts = [part.grab().toImage() for part in (*views, self.colour_bar) if part.isVisible()]
        image = QImage(sum(part.width() for part in parts), parts[-1].height(), QImage.Format.Format_RGB32)
        with QPainter(image) as painter:
            left = 0
            for part in parts:
                painter.drawImage(QRect(left, 0, part.width(), part.height()), part)
                left += part.width()
        return image

    def shut_down(self) -> None:
        self.map.shut_down()
        self.overlays.close()
        self.space.shut_down()

    def _arrange(self) -> None:
        views = QSplitter(childrenCollapsible=False)
        views.addWidget(self.map)
        views.addWidget(self.space)
        views.setSizes([4_400, 5_600])
        stage = QWidget()
        _row(stage, views, self.colour_bar)
        middle = QSplitter(Qt.Orientation.Vertical, childrenCollapsible=False)
        middle.addWidget(stage)
        middle.addWidget(self.report)
        middle.setStretchFactor(0, 1)
        middle.setSizes([500, 7 * self.fontMetrics().height()])
        letter = self.fontMetrics().horizontalAdvance("n")
        left = _column(38 * letter, self.points, self.partition, self.scheme)
        self._middle = QVBoxLayout(centre := QWidget())
        self._middle.setContentsMargins(0, 0, 0, 0)
        self._middle.setSpacing(0)
        self._middle.addWidget(middle, 1)
        _row(self, left, centre, _column(24 * letter, self.layers))


def _row(parent: QWidget, *widgets: QWidget) -> None:
    row = QHBoxLayout(parent)
    row.setContentsMargins(0, 0, 0, 0)
    row.setSpacing(0)
    for widget in widgets:
        row.addWidget(widget)


def _column(width: int, *sections: QWidget) -> QScrollArea:
    content = QWidget()
    column = QVBoxLayout(content)
    for section in sections:
        column.addWidget(section)
    column.addStretch()
    area = QScrollArea(widgetResizable=True)
    area.setWidget(content)
    area.setFrameShape(QFrame.Shape.NoFrame)
    area.setFixedWidth(width)
    return area
