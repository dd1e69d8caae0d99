"""The menus for the points' labels and size, and for the backdrops."""

from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction, QActionGroup
from PySide6.QtWidgets import QMenu, QSlider, QWidget, QWidgetAction

from surfacelab.gui.dialogs import files
from surfacelab.gui.views.appearance import Appearance
from surfacelab.gui.widgets.controls import drop_down, label, tool_button, tooltip
from surfacelab.gui.widgets.layouts import FLUSH, STRETCH, hbox, vbox
from surfacelab.io.writing.point_labels import LABEL_PARTS
from surfacelab.model.document.backdrops import Backdrops
from surfacelab.model.document.inputs import Inputs
from surfacelab.model.drawing.backdrops import Picture

_DOT_SIZES = {size: f"{size} px" if size else "Automatic" for size in (None, 1, 2, 3, 5, 7, 10, 14)}


class LabelsMenu(QMenu):
    def __init__(self, inputs: Inputs, appearance: Appearance, parent: QWidget) -> None:
        super().__init__("&Labels", parent)
        self._inputs, self._appearance = inputs, appearance
        self.parts = {part: self.addAction(title, self._choose) for part, title in LABEL_PARTS.items()}
        self.addSeparator()
        menu, group = self.addMenu("Dot size"), QActionGroup(self)
        self.sizes = {size: group.addAction(menu.addAction(title)) for size, title in _DOT_SIZES.items()}
        for action in (*self.parts.values(), *self.sizes.values()):
            action.setCheckable(True)

        for size, action in self.sizes.items():
            action.triggered.connect(lambda _=False, size=size: appearance.set_dots(dot_size=size))
        self.aboutToShow.connect(self._refresh)

    def _choose(self) -> None:
        self._appearance.set_dots(labels=tuple(part for part, action in self.parts.items() if action.isChecked()))
        self._appearance.show("points", "map", True)

    def _refresh(self) -> None:
        style, source = self._appearance.style, self._inputs.source
        held = {"number": source.ids, "code": source.labels, "value": source.values} if source else {}
        for part, action in self.parts.items():
            action.setEnabled(held.get(part) is not None)
            action.setChecked(part in style.labels and action.isEnabled())
        for size, action in self.sizes.items():
            action.setChecked(size == style.dot_size)


class BackdropsMenu(QMenu):
    def __init__(self, backdrops: Backdrops, appearance: Appearance, parent: QWidget) -> None:
        super().__init__("&Backdrops", parent)
        self._backdrops, self._appearance = backdrops, appearance
        self.setToolTipsVisible(True)
        self.add = self.addAction("&Add an image or lines…", lambda: backdrops.add(*files.ask_for_backdrops(parent)))
        self.removal = self.addMenu("&Remove")
        self.addSeparator()
        self.ticks: list[QAction] = []
        self.cover, self._fader = QSlider(Qt.Orientation.Horizontal), QWidgetAction(self)
        self.cover.setRange(0, 100)
        self.cover.setAccessibleName("The surface's opacity over images")
        vbox(label("Surface's opacity", wrap=False), self.cover, on=(row := QWidget()))
        self._fader.setDefaultWidget(row)
        self.addAction(self._fader)

        self.cover.valueChanged.connect(self._fade)
        self.aboutToShow.connect(self._refresh)

    def _fade(self, percent: int) -> None:
        self._appearance.set_cover(percent / 100)

    def _refresh(self) -> None:
        backdrops = self._backdrops
        self.removal.clear()
        for tick in self.ticks:
            self.removeAction(tick)
            tick.deleteLater()
        self.ticks = [QAction(backdrop.name.replace("&", "&&"), self) for backdrop in backdrops.all]
        self.insertActions(self._fader, self.ticks)
        for backdrop, tick in zip(backdrops.all, self.ticks, strict=True):
            self.removal.addAction(tick.text(), partial(backdrops.remove, backdrop))
            tick.setCheckable(True)
            tick.setChecked(backdrop.visible)
            tick.setToolTip(tooltip(" ".join(backdrop.notes) or "The tick shows it."))
            tick.toggled.connect(partial(backdrops.set_visible, backdrop))
        self.removal.setEnabled(bool(backdrops.all))
        self._fader.setEnabled(any(each.visible and isinstance(each.content, Picture) for each in backdrops.all))
        self.cover.setValue(round(100 * self._appearance.style.cover))


class MapMarks(QWidget):
    def __init__(self, inputs: Inputs, backdrops: Backdrops, appearance: Appearance) -> None:
        super().__init__()
        self.labels, self.backdrops = LabelsMenu(inputs, appearance, self), BackdropsMenu(backdrops, appearance, self)
        labels = tool_button("Labels…", "The points' numbers, codes and values on the map, and the size of their dots.")
        backdrop = tool_button("Backdrops…", "Aerial images under the map, and lines that are only drawn.")
        hbox(labels, backdrop, STRETCH, on=self, spacing=3, margins=FLUSH)

        drop_down(labels, self.labels)
        drop_down(backdrop, self.backdrops)
        inputs.points_changed.connect(lambda: labels.setEnabled(inputs.setup.has_points))
