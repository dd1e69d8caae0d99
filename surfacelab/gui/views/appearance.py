"""How the user wants the scene drawn. Both views follow it."""

from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PySide6.QtCore import QObject, Signal

from surfacelab.engine.base.arrays import Floats
from surfacelab.model.document.companions import Companions
from surfacelab.model.document.entry import Entry
from surfacelab.model.document.inputs import Inputs
from surfacelab.model.document.side_by_side import SideBySide
from surfacelab.model.drawing.colouring import HeatMap
from surfacelab.model.drawing.companion import Companion
from surfacelab.model.drawing.scene import Scene
from surfacelab.model.drawing.style import Style
from surfacelab.model.drawing.volume_field import Cuts
from surfacelab.model.fitting.setup import Setup

LAYERS = {"surface": "Surface", "points": "Data points", "partition": "Partition", "net": "Control net"}
VIEWS = {"map": "Map", "space": "3D"}
NET_COLOUR, HELPER_COLOUR = "#ff4f8b", "#ff9d2e"
SELECTED_COLOUR, EXCLUDED_COLOUR = "#ff2bd6", "#8a8f98"
BARE_COLOUR = "#b0b0b0"
"""The ground under a hillshade that is shown alone."""
CELL_COLOURS = "#8fb3d9", "#f2a65a", "#7cc08b", "#d9777a", "#b195cf", "#e8d36a", "#6cc5c9", "#b89a82"
_MOST_STRETCH = 1e15  # beyond the fitting exaggeration, since OpenGL squares heights in single precision


@cache
def colour_table(name: str) -> NDArray[np.uint8]:
    """(256, 4) RGBA."""
    from matplotlib import colormaps

    # Black and white would vanish against one background or the other.
    low, high = {"gist_earth": (0.1, 0.95), "BuPu": (0.12, 1)}.get(name, (0, 1))
    return colormaps[name](np.linspace(low, high, 256), bytes=True)


def fitting_exaggeration(scene: Scene) -> float:
    """The drawn length of an upright unit: a round multiple of the true one, for a relief of a third of the width.

    A volume stays true to scale if it can.
    """
    if scene.sheet.dim == 3:
        ratio = scene.size / ((scene.high[2] - scene.low[2]) * scene.stretch[2] * scene.rise)
        return scene.rise * float(
            f"{scene.stretch[2]:.3g}" if 0.2 < ratio < 5 else f"{0.5 * ratio * scene.stretch[2]:.0e}"
        )
    return scene.rise * float(f"{0.3 * scene.size / (scene.high[2] - scene.low[2]) / scene.rise:.0e}")


