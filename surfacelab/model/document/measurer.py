"""Keeps the figures of a project's earthworks up to date, in the background, and writes their report."""

from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from surfacelab.engine.base.errors import InputError
from surfacelab.engine.ground.ground import Ground
from surfacelab.engine.products.measuring.measures import Measures
from surfacelab.io.disk.atomic import together
from surfacelab.model.document.cautions import kept_notes
from surfacelab.model.document.document import Document
from surfacelab.model.document.earthworks_choices import LEVEL, Choices, Chooser
from surfacelab.model.document.entry import Entry
from surfacelab.model.document.polygons import placed
from surfacelab.model.fitting.earthworks import TOE, Earthworks, Survey, compute
from surfacelab.model.fitting.earthworks_report import write_report
from surfacelab.model.fitting.fit import Fit
from surfacelab.model.jobs.alerts import explain
from surfacelab.model.jobs.events import Event
from surfacelab.model.jobs.workers import Crew


@dataclass(frozen=True, eq=False)
class Figures:
    job: Earthworks
    measures: Measures


class Measurer:
    """Its `figures` are those of the present choices and fits, or else None, and then `status` says why."""

    def __init__(self, document: Document, crew: Crew) -> None:
        self._document, self._surfaces, self._fits = document, document.surfaces, document.fits
        self.chooser = Chooser(document.surfaces)
        self.figures: Figures | None = None
        self.status = ""
        self._worker = crew.hire(self._tell_progress)
        self._is_wanted = False
        self._asked: object = None
        self.changed = Event()
        for event in (self._fits.changed, self._surfaces.settings_changed):
            event.connect(self._refresh)

    def want(self, is_wanted: bool) -> None:
        """Nothing is measured while nobody looks."""
        self._is_wanted = is_wanted
        self._refresh()

    def owner_for(self, entry: Entry) -> Entry:
        """The surface whose coordinates it has."""
        return self._surfaces.find(entry.setup.parents[0]) or entry if entry.setup.parents else entry

    def grounds_for(self, entry: Entry) -> dict[str, Ground | None]:
        """Those of the polygons' owners, as `placed` takes them."""
        grounds: dict[str, Ground | None] = {}
        for polygon in self.chooser.choices.polygons:
            if polygon.owner not in grounds:
                fit = owner.outcome.fit if (owner := self._surfaces.find(polygon.owner)) else None
                ground = fit.surface.ground if fit else Ground(polygon.crs)
                grounds[polygon.owner] = None if owner is self.owner_for(entry) else ground
        return grounds

    @property
    def lack_units(self) -> list[Entry]:
        """The existing surface if its heights have no known unit, and then the design if its have none either."""
        choices, lacking = self.chooser.choices, []
        for entry in map(self._surfaces.find, (choices.existing, choices.base)):
            if not (entry and entry.setup.has_points and (fit := entry.outcome.fit)) or fit.surface.ground.height_unit:
                break
            lacking.append(entry)
        return lacking

    def state_unit(self, unit: str) -> None:
        current = self._surfaces.current
        for entry in self.lack_units:
            self._surfaces.choose(entry)
            self._document.inputs.set_options(f"State the unit of {entry.name}", {"value_unit": unit})
        self._surfaces.choose(current)

    def write(self, figures: Figures, pdf: Path, table: Path) -> None:
        job = replace(figures.job, title=self.chooser.choices.title)

        def work() -> list[str]:
            with together():
                written = [write_report(job, figures.measures, path) for path in (pdf, table)]
            return [f"Wrote {pdf.name} and {table.name}.", *(note for notes in written for note in notes[1:])]

        if not self._document.store.refuses_source(table):
            self._document.exporter.write(pdf, work)

    def _refresh(self) -> None:
        choices, inputs = replace(self.chooser.choices, title=""), self._document.inputs
        keys = [choices.existing, choices.base][: 1 + choices.has_design]
        is_moving = inputs.entry.key in keys and inputs.entry.sheet is not inputs.sheet_at_rest
        lack = next(filter(None, (self._fits.lack(key, 2) for key in keys)), "Moving points…" * is_moving)
        if lack:
            self._forget(lack if self.chooser.candidates else "")
            return
        entries: list[Any] = [*map(self._surfaces.find, keys)]
        parts = [(entry.name, entry.outcome.fit, kept_notes(entry)) for entry in entries]
        grounds = self.grounds_for(entries[0])
        systems = [ground and (ground.crs, ground.height_unit) for ground in grounds.values()]
        if (choices, parts, systems) != self._asked:
            self._forget("")
            if self._is_wanted:
                self._asked = choices, parts, systems
                self._worker.start(partial(_measured, choices, parts, grounds), self._show, self._fail)

    def _forget(self, status: str) -> None:
        self._asked = None
        self._worker.cancel()
        self._show(None, status)

    def _fail(self, error: Exception) -> None:
        self._show(None, explain(error))

    def _tell_progress(self) -> None:
        if self._worker.busy:
            self._show(None, f"{self._worker.stage}… {self._worker.fraction:.0%}")

    def _show(self, figures: Figures | None, status: str = "") -> None:
        if (figures, status) != (self.figures, self.status):
            self.figures, self.status = figures, status
            self.changed.emit()


def _measured(choices: Choices, parts: list[tuple[str, Fit, list[str]]], grounds: dict[str, Ground | None]) -> Figures:
    existing, *design = (Survey.of(*part) for part in parts)
    if choices.base == LEVEL and isinstance(choices.level, str):
        raise InputError(f"'{choices.level}' is not a number.")
    base: Any = design[0] if design else TOE if choices.base == TOE else choices.level or 0.0
    factors: Any = choices.swell, choices.fill_factor
    plots, notes = placed(choices.polygons, grounds, existing.surface, as_toes=choices.base == TOE)
    job = Earthworks(existing, base, plots, choices.unit, factors[0], factors[1], choices.water_levels, notes=notes)
    return Figures(job, compute(job))
