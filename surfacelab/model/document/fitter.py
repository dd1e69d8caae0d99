"""Keeps one surface, and its colouring, up to date with its inputs, in the background."""

import time
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from surfacelab.engine.base.errors import InputError
from surfacelab.engine.bform.volume import Fitted
from surfacelab.engine.pde.equation import dim_of
from surfacelab.model.document.cautions import Caution, dormant_notes, of_fit, of_settings
from surfacelab.model.document.inputs import Inputs
from surfacelab.model.drawing.colouring import Colouring, HeatMap, colouring_for, heat_map
from surfacelab.model.drawing.scene import Scene, build_scene
from surfacelab.model.fitting.equations import in_words, solve
from surfacelab.model.fitting.fit import Fit, fit_points
from surfacelab.model.jobs.alerts import Alert, Alerts, explain
from surfacelab.model.jobs.events import Event
from surfacelab.model.jobs.workers import Crew, Worker

Result = tuple[Fit | None, Scene | None, HeatMap | None, list[Caution], Exception | None]


class Fitter:
    """Use it from one thread, the one that the crew delivers to."""

    def __init__(self, inputs: Inputs, crew: Crew, alerts: Alerts) -> None:
        self._inputs, self._alerts, self._post = inputs, alerts, crew.post
        self.fitting, self.painting = crew.hire(), crew.hire()
        self.fit: Fit | None = None
        """The newest that succeeded."""
        self.scene: Scene | None = None
        self.is_outdated = False
        """Whether the points or the settings have changed since that fit."""
        self.colouring = Colouring()
        self.heat: HeatMap | None = None
        self.heat_refusal = ""
        self._sketching = self._behind = False
        self._fit_cautions: list[Caution] = []

        self.scene_changed, self.heat_changed, self.colouring_changed = Event(), Event(), Event()
        self.progressed = crew.progressed
        self.reference_chosen = Event()
        """Other check points or another reference grid."""
        inputs.refit_needed.connect(self.refit)
        inputs.points_changed.connect(self._forget)
        inputs.announced.connect(self._announce)
        inputs.fits_changed.connect(self._follow_fits)
        inputs.equation_changing.connect(self._follow_equation)

    @property
    def surface_title(self) -> str:
        """Which surface is shown, as part of a sentence. Empty if there is none."""
        if self.fit is None:
            return ""
        setup = self._inputs.setup
        title = setup.title_of(self.fit)
        if self.is_outdated:
            return f"the last good {setup.noun}, {title}, which was fitted before the latest change"
        return f"the {title} {setup.noun if setup.equation is None else 'solution'}"

    @property
    def cautions(self) -> list[Caution]:
        """They may change with the options and with the scene."""
        return of_settings(self._inputs) + (self._fit_cautions if self.fit is not None else [])

    def kept(self, fit: Fit | None) -> Fit | None:
        """That fit under its present name, or None if it is no longer kept."""
        same = [other for other in self._inputs.setup.fits if fit is not None and other.surface is fit.surface]
        return fit if fit in same else next(iter(same), None)

    def refit(self, known: Fitted | None = None) -> None:
        """`known` is the result, if it was saved."""
        if (sheet := self._inputs.sheet) is None:
            return
        self.is_outdated, sketching = True, self._inputs.is_dragging
        # During a drag each fit may finish, or a hand that keeps moving would never see one.
        self._behind = sketching and self._sketching and self.fitting.busy
        if self._behind:
            return
        self._sketching = sketching
        self.painting.cancel()
        setup, shown, colouring, old_heat = self._inputs.setup, self.scene, self.colouring, self.heat
        scheme, options, equation = setup.scheme, setup.options, setup.equation
        bare = self.fit is None and equation is None
        dormant = dormant_notes(self._inputs) if equation is None else []
        if equation is not None:
            scheme, options = str(equation.get("equation")).lower(), dict(equation)

        def show_points(scene: Scene) -> None:
            if self._inputs.sheet is sheet and self.fit is None and self.fitting.busy:
                self._display(None, scene, None)

        def work() -> Result:
            like = shown if sketching else None
            if equation is None and len(sheet.included) <= sheet.dim:
                return None, build_scene(sheet, None, like), None, [], None
            if bare:
                # A first fit may have to compile, and seeing the points often explains a refusal.
                self._post(partial(show_points, build_scene(sheet, None, like)))
            start = time.perf_counter()
            try:
                surface = known or (
                    solve(options) if equation is not None else fit_points(sheet.points, scheme, options)
                )
            except InputError as refusal:
                return None, None, None, [], refusal if equation is None else InputError(in_words(str(refusal)))
            surface.notes[:0] = [note for note in dormant if note not in surface.notes]
            fit = Fit(sheet, scheme, options, surface, 0.0 if known else time.perf_counter() - start)
            scene = build_scene(sheet, surface, like, sketch=sketching)
            heat = old_heat  # stands in until the new one is ready
            if heat is not None and sketching and not colouring.is_slow:
                heat = replace(heat_map(colouring, fit, 60) or heat, low=heat.low, high=heat.high)
            return fit, scene, None if heat is None else heat.draped(scene), of_fit(self._inputs, fit), None

        self.fitting.start(
            work, partial(self._fitted, colouring), lambda error: self._refuse(explain(error)), quiet=sketching
        )

    def colour_by(self, colouring: Colouring) -> None:
        if colouring.checks is not self.colouring.checks or colouring.grid is not self.colouring.grid:
            self.reference_chosen.emit()
        if colouring != self.colouring:
            self.colouring, self.heat, self.heat_refusal = colouring, None, ""
            self.colouring_changed.emit()
            self.heat_changed.emit()
            self._recolour()

    def cancel(self, worker: Worker) -> None:
        """Stop a job at the user's wish. If it is one of these two, say so or undo what asked for it."""
        worker.cancel()
        if worker is self.fitting:
            self._refuse("The fit was cancelled.", can_retry=True)
        elif worker is self.painting:
            self.colour_by(replace(self.colouring, kind="value"))

    def _fitted(self, colouring: Colouring, result: Result) -> None:
        fit, scene, heat, found, refusal = result
        if scene is not None:
            self.is_outdated, self._fit_cautions = self._behind, found
            self._display(fit, scene, heat if colouring == self.colouring else None)
        if refusal is not None:
            self._refuse(explain(refusal))
        elif self._alerts.current is not None:
            self._alerts.report(None)
        if self._behind:
            self.refit()
        elif not self._inputs.is_dragging:
            self._recolour()

    def _display(self, fit: Fit | None, scene: Scene | None, heat: HeatMap | None) -> None:
        self.fit, self.scene, self.heat = fit, scene, heat
        self.scene_changed.emit()
        self.heat_changed.emit()

    def _refuse(self, text: str, can_retry: bool = False) -> None:
        text += f" The last good {self._inputs.setup.noun} is still shown." * (self.fit is not None)
        self._alerts.report(Alert(text, ("Fit again", self.refit) if can_retry else None))

    def _recolour(self) -> None:
        fit, scene, colouring = self.fit, self.scene, self.colouring

        def show(heat: HeatMap | None, refusal: str = "") -> None:
            if self.scene is scene and (heat, refusal) != (self.heat, self.heat_refusal):
                self.heat, self.heat_refusal = heat, refusal
                self.heat_changed.emit()

        if fit is None or scene is None or colouring.kind == "value":
            self.painting.cancel()
            show(None)
            return

        def work() -> HeatMap | None:
            heat = heat_map(colouring, fit)
            return None if heat is None else heat.draped(scene)

        self.painting.start(work, show, lambda error: show(None, explain(error)))

    def _follow_fits(self) -> None:
        other = self.kept(self.colouring.other) or next(iter(self._inputs.setup.fits[-1:]), None)
        if self.colouring.kind == "difference":
            self.colour_by(replace(self.colouring, other=other))
        else:
            self.colouring = replace(self.colouring, other=other)

    def _follow_equation(self, old: Mapping[str, Any], new: Mapping[str, Any]) -> None:
        """An equation brings its colouring along. One in another dimension is announced as other points are."""
        if dim_of(new) != dim_of(old):
            self.colouring = colouring_for(new)
        elif new.get("exact") != old.get("exact"):
            self.colouring, self.heat = colouring_for(new), None
            self.colouring_changed.emit()
            self.heat_changed.emit()

    def _forget(self) -> None:
        self.fit = self.scene = self.heat = None
        self._alerts.report(None)

    def _announce(self) -> None:
        for event in (self.colouring_changed, self.scene_changed, self.heat_changed):
            event.emit()
