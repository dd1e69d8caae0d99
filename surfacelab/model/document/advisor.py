"""Looks, in the background and unasked, for a scheme that predicts the points clearly better than the one in use."""

from collections.abc import Mapping
from typing import Any
from weakref import WeakSet

from surfacelab.engine.base.errors import InputError
from surfacelab.engine.schemes.registry import default_scheme
from surfacelab.engine.validation.advice import Advice, better_scheme, rivals_of
from surfacelab.io.reading.points import Points
from surfacelab.model.document.fitter import Fitter
from surfacelab.model.document.inputs import OF_THE_DATA, Inputs
from surfacelab.model.document.store import Store
from surfacelab.model.fitting.fit import Fit, resolved
from surfacelab.model.fitting.own_triangles import AS_MADE
from surfacelab.model.fitting.setting_labels import chosen
from surfacelab.model.fitting.setup import Setup
from surfacelab.model.jobs.alerts import LOG
from surfacelab.model.jobs.events import Event
from surfacelab.model.jobs.workers import Crew

_MOST_BOUNDING_POINTS = 2_500  # each rival fits its own bounding surface


class Advisor:
    """Once the user has chosen a scheme or dismissed the advice, it is silent about these points."""

    def __init__(self, inputs: Inputs, fitter: Fitter, store: Store, crew: Crew) -> None:
        self._inputs, self._fitter, self._store = inputs, fitter, store
        self.checking = crew.hire(lambda: None)
        self.advice: Advice | None = None
        self._scheme, self._silent_on = inputs.setup.scheme, WeakSet[Points]()
        self.changed, self.outdated = Event(), Event()
        """The second asks for a `check`, when there is time for one."""

        inputs.points_changed.connect(self._start)
        inputs.options_changed.connect(self._follow_options)
        inputs.refit_needed.connect(self.checking.cancel, first=True)
        fitter.scene_changed.connect(self.outdated.emit)

    @property
    def title(self) -> str:
        return "" if self.advice is None else self._inputs.setup.schemes[self.advice.scheme].title

    @property
    def text(self) -> str:
        if self.advice is None:
            return ""
        percent = min(5 * round(20 * self.advice.saving), 95)
        where = "on patches of the data" if self.advice.is_of_patches else "at points that were held out"
        return (
            f"{self.title} predicts these data better than {self._inputs.setup.chosen_scheme.title}. In a quick check "
            f"{where}, its errors were about {percent}% smaller."
        )

    def check(self) -> None:
        fit, setup = self._fitter.fit, self._inputs.setup
        if fit is None or self._fitter.is_outdated or self._inputs.is_dragging:
            return
        if fit.sheet.source not in self._silent_on and setup.has_points:
            self.checking.start(lambda: _advice_on(fit, setup), self._receive, self._give_up, quiet=True)

    def adopt(self) -> None:
        if self.advice is not None:
            self._inputs.adopt(self.advice.scheme, {})

    def dismiss(self) -> None:
        self._silent_on.add(self._inputs.entry.sheet.source)
        self._withdraw()

    def _start(self) -> None:
        setup = self._inputs.setup
        was_chosen = self._store.path is not None and setup.scheme != default_scheme(setup.dim)
        self._scheme = setup.scheme
        (self.dismiss if was_chosen else self._withdraw)()

    def _follow_options(self) -> None:
        (self.dismiss if self._inputs.setup.scheme != self._scheme else self._withdraw)()

    def _withdraw(self) -> None:
        self.checking.cancel()
        self._show(None)

    def _receive(self, advice: Advice | None) -> None:
        if self._inputs.is_dragging:  # the map must not move under the hand
            self.outdated.emit()
        else:
            self._show(advice)

    def _give_up(self, error: Exception) -> None:
        """Nobody asked, so nobody is told."""
        if not isinstance(error, InputError | MemoryError):
            LOG.debug("The look for a better scheme failed.", exc_info=error)
        self._receive(None)

    def _show(self, advice: Advice | None) -> None:
        if advice != self.advice:
            self.advice = advice
            self.changed.emit()


def _advice_on(fit: Fit, setup: Setup) -> Advice | None:
    """Only a scheme that takes the lines, the bounds and all else that describes the data is a rival."""
    points, bounds = fit.sheet.points, setup.settings.get("bounds") or ()
    if points.faces is not None and fit.scheme == AS_MADE:
        return None
    if any(isinstance(bound, Points) and len(bound.values) > _MOST_BOUNDING_POINTS for bound in bounds):
        return None
    given = {name: value for name, value in setup.settings.items() if name in OF_THE_DATA}
    needed = chosen(given, setup.dim).keys() & fit.options.keys()
    settings: dict[str, Mapping[str, Any]] = {fit.scheme: resolved(points, fit.scheme, fit.options)}
    for name in rivals_of(fit.scheme, setup.dim):
        if name in setup.schemes and needed <= (taken := setup.schemes[name].options.describe().keys()):
            settings[name] = resolved(points, name, {key: given[key] for key in given.keys() & taken})
    return better_scheme(points.sites, points.values, fit.surface, settings)
