"""A kept fit, drawn in the same box and on the same colour scale as the current one."""

from dataclasses import replace

from surfacelab.engine.base.errors import InputError
from surfacelab.model.document.fitter import Fitter
from surfacelab.model.document.inputs import Inputs
from surfacelab.model.drawing.colouring import HeatMap, heat_map
from surfacelab.model.drawing.scene import Scene, build_scene
from surfacelab.model.fitting.fit import Fit
from surfacelab.model.jobs.events import Event
from surfacelab.model.jobs.workers import Crew


class SideBySide:
    def __init__(self, inputs: Inputs, fitter: Fitter, crew: Crew) -> None:
        self._inputs, self._fitter, self._worker = inputs, fitter, crew.hire()
        self.fit: Fit | None = None
        self.scene: Scene | None = None
        self.heat: HeatMap | None = None
        self.fit_changed, self.scene_changed, self.heat_changed = Event(), Event(), Event()

        inputs.fits_changed.connect(lambda: self.show(fitter.kept(self.fit)))
        fitter.heat_changed.connect(self._draw)

    def show(self, fit: Fit | None) -> None:
        if fit is not self.fit:
            self.fit = fit
            self.fit_changed.emit()
            self._draw()

    def _draw(self) -> None:
        fit, main, scale, colouring = self.fit, self._fitter.scene, self._fitter.heat, self._fitter.colouring
        if fit is None or main is None:
            self._worker.cancel()
            self._drawn((None, None))
            return

        def work() -> tuple[Scene, HeatMap | None]:
            scene = build_scene(fit.sheet, fit.surface, like=main)
            if scale is None:
                return scene, None
            try:
                heat = heat_map(colouring, fit) or scale
            except InputError:
                heat = replace(scale, at=lambda at: at[..., 0] * float("nan"), marks=scale.marks[:0])
            return scene, replace(heat, low=scale.low, high=scale.high).draped(scene)

        if not self._inputs.is_dragging:
            self._worker.start(work, self._drawn)

    def _drawn(self, result: tuple[Scene | None, HeatMap | None]) -> None:
        if result != (self.scene, self.heat):
            self.scene, self.heat = result
            self.scene_changed.emit()
            self.heat_changed.emit()
