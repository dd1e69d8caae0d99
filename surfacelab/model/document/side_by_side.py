"""Another surface, drawn next to the current one: in its box and on its colour scale, if the two are alike."""

from dataclasses import replace

from surfacelab.engine.base.errors import InputError
from surfacelab.model.document.document import Document
from surfacelab.model.document.entry import Entry
from surfacelab.model.drawing.colouring import HeatMap, heat_map
from surfacelab.model.drawing.scene import Scene, build_scene
from surfacelab.model.fitting.converted import needs_converting
from surfacelab.model.fitting.fit import Fit
from surfacelab.model.jobs.events import Event
from surfacelab.model.jobs.workers import Crew
from surfacelab.model.points.sheet import column_titles


class SideBySide:
    def __init__(self, document: Document, crew: Crew) -> None:
        self._surfaces, self._fits, self._worker = document.surfaces, document.fits, crew.hire()
        self._inputs, self._fitter = document.inputs, document.fitter
        self.entry: Entry | None = None
        self.fit: Fit | None = None
        self.scene: Scene | None = None
        self.heat: HeatMap | None = None
        self.is_alike = True
        self._current = self._surfaces.current
        self.entry_changed, self.scene_changed, self.heat_changed = Event(), Event(), Event()

        self._fits.changed.connect(self._follow)
        self._fitter.heat_changed.connect(self._draw)

    @property
    def title(self) -> str:
        if (entry := self.entry) is None:
            return ""
        if lack := self._fits.lack(entry.key, self._current.sheet.dim):
            return lack
        if self.is_alike or (scene := self.scene) is None:
            return entry.name
        ends = scene.low[-1], scene.high[-1]
        low, high = (0.0 if abs(end) < 1e-6 * (ends[1] - ends[0]) else end for end in ends)
        return f"{entry.name}\nIts own axes, and colours from {low:.5g} to {high:.5g}"

    def show(self, entry: Entry | None) -> None:
        fit = None if entry is None else self._fits.of(entry.key)
        is_other, is_refitted = entry is not self.entry, fit is not self.fit
        self.entry, self.fit = entry, fit
        if is_other:
            self.entry_changed.emit()
        if is_other or is_refitted:
            self._draw()

    def _follow(self) -> None:
        """Choosing the surface that stands beside the current one makes the two change places."""
        before, self._current = self._current, self._surfaces.current
        entry = before if self.entry is self._current else self.entry
        self.show(entry if entry in self._surfaces.peers else None)

    def _draw(self) -> None:
        entry, fit, colouring = self.entry, self.fit, self._fitter.colouring
        main, scale = self._fitter.scene, self._fitter.heat
        if entry is None or fit is None or main is None or (own := entry.outcome.scene) is None:
            self._worker.cancel()
            self._drawn((None, None, True))
            return

        def work() -> tuple[Scene, HeatMap | None, bool]:
            if not _are_alike(own, main):
                return own, None, False
            scene = build_scene(fit.sheet, fit.surface, like=main)
            if scale is None:
                return scene, None, True
            try:
                heat = heat_map(colouring, fit) or scale
            except InputError:
                heat = replace(scale, at=lambda at: at[..., 0] * float("nan"), marks=scale.marks[:0])
            return scene, replace(heat, low=scale.low, high=scale.high).draped(scene), True

        if not self._inputs.is_dragging:
            self._worker.start(work, self._drawn)

    def _drawn(self, result: tuple[Scene | None, HeatMap | None, bool]) -> None:
        if result != (self.scene, self.heat, self.is_alike):
            self.scene, self.heat, self.is_alike = result
            self.scene_changed.emit()
            self.heat_changed.emit()


def _are_alike(one: Scene, other: Scene) -> bool:
    """The same quantity, in the same place and units. Two columns of one file are two quantities."""
    if not one.overlaps(other) or (one.surface and other.surface and needs_converting(one.surface, other.surface)):
        return False
    first, second = one.sheet.source, other.sheet.source
    if first.path == second.path:
        return column_titles(first)[-1] == column_titles(second)[-1]
    return bool(one.low[-1] <= other.high[-1] and other.low[-1] <= one.high[-1])
