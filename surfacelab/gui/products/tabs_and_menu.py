"""The products' layers and tabs, and the menu that leads to them."""

from collections.abc import Callable
from functools import partial

import pyqtgraph as pg
from PySide6.QtWidgets import QMenu, QTabWidget, QWidget

from surfacelab.gui.dialogs.export_contents import CONTENTS
from surfacelab.gui.products.contours import ContourLayer
from surfacelab.gui.products.measure import MeasurePanel
from surfacelab.gui.products.profile import ProfilePanel
from surfacelab.gui.views.appearance import Appearance
from surfacelab.gui.views.sketch import Draw
from surfacelab.model.document.document import Document
from surfacelab.model.jobs.workers import Crew


class Products:
    def __init__(self, document: Document, appearance: Appearance, map: pg.PlotWidget, draw: Draw, crew: Crew) -> None:
        self._document = document
        self.contours = ContourLayer(document.inputs, document.fitter, appearance, map, crew)
        self.profile, self.measure = ProfilePanel(document, map, draw, crew), MeasurePanel(document, map, draw, crew)

    def add_tabs(self, tabs: QTabWidget) -> None:
        self._tabs = tabs
        places = tabs.addTab(self.profile, "Profile"), tabs.addTab(self.measure, "Cut and fill")
        for place in places:
            self._document.inputs.points_changed.connect(
                lambda at=place: tabs.setTabVisible(at, self._document.inputs.dim == 2)
            )

    def menu(self, export: Callable[[str], None], parent: QWidget) -> QMenu:
        menu = QMenu("&Products", parent)
        menu.addAction("Draw a &profile", self._draw_profile)
        menu.addAction("Area, &cut and fill", partial(self._tabs.setCurrentWidget, self.measure))
        menu.addSeparator()
        for content, (title, _) in list(CONTENTS.items())[1:]:
            menu.addAction(f"{title}…", partial(export, content))

        def enable() -> None:
            for action in menu.actions():
                action.setEnabled(self._document.fitter.fit is not None and self._document.inputs.dim == 2)

        self._document.fitter.scene_changed.connect(enable)
        enable()
        return menu

    def follow_theme(self) -> None:
        self.contours.paint()
        self.profile.paint()

    def _draw_profile(self) -> None:
        self._tabs.setCurrentWidget(self.profile)
        self.profile.mark.draw.click()
