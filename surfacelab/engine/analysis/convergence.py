"""How fast each scheme's error against a known function falls as the sites get denser."""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import AbstractContextManager
from contextvars import copy_context
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from surfacelab.engine.analysis.functions import KnownFunction
from surfacelab.engine.analysis.sampling import PATTERNS, lattice, sample, type_one
from surfacelab.engine.arrays import Floats
from surfacelab.engine.errors import InputError
from surfacelab.engine.fitting import fit
from surfacelab.engine.progress import advance, stage, watching
from surfacelab.engine.schemes.registry import SCHEMES

QUANTITIES = {"max": "Max error", "rms": "RMS error", "mean": "Mean error", "lowest": "Lowest", "highest": "Highest"}
ERRORS = ("max", "rms", "mean")
COUNTS = tuple((2**level + 1) ** 2 for level in range(3, 9))
"""Each halves the spacing of the one before."""
_ROUNDING = 1e-11
"""Errors below this share of the values say nothing about the order."""


@dataclass(frozen=True)
class Entrant:
    """A scheme with its settings."""

    title: str
    scheme: str
    options: Mapping[str, Any] = field(default_factory=dict)


ENTRANTS = {
    **{name: Entrant(scheme.title, name) for name, scheme in SCHEMES.items() if name != "auto"},
    "mean-value-2": Entrant("Mean value, order 2", "mean-value", {"order": 2}),
    "minimal-energy-3": Entrant("Minimal energy, E3", "minimal-energy", {"energy": 3}),
}


@dataclass(frozen=True, eq=False)
class Case:
    """One row of a study."""

    function: KnownFunction
    series: str
    """The scheme's name in the table. Orders are taken between cases with the same function and series."""
    scheme: str
    pattern: str
    """One of "random", "halton", "grid" (as many rows as columns), or "type-1": that grid with its own triangles."""
    count: int
    options: Mapping[str, Any] = field(default_factory=dict)
    exact_slopes: bool = False
    probes: int = 200
    """Errors are taken on a grid of this side. Its 199 steps are a prime number, so they miss a grid's inner sites."""
    draws: int = 1
    """Each figure is the median over this many seeds."""
    published: Mapping[str, float] = field(default_factory=dict)
    doubted: Mapping[str, str] = field(default_factory=dict)
    """The published figures that are known not to reproduce, each with what is known about it."""

    @property
    def spacing(self) -> float:
        """The side of a square as large as a grid's cell, or as a scattered site's share of the box."""
        west, south, east, north = self.function.box
        cells = math.sqrt(self.count) - (self.pattern in ("grid", "type-1"))
        return math.sqrt((east - west) * (north - south)) / cells


@dataclass(frozen=True, eq=False)
class Study:
    title: str
    cases: tuple[Case, ...]
    """Each series is in one run, from coarse to fine."""
    quantities: tuple[str, ...] = ("max", "rms")
    """Keys of `QUANTITIES`, the main one first."""
    note: str = ""


@dataclass(frozen=True, eq=False)
class Result:
    case: Case
    figures: Mapping[str, float]
    """By the keys of `QUANTITIES`. Empty if the fit was refused."""
    refusal: str = ""

    def significant(self, error: str) -> bool:
        """Whether this error was measured, and is more than rounding."""
        return bool(self.figures) and self.figures[error] > _ROUNDING * max(
            abs(self.figures["lowest"]), abs(self.figures["highest"])
        )


def plan(function: KnownFunction, entrants: Sequence[str], pattern: str, exact_slopes: bool, most: int) -> Study:
    """A study of some `ENTRANTS` at each of `COUNTS` up to `most`. Exact slopes go to the schemes that take slopes."""
    cases = []
    for entrant in (ENTRANTS[name] for name in entrants):
        exact = exact_slopes and SCHEMES[entrant.scheme].options.uses_gradients(entrant.options)
        cases += [
            Case(function, entrant.title, entrant.scheme, pattern, count, entrant.options, exact)
            for count in COUNTS
            if count <= most
        ]
    return Study(f"{PATTERNS[pattern]} points, {'exact' if exact_slopes else 'estimated'} slopes", tuple(cases))


def run(study: Study) -> Iterator[Result]:
    """Measure each case in turn. A case that is refused says why, and the others go on."""
    total, done = sum(case.count for case in study.cases), 0
    for case in study.cases:
        with _holding_progress(f"{case.series}, {case.count:,} points", done / total):
            try:
                result = Result(case, measure(case))
            except InputError as error:
                result = Result(case, {}, str(error))
        done += case.count
        yield result


def measure(case: Case) -> dict[str, float]:
    """Each of `QUANTITIES`, over the probes where both the fit and the function have a value."""
    probes = lattice(case.probes, case.probes, case.function.box)
    truth = case.function(probes)
    draws = [_figures(_fitted_values(case, seed, probes), truth) for seed in range(case.draws)]
    return {name: float(np.median([draw[name] for draw in draws])) for name in QUANTITIES}


def observed_order(results: Sequence[Result], error: str) -> float | None:
    """The slope of log error against log spacing through some results of one series. None if one is not significant."""
    if len(results) < 2 or not all(result.significant(error) for result in results):
        return None
    spacings, errors = np.log([(result.case.spacing, result.figures[error]) for result in results]).T
    return float(np.polyfit(spacings, errors, 1)[0])


def _fitted_values(case: Case, seed: int, probes: Floats) -> Floats:
    function, options = case.function, dict(case.options)
    if case.pattern in ("grid", "type-1"):
        sites, triangles = type_one(math.isqrt(case.count) - 1, function.box)
        if case.pattern == "type-1":
            options["simplices"] = triangles
    else:
        sites = sample(case.pattern, case.count, function.box, seed)
    values = function(sites)
    if np.count_nonzero(np.isfinite(values)) < 3:
        raise InputError("The function has a value at fewer than 3 of the sites. Change the formula.")
    if case.exact_slopes:
        options["gradients"] = lambda points: _finite_gradient(function, points)
    return fit(sites, values, case.scheme, **options)(probes)


def _finite_gradient(function: KnownFunction, points: Floats) -> Floats:
    gradients = function.gradient(points)
    if len(lacking := points[np.isnan(gradients).any(axis=1)].round(9) + 0.0):
        raise InputError(f"The function has no slope at ({lacking[0, 0]:g}, {lacking[0, 1]:g}). Use estimated slopes.")
    return gradients


def _figures(fitted: Floats, truth: Floats) -> dict[str, float]:
    shared = np.isfinite(fitted) & np.isfinite(truth)
    if not shared.any():
        raise InputError("The function has no value where the fit is measured. Change the formula.")
    errors = np.abs(fitted - truth)[shared]
    largest = errors.max()
    return {
        "max": largest,
        "rms": largest and largest * np.sqrt(np.mean((errors / largest) ** 2)),
        "mean": errors.mean(),
        "lowest": fitted[shared].min(),
        "highest": fitted[shared].max(),
    }


def _holding_progress(name: str, fraction: float) -> AbstractContextManager[None]:
    """Report the study's own progress in place of a fit's stages, which can then still be cancelled."""
    stage(name)
    advance(fraction)
    outer = copy_context()
    # A fit reports from several threads, and a context can be entered by only one.
    return watching(lambda *_: outer.copy().run(advance, fraction))
