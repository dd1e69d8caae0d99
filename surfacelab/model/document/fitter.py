"""Keeps a surface, and its colouring, up to date with the edits, in the background."""

import time
from dataclasses import replace
from functools import partial

import numpy as np

from surfacelab.engine.errors import InputError
from surfacelab.engine.fitting import Fitted
from surfacelab.model.document.cautions import Caution, dormant_notes, of_fit, of_settings
from surfacelab.model.document.inputs import Editable
from surfacelab.model.drawing.colouring import Colouring, HeatMap, heat_map
from surfacelab.model.drawing.scene import Scene, build_scene
from surfacelab.model.fitting.equations import in_words, solve
from surfacelab.model.fitting.fit import Fit, fit_points
from surfacelab.model.jobs.alerts import Alert, explain
from surfacelab.model.jobs.events import Event
from surfacelab.model.jobs.workers import Post, Worker

Result = tuple[Fit | None, Scene | None, HeatMap | None, list[Caution], Exception | None]


class Live(Editable):
    """Use it from one thread, the one that `post` delivers to."""

    def __init__(self, post: Post) -> None:
        super().__init__()
        self.fit: Fit | None = None
        """The newest that succeeded."""
        self.scene: Scene | None = None
        self.is_outdated = False
        """Whether the points or the settings have changed since that fit."""
        self.colouring = Colouring()
        self.heat: HeatMap | None = None
        self.heat_refusal = ""
        self.problem: Alert | None = None
        self._fit_cautions: list[Caution] = []

        self.scene_changed, self.heat_changed, self.colouring_changed = Event(), Event(), Event()
        self.problem_changed, self.progressed = Event(), Event()
        self._post = post
        self._fitter, self._painter = Worker(post, self.progressed.emit), Worker(post, self.progressed.emit)
        self._sketching = self._behind = False
        self.fits_changed.connect(self._follow_fits)

    @property
    def noun(self) -> str:
        return "surface" if self.dim == 2 else "volume"

    @property
    def surface_title(self) -> str:
        """Which surface is shown, as part of a sentence. Empty if there is none."""
        if self.fit is None:
            return ""
        title = self.title_of(self.fit)
        if self.is_outdated:
            return f"the last good {self.noun}, {title}, which was fitted before the latest change"
        return f"the {title} {self.noun if self.equation is None else 'solution'}"

    @property
    def cautions(self) -> list[Caution]:
        """They may change with the options and with the scene."""
        return of_settings(self) + (self._fit_cautions if self.fit is not None else [])

    def kept(self, fit: Fit | None) -> Fit | None:
        """That fit under its present name, or None if it is no longer kept."""
        same = [other for other in self.fits if fit is not None and other.surface is fit.surface]
        return fit if fit in same else next(iter(same), None)

    def refit(self, known: Fitted | None = None) -> None:
        """`known` is the result, if it was saved."""
        if (sheet := self.sheet) is None:
            return
        self.is_outdated, sketching = True, self.is_dragging
        # During a drag each fit may finish, or a hand that keeps moving would never see one.
        self._behind = sketching and self._sketching and self._fitter.busy
        if self._behind:
            return
        self._sketching = sketching
        self._painter.cancel()
        scheme, options, shown, colouring, old_heat = self.scheme, self.options, self.scene, self.colouring, self.heat
        bare, equation = self.fit is None and self.equation is None, self.equation
        dormant = dormant_notes(self) if equation is None else []
        if equation is not None:
            scheme, options = str(equation.get("equation")).lower(), dict(equation)

        def show_points(scene: Scene) -> None:
            if self.sheet is sheet and self.fit is None and self._fitter.busy:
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
            return fit, scene, None if heat is None else heat.draped(scene), of_fit(self, fit), None

        self._fitter.start(
            work, partial(self._fitted, colouring), lambda error: self._refuse(explain(error)), quiet=sketching
        )

    def add_point(self, *site: float) -> None:
        """On the surface, or outside it at the nearest point's value."""
        if (sheet := self.sheet) is None:
            return
        cells = np.zeros(sheet.cells.shape[1])
        if self.fit is not None and np.isfinite(value := self.fit.surface(site)):
            cells[self.dim] = value
            cells[self.dim + 1 :] = 0 if sheet.source.gradients is None else self.fit.surface.gradient(site)
        elif len(sheet.included):
            cells = sheet.cells[sheet.included[np.linalg.norm(sheet.points.sites - site, axis=1).argmin()]].copy()
        cells[: self.dim] = site
        self.edit("Add a point", patch := sheet.added(cells[None]))
        self.select(patch.rows)

    def colour_by(self, colouring: Colouring) -> None:
        if colouring != self.colouring:
            self.colouring, self.heat, self.heat_refusal = colouring, None, ""
            self.colouring_changed.emit()
            self.heat_changed.emit()
            self._recolour()

    def report(self, problem: Alert | None) -> None:
        self.problem = problem
        self.problem_changed.emit()

    def fail(self, error: Exception) -> None:
        self.report(Alert(explain(error)))

    def _fitted(self, colouring: Colouring, result: Result) -> None:
        fit, scene, heat, found, refusal = result
        if scene is not None:
            self.is_outdated, self._fit_cautions = self._behind, found
            self._display(fit, scene, heat if colouring == self.colouring else None)
        if refusal is not None:
            self._refuse(explain(refusal))
        elif self.problem is not None:
            self.report(None)
        if self._behind:
            self.refit()
        elif not self.is_dragging:
            self._recolour()

    def _display(self, fit: Fit | None, scene: Scene | None, heat: HeatMap | None) -> None:
        self.fit, self.scene, self.heat = fit, scene, heat
        self.scene_changed.emit()
        self.heat_changed.emit()

    def _refuse(self, text: str, can_retry: bool = False) -> None:
        text += f" The last good {self.noun} is still shown." * (self.fit is not None)
        self.report(Alert(text, ("Fit again", self.refit) if can_retry else None))

    def _recolour(self) -> None:
        fit, scene, colouring = self.fit, self.scene, self.colouring

        def show(heat: HeatMap | None, refusal: str = "") -> None:
            if self.scene is scene and (heat, refusal) != (self.heat, self.heat_refusal):
                self.heat, self.heat_refusal = heat, refusal
                self.heat_changed.emit()

        if fit is None or scene is None or colouring.kind == "value":
            self._painter.cancel()
            show(None)
            return

        def work() -> HeatMap | None:
            heat = heat_map(colouring, fit)
            return None if heat is None else heat.draped(scene)

        self._painter.start(work, show, lambda error: show(None, explain(error)))

    def _follow_fits(self) -> None:
        other = self.kept(self.colouring.other) or next(iter(self.fits[-1:]), None)
        if self.colouring.kind == "difference":
            self.colour_by(replace(self.colouring, other=other))
        else:
            self.colouring = replace(self.colouring, other=other)
