"""The products' layers and tabs, and the menu that leads to them."""

from collections.abc import Callable
from functools import partial

import pyqtgraph as pg
from PySide6.QtWidgets import QMenu, QTabWidget, QWidget

from surfacelab.gui.dialogs.export_contents import CONTENTS
from surfacelab.gui.products.contours import ContourLayer
from surfacelab.gui.products.difference import DifferencePanel
from surfacelab.gui.products.mark import Mark
from surfacelab.gui.products.measure import MeasurePanel
from surfacelab.gui.products.polygons import PolygonLayer
from surfacelab.gui.products.profile import ProfilePanel
from surfacelab.gui.views.appearance import Appearance
from surfacelab.gui.views.sketch import Draw
from surfacelab.model.document.companions import Companions
from surfacelab.model.document.document import Document
from surfacelab.model.jobs.workers import Crew


class Products:
    def __init__(
        self,
        document: Document,
        companions: Companions,
        appearance: Appearance,
        map: pg.PlotWidget,
        draw: Draw,
        crew: Crew,
    ) -> None:
        inputs, fitter = self._inputs, self._fitter = document.inputs, document.fitter
        self.contours = ContourLayer(inputs, fitter, appearance, map, crew)
        self.profile = ProfilePanel(document, companions, Mark(document, map, draw, crew), crew)
        self.measure = MeasurePanel(document, draw, crew)
        self.difference = DifferencePanel(document)
        self.polygons = PolygonLayer(document, self.measure.measurer, map, crew)
        self.measure.difference_shown.connect(lambda: appearance.set_contours(True))

    def add_tabs(self, tabs: QTabWidget) -> None:
        self._tabs = tabs
        tabs.addTab(self.profile, "Profile")
        tabs.addTab(self.measure, "Cut and fill")
        self._inputs.points_changed.connect(self._show_tabs)

    def menu(self, export: Callable[[str], None], parent: QWidget) -> QMenu:
        menu = QMenu("&Products", parent)
        menu.addAction("Draw a &profile", self._draw_profile)
        menu.addAction("Area, &cut and fill", partial(self._tabs.setCurrentWidget, self.measure))
        menu.addSeparator()
        for content, (title, _) in list(CONTENTS.items())[1:]:
            menu.addAction(f"{title}…", partial(export, content))

        def enable() -> None:
            for action in menu.actions():
                action.setEnabled(self._fitter.fit is not None and self._inputs.dim == 2)

        self._fitter.scene_changed.connect(enable)
        enable()
        return menu

    def follow_theme(self) -> None:
        self.contours.paint()
        self.profile.paint()

    def _show_tabs(self) -> None:
        for tab in (self.profile, self.measure):
            if self._inputs.dim != 2 and self._tabs.currentWidget() is tab:
                self._tabs.setCurrentIndex(0)
            self._tabs.setTabVisible(self._tabs.indexOf(tab), self._inputs.dim == 2)

    def _draw_profile(self) -> None:
        self._tabs.setCurrentWidget(self.profile)
        self.profile.mark.draw.click()
