"""Another surface's own 3D view, whose camera is that of the current one's."""

from PySide6.QtWidgets import QWidget

from surfacelab.gui.views.appearance import Appearance
from surfacelab.gui.views.space import SpaceView
from surfacelab.gui.views.volume_layer import VolumeLayer
from surfacelab.gui.widgets.layouts import FLUSH, vbox
from surfacelab.model.document.document import Document
from surfacelab.model.document.side_by_side import SideBySide
from surfacelab.model.jobs.workers import Crew


class SideBySideView(QWidget):
    def __init__(
        self, document: Document, beside: SideBySide, appearance: Appearance, main: SpaceView, crew: Crew
    ) -> None:
        super().__init__()
        self._beside, self._appearance, self._main = beside, appearance, main
        self._surfaces, self._crew = document.surfaces, crew
        self.volume_layer: VolumeLayer | None = None
        self.view: SpaceView | None = None
        """Made on first use, because an OpenGL window is costly."""
        self._column = vbox(on=self, margins=FLUSH)
        self.hide()
        for event in (beside.entry_changed, beside.scene_changed, document.fits.changed):
            event.connect(self._refresh)

    def _refresh(self) -> None:
        entry = self._beside.entry
        if entry is not None and self.view is None:
            self.view = SpaceView(self._beside, self._appearance)
            self.volume_layer = VolumeLayer(self._beside, self._appearance, self.view, self._crew)
            self._column.addWidget(self.view)
            self.view.link(self._main)
            self.view.follow_theme()
        self._main.set_title("" if entry is None else self._surfaces.current.name)
        if self.view is not None:
            self.view.set_title(self._beside.title)
