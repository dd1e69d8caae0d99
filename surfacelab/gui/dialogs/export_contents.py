"""The export dialog's fields for what is not the surface itself."""

from typing import Any

from matplotlib.colors import ListedColormap
from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QCheckBox, QFormLayout, QLineEdit

from surfacelab.engine.base.errors import InputError, counted
from surfacelab.engine.products.contours import checked_interval, contour_levels, round_interval
from surfacelab.engine.products.ramps import colour_table
from surfacelab.gui.dialogs.export_sites import SitesPicker
from surfacelab.gui.views.appearance import Appearance
from surfacelab.gui.widgets.controls import NumberField, tip
from surfacelab.gui.widgets.layouts import hbox
from surfacelab.io.writing.formats import FORMATS
from surfacelab.io.writing.products import CONTOUR_FORMATS, FIGURE_FORMATS, POINTS
from surfacelab.model.drawing.colouring import KINDS
from surfacelab.model.drawing.scene import Scene

_GRIDS = tuple(format for format in FORMATS if format.is_grid)
CONTENTS = {
    "surface": ("The surface", FORMATS),
    "contours": ("Contours", CONTOUR_FORMATS),
    "hillshade": ("Hillshade", _GRIDS),
    "uncertainty": (KINDS["uncertainty"], _GRIDS),
    "exceeding": (KINDS["exceeding"], _GRIDS),
    "map": ("Map figure", FIGURE_FORMATS),
    "plan": ("Plan to scale", FIGURE_FORMATS[::-1]),
    "residuals": ("Points with residuals", (POINTS,)),
    "values": ("Values at other points", (POINTS,)),
}


class ContentFields(QObject):
    """They start from what the map shows."""

    changed = Signal()

    def __init__(self, scene: Scene, appearance: Appearance, interval: Any, parent: QObject) -> None:
        super().__init__(parent)
        self._scene, self._colours = scene, ListedColormap(colour_table(appearance.colour_map) / 255)
        self.interval, self.factor = NumberField(f"{round_interval(*scene.span):.12g}"), NumberField("1")
        self.interval.display(interval)
        self.title, self.picker = QLineEdit(), SitesPicker(2)
        self.contours, self.hillshade, self.dots = map(QCheckBox, ("Contours", "Hillshade", "Data points"))
        self.names = [QLineEdit(name) for name in scene.sheet.source.names]
        for field, part in zip(self.names, ("x axis", "y axis", "colour bar"), strict=True):
            tip(field, f"The caption of the {part}.")
            field.textChanged.connect(self.changed)
        for box, on in (
            (self.contours, True),
            (self.hillshade, appearance.is_shaded(scene, None)),
            (self.dots, appearance.shows("points", "map")),
        ):
            box.setChecked(on)
            box.toggled.connect(self.changed)
        self._names, self._layers = hbox(*self.names, spacing=6), hbox(self.contours, self.hillshade, self.dots)
        tip(self.factor, "1 is true to scale. Use more for gentle ground, or where the values are not heights.")
        for signal in (self.interval.textChanged, self.factor.textChanged, self.title.textChanged, self.picker.changed):
            signal.connect(self.changed)

    def add_to(self, rows: QFormLayout) -> None:
        self._rows = rows
        rows.addRow("Title", self.title)
        rows.addRow("Captions", self._names)
        rows.addRow("Layers", self._layers)
        rows.addRow("Contour interval", self.interval)
        rows.addRow("Exaggeration", self.factor)
        rows.addRow("Points", self.picker)

    def plan(self, content: str) -> tuple[dict[str, Any], str]:
        """Show the fields for that content, and give the arguments of `export` and what they come to."""
        scene, is_map = self._scene, content in ("map", "plan")
        has_lines = content == "contours" or (is_map and self.contours.isChecked())
        for layout in (self._names, self._layers):
            self._rows.setRowVisible(layout, is_map)
        for field, shown in (
            (self.title, is_map),
            (self.interval, has_lines),
            (self.factor, content == "hillshade"),
            (self.picker, content == "values"),
        ):
            self._rows.setRowVisible(field, shown)
        settings: dict[str, Any] = {}
        outcome = ""
        if has_lines:
            levels = contour_levels(*scene.span, interval := checked_interval(self.interval.value))
            if not levels and not is_map:
                raise InputError("No multiple of that interval lies among the values. Use a smaller one.")
            settings = {"contours": interval or round_interval(*scene.span)}
            outcome = f"{counted(len(levels), 'level')}."
        if is_map:
            points = scene.points if self.dots.isChecked() and len(scene.points.values) else None
            look = {"hillshade": self.hillshade.isChecked(), "title": self.title.text(), "colours": self._colours}
            settings = {
                "contours": False,
                **settings,
                **look,
                "points": points,
                "names": [f.text() for f in self.names],
            }
            outcome = "The map at 300 dpi, with its colour bar and scale bar, sized to fit a page."
        elif content == "hillshade":
            if isinstance(factor := 1.0 if self.factor.value is None else self.factor.value, str) or not factor > 0:
                raise InputError("The exaggeration must be a positive number.")
            settings = {"hillshade": factor}
        elif content == "residuals":
            if not len(scene.points.values):
                raise InputError("This surface was not fitted to points.")
            settings = {"points": scene.points}
            outcome = f"The {counted(len(scene.points.values), 'included point')}, each with the fit's value there."
        elif content == "values":
            settings, outcome = {"points": self.picker.sites}, "Each point with the surface's value and gradient there."
        return settings, outcome
