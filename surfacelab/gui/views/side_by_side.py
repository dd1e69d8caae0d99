"""Another surface's own map and 3D view, which move with those of the current one."""

from PySide6.QtWidgets import QWidget

from surfacelab.gui.views.appearance import Appearance
from surfacelab.gui.views.colour_bar import ColourBar
from surfacelab.gui.views.map import MapView
from surfacelab.gui.views.space import SpaceView
from surfacelab.gui.views.volume_layer import VolumeLayer
from surfacelab.gui.widgets.layouts import FLUSH, hbox
from surfacelab.model.document.document import Document
from surfacelab.model.document.side_by_side import SideBySide
from surfacelab.model.jobs.workers import Crew


class SideBySideView(QWidget):
    def __init__(
        self, document: Document, beside: SideBySide, appearance: Appearance, map: MapView, space: SpaceView, crew: Crew
    ) -> None:
        super().__init__()
        self._beside, self._appearance, self._main_map, self._main_space = beside, appearance, map, space
        self._surfaces, self._crew = document.surfaces, crew
        self.map, self.colour_bar = MapView(beside, appearance, crew), ColourBar(beside, appearance)
        """The bar is not laid out here, so that the two views stay of one size."""
        self.volume_layer: VolumeLayer | None = None
        self.view: SpaceView | None = None
        """Made on first use, because an OpenGL window is costly."""
        self._row = hbox(self.map, on=self, margins=FLUSH)
        self.hide()
        self.colour_bar.hide()

        for event in (beside.entry_changed, beside.scene_changed, document.fits.changed):
            event.connect(self._refresh)
        self.map.box.sigResized.connect(self._follow_map)
        map.box.sigTransformChanged.connect(self._follow_map)
        self.map.box.sigRangeChangedManually.connect(self._lead_map)

    def show_as(self, map: bool, space: bool) -> None:
        """One of the two, or neither."""
        if space and self.view is None:
            self.view = SpaceView(self._beside, self._appearance)
            self.volume_layer = VolumeLayer(self._beside, self._appearance, self.view, self._crew)
            self._row.addWidget(self.view)
            self.view.link(self._main_space)
            self._beside.scene_changed.emit()
        self.map.setVisible(map)
        if self.view is not None:
            self.view.setVisible(space)
        self.setVisible(map or space)
        self._refresh()

    def follow_theme(self) -> None:
        self.map.follow_theme()
        if self.view is not None:
            self.view.follow_theme()

    def _refresh(self) -> None:
        beside = self._beside
        for main in (self._main_map, self._main_space):
            main.set_title("" if beside.entry is None else self._surfaces.current.name)
        self.map.set_title(beside.title)
        if self.view is not None:
            self.view.set_title(beside.title)
        if beside.entry is None or beside.scene is not None:
            self.colour_bar.setVisible(not beside.shares_colours)
        self._follow_map()

    def _follow_map(self) -> None:
        if self._beside.shared:
            self.map.match(self._main_map)

    def _lead_map(self) -> None:
        if self._beside.shared:
            self._main_map.match(self.map)
