"""Taking up other work: points, a problem, a project, a sample or a blank canvas."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from surfacelab.engine.pde.equation import dim_of
from surfacelab.engine.schemes.registry import default_scheme
from surfacelab.io.container.archive import is_archive
from surfacelab.io.reading.lines.source import LineSource
from surfacelab.io.reading.points import Points
from surfacelab.io.reading.problem import PROBLEM_EXTENSION, read_problem
from surfacelab.io.reading.read import read_points
from surfacelab.io.reading.table.table import AmbiguousInput
from surfacelab.model.document.inputs import Inputs, blank_sheet, sheet_of
from surfacelab.model.document.project_file import Project, read_project
from surfacelab.model.document.store import Store
from surfacelab.model.drawing.colouring import Colouring, colouring_for
from surfacelab.model.fitting.own_triangles import first_scheme
from surfacelab.model.fitting.setting_labels import chosen, spelled
from surfacelab.model.fitting.setup import Notice, Setup
from surfacelab.model.importing.generated_points import PointRecipe
from surfacelab.model.importing.samples import Sample
from surfacelab.model.importing.table_preview import without_flags
from surfacelab.model.jobs.alerts import Alert, Alerts, explain
from surfacelab.model.jobs.events import Event
from surfacelab.model.jobs.workers import Crew
from surfacelab.model.points.lines import loaded
from surfacelab.model.points.sheet import Sheet


class Opener:
    def __init__(self, inputs: Inputs, store: Store, crew: Crew, alerts: Alerts) -> None:
        self._inputs, self._store, self._alerts, self.reading = inputs, store, alerts, crew.hire()
        self.columns_needed = Event()
        """Passes the path of a file whose columns the user must choose."""

    def open(self, path: Path) -> None:
        """Points, a problem or a project."""
        if path.suffix.lower() == PROBLEM_EXTENSION:
            self.reading.start(
                lambda: read_problem(path), lambda found: self.start_equation(found.entries, found.notes, path)
            )
            return
        if is_archive(path):
            self.reading.start(lambda: read_project(path), lambda project: self._begin(project, path))
            return

        def failed(error: Exception) -> None:
            if isinstance(error, AmbiguousInput):
                self.columns_needed.emit(path)
            else:
                preview = ("Preview the file…", lambda: self.columns_needed.emit(path))
                self._alerts.report(Alert(explain(error), preview if path.is_file() else None))

        self.reading.start(lambda: read_points(path), lambda points: self.set_points(without_flags(points), {}), failed)

    def open_sample(self, sample: Sample) -> None:
        def read() -> Project:
            choices: dict[str, Any] = {"columns": sample.columns} if sample.columns else {}
            sheet = Sheet.of(replace(without_flags(read_points(sample.path, **choices)), choices=choices))
            lines = {
                name: loaded(LineSource(sample.path.with_name(file)), name, sheet, {})[0]
                for name, file in sample.lines.items()
            }
            setup = Setup(sample.scheme or default_scheme(sheet.dim), {**sample.options, **lines}, (), sheet.dim)
            return Project(sheet, setup, credit=sample.about)

        self.reading.start(read, lambda project: self._begin(project, None))

    def recover(self, copy: Path, then: Callable[[], None]) -> None:
        """Open an autosaved copy as unsaved work."""

        def done(project: Project) -> None:
            origin = project.view.get("project")
            self._begin(project, Path(origin) if isinstance(origin, str) else None)
            self._store.mark_unsaved()
            then()

        self.reading.start(lambda: read_project(copy), done)

    def set_points(self, points: Points, choices: Mapping[str, Any]) -> None:
        """Other columns of the same file keep the settings and the kept fits. Another file starts afresh."""
        inputs, sheet = self._inputs, sheet_of(points, choices)
        if inputs.source is not None and (inputs.source.path, inputs.dim) == (sheet.source.path, sheet.dim):
            self._begin(Project(sheet, inputs.setup, credit=inputs.credit), None)
        else:
            self._begin(Project(sheet, self._fresh_setup(sheet)), None)

    def start_empty(self) -> None:
        self._begin(Project(blank_sheet(2, "value", Path("untitled")), Setup()), None)

    def start_equation(
        self, entries: Mapping[str, Any], notes: Sequence[str] = (), path: Path = Path("equation")
    ) -> None:
        dim = dim_of(entries)
        setup = Setup(default_scheme(dim), dim=dim, equation=entries)
        self._begin(Project(blank_sheet(dim, "u", path), setup, None, " ".join(notes), colouring_for(entries)), None)

    def generate(self, recipe: PointRecipe) -> None:
        colouring = Colouring(function=recipe.function)

        def done(sheet: Sheet) -> None:
            self._begin(Project(sheet, self._fresh_setup(sheet), credit=recipe.about, colouring=colouring), None)

        self.reading.start(lambda: Sheet.of(recipe.points()), done)

    def _fresh_setup(self, sheet: Sheet) -> Setup:
        old = self._inputs.setup
        sources = sheet.source, self._inputs.source
        is_alike = sheet.dim == old.dim and not any(source and source.faces for source in sources)
        setup = Setup(old.scheme if is_alike else first_scheme(sheet.source), dim=sheet.dim)
        if old.equation is not None or not (lost := chosen(old.settings, old.dim)):
            return setup
        text = f"These points start afresh, without the earlier {spelled(lost, old.dim)}."
        return replace(setup, notice=Notice(text, lost))

    def _begin(self, project: Project, path: Path | None) -> None:
        self.reading.cancel()
        self._store.begin(project, path)