class Appearance(QObject):
    """The layers and the tool are the window's. The rest is the current surface's style, and changes with its scene."""

    layers_changed = Signal()
    colours_changed = Signal()
    exaggeration_changed = Signal()
    tool_changed = Signal()
    cuts_changed = Signal()
    dots_changed = Signal()
    """Their size or their labels."""
    others_changed = Signal()
    """Which surfaces are drawn along with the current one."""
    scale_changed = Signal()
    """What `scale_of` gives."""

    def __init__(self, inputs: Inputs, companions: Companions, beside: SideBySide, parent: QObject) -> None:
        super().__init__(parent)
        self._inputs, self._companions, self._beside = inputs, companions, beside
        self._held: Floats = np.empty((0, 3))
        self._is_paired = False
        self._shown = {(layer, view) for layer in ("surface", "points") for view in VIEWS}
        self.relief, self.contours = True, False
        """Layers of the map alone."""
        self.tool = "pan"
        """What the left mouse button does in the views."""

        for event in (companions.changed, beside.entry_changed, beside.scene_changed):
            event.connect(self._follow_others)

    @property
    def companions(self) -> dict[Entry, Companion]:
        """Two that stand side by side are each drawn alone."""
        return self._companions.shown if self._beside.entry is None else {}

    @property
    def style(self) -> Style:
        return self._inputs.entry.style

    @property
    def colour_map(self) -> str:
        return self._inputs.entry.style.colour_map

    @property
    def opacity(self) -> float:
        return self._inputs.entry.style.opacity

    @property
    def exaggeration(self) -> float | None:
        return self._inputs.entry.style.exaggeration

    @property
    def cuts(self) -> Cuts:
        return self._inputs.entry.style.cuts

    def shows(self, layer: str, view: str | None = None) -> bool:
        """Whether a layer is on in a view, or in any."""
        return any((layer, name) in self._shown for name in VIEWS if view in (name, None))

    def show(self, layer: str, view: str, on: bool) -> None:
        if on != self.shows(layer, view):
            self._shown ^= {(layer, view)}
            self.layers_changed.emit()

    def box_of(self, scene: Scene) -> Scene:
        """With its box grown to hold the other surfaces, in the 3D view."""
        return scene if scene is self._beside.scene or scene.sheet.dim == 3 else scene.holding(self._held)

    def scale_of(self, scene: Scene) -> Scene:
        """With the map's extent and the colour scale, which grow only to be shared with a surface beside it."""
        return self.box_of(scene) if self._is_paired else scene

    def table_for(self, heat: HeatMap | None, scene: Scene | None = None) -> NDArray[np.uint8]:
        name = self._owner(scene, self._beside.shares_colours).style.colour_map
        return colour_table(name if heat is None else "coolwarm" if heat.diverges else heat.colours)

    def set_cuts(self, cuts: Cuts) -> None:
        if cuts != self.cuts:
            self._restyle(cuts=cuts)
            self.cuts_changed.emit()

    def set_dots(self, **changes: Any) -> None:
        self._restyle(**changes)
        self.dots_changed.emit()

    def set_cover(self, cover: float) -> None:
        self._restyle(cover=cover)
        self.layers_changed.emit()

    def set_tool(self, name: str) -> None:
        self.tool = name
        self.tool_changed.emit()

    def set_colour_map(self, name: str) -> None:
        self._restyle(colour_map=name)
        self.colours_changed.emit()

    def set_relief(self, on: bool) -> None:
        self.relief = on
        self.layers_changed.emit()

    def set_contours(self, on: bool) -> None:
        self.contours = on
        self.layers_changed.emit()

    def set_opacity(self, opacity: float) -> None:
        self._restyle(opacity=opacity)
        self.colours_changed.emit()

    def set_exaggeration(self, factor: float | None) -> None:
        if factor is not None or self.exaggeration is not None:
            self._restyle(exaggeration=factor)
            self.exaggeration_changed.emit()

    def exaggeration_of(self, scene: Scene) -> float:
        """The one that is drawn. The panel shows it as a multiple of the scene's `rise`."""
        fitting, style = fitting_exaggeration(self.box_of(scene)), self._owner(scene, self._beside.shared == 3).style
        return min(max(style.exaggeration or fitting, fitting / _MOST_STRETCH), fitting * _MOST_STRETCH)

    def contoured_as(self, scene: Scene) -> tuple[Setup, tuple[float, float]]:
        """Whose interval applies, and the span for an automatic one. Like surfaces side by side share both."""
        is_shared, scale = self._beside.shared == 3, self.scale_of(scene)
        return self._owner(scene, is_shared).setup, (scale.low[-1], scale.high[-1]) if is_shared else scene.span

    def _owner(self, scene: Scene | None, is_shared: bool) -> Entry:
        is_own = scene is not None and scene is self._beside.scene and not is_shared
        return (self._beside.entry if is_own else None) or self._inputs.entry

    def _follow_others(self) -> None:
        beside = self._beside.companion
        others = [beside] if beside else [*self.companions.values()]
        held = np.vstack([other.corners for other in others]) if others else np.empty((0, 3))
        is_moved, was_paired = not np.array_equal(held, self._held), self._is_paired
        self._held, self._is_paired = held, beside is not None
        if is_moved:
            self.exaggeration_changed.emit()
        if was_paired != self._is_paired or (is_moved and was_paired):
            self.scale_changed.emit()
        self.others_changed.emit()

    def _restyle(self, **changes: Any) -> None:
        self._inputs.entry.style = replace(self._inputs.entry.style, **changes)
