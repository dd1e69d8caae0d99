"""Taking up other work: points, a problem, a project, a sample or a blank canvas."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from surfacelab.engine.analysis.functions import functions_for
from surfacelab.engine.pde.equation import dim_of
from surfacelab.engine.schemes.registry import default_scheme
from surfacelab.io.archive import is_archive
from surfacelab.io.lines.source import LineSource
from surfacelab.io.points import Points
from surfacelab.io.problem import PROBLEM_EXTENSION, read_problem
from surfacelab.io.read import AmbiguousInput, read_points
from surfacelab.model.document.fitter import Live
from surfacelab.model.document.inputs import Setup, Step
from surfacelab.model.document.project_file import Project, read_project
from surfacelab.model.drawing.colouring import Colouring, colouring_for
from surfacelab.model.importing.generated_points import PointRecipe
from surfacelab.model.importing.samples import Sample
from surfacelab.model.importing.table_preview import without_flags
from surfacelab.model.jobs.alerts import Alert, explain
from surfacelab.model.jobs.events import Event
from surfacelab.model.jobs.workers import Post, Worker
from surfacelab.model.points.lines import loaded
from surfacelab.model.points.sheet import Sheet


class Openable(Live):
    def __init__(self, post: Post) -> None:
        super().__init__(post)
        self.credit = ""
        self.path: Path | None = None
        """The project's file, once it has one."""
        self._saved: object = self.revision

        self.points_changed = Event()
        """Other points have been opened. `edited` tells of changes to them."""
        self.view_restored = Event()
        """Passes the view of a project that has been opened."""
        self.columns_needed = Event()
        """Passes the path of a file whose columns the user must choose."""
        self._reader = Worker(post, self.progressed.emit)

    @property
    def points(self) -> Points | None:
        """The included ones."""
        return None if self.sheet is None else self.sheet.points

    @property
    def source(self) -> Points | None:
        """The points before any edit."""
        return None if self.sheet is None else self.sheet.source

    @property
    def choices(self) -> dict[str, Any]:
        """The arguments of `read_points` that gave them."""
        return dict(self.source.choices or {}) if self.source else {}

    @property
    def is_modified(self) -> bool:
        return self.sheet is not None and self._saved is not self.revision

    def open(self, path: Path) -> None:
        """Points, a problem or a project."""
        if path.suffix.lower() == PROBLEM_EXTENSION:
            self._reader.start(
                lambda: read_problem(path),
                lambda found: self.start_equation(found.entries, found.notes, path),
                self.fail,
            )
            return
        if is_archive(path):
            self._reader.start(lambda: read_project(path), lambda project: self._begin(project, path), self.fail)
            return

        def failed(error: Exception) -> None:
            if isinstance(error, AmbiguousInput):
                self.columns_needed.emit(path)
            else:
                preview = ("Preview the file…", lambda: self.columns_needed.emit(path))
                self.report(Alert(explain(error), preview if path.is_file() else None))

        self._reader.start(lambda: read_points(path), lambda points: self.set_points(without_flags(points), {}), failed)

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

        self._reader.start(read, lambda project: self._begin(project, None), self.fail)

    def recover(self, copy: Path, then: Callable[[], None]) -> None:
        """Open an autosaved copy as unsaved work."""

        def done(project: Project) -> None:
            origin = project.view.get("project")
            self._begin(project, Path(origin) if isinstance(origin, str) else None)
            self._saved = None
            self.history_changed.emit()
            then()

        self._reader.start(lambda: read_project(copy), done, self.fail)

    def set_points(self, points: Points, choices: Mapping[str, Any]) -> None:
        """Other columns of the same file keep the settings and the kept fits. Another file starts afresh."""
        sheet = _sheet_of(points, choices)
        if self.source is not None and (self.source.path, self.dim) == (sheet.source.path, sheet.dim):
            self._begin(Project(sheet, self.setup, credit=self.credit), None)
        else:
            self._begin(Project(sheet, self._fresh_setup(sheet)), None)

    def reread(self, points: Points, choices: Mapping[str, Any]) -> None:
        """Take other columns or classes of the same file, in as many dimensions, as a step that can be undone."""
        self.cancel_drag()
        sheet = _sheet_of(points, choices)
        self._do(Step(f"Read {points.path.name} again", (self.sheet, self.setup), (sheet, self.setup)))

    def colour_by(self, colouring: Colouring) -> None:
        """Check points and a reference grid are saved with the work, so choosing them leaves it unsaved."""
        if colouring.checks is not self.colouring.checks or colouring.grid is not self.colouring.grid:
            self._saved = None
            self.history_changed.emit()
        super().colour_by(colouring)

    def start_empty(self) -> None:
        self._begin(Project(_blank(2, "value", Path("untitled")), Setup()), None)

    def start_equation(
        self, entries: Mapping[str, Any], notes: Sequence[str] = (), path: Path = Path("equation")
    ) -> None:
        dim = dim_of(entries)
        setup = Setup(default_scheme(dim), dim=dim, equation=entries)
        self._begin(Project(_blank(dim, "u", path), setup, None, " ".join(notes), colouring_for(entries)), None)

    def generate(self, recipe: PointRecipe) -> None:
        colouring = Colouring(function=recipe.function)

        def done(sheet: Sheet) -> None:
            self._begin(Project(sheet, self._fresh_setup(sheet), credit=recipe.about, colouring=colouring), None)

        self._reader.start(lambda: Sheet.of(recipe.points()), done, self.fail)

    def _fresh_setup(self, sheet: Sheet) -> Setup:
        return Setup(self.scheme if sheet.dim == self.dim else default_scheme(sheet.dim), dim=sheet.dim)

    def _begin(self, project: Project, path: Path | None) -> None:
        self._reader.cancel()
        self._start(project.sheet, project.setup)
        self.path, self.credit, self.colouring, self.heat_refusal = path, project.credit, project.colouring, ""
        if self.colouring.function == Colouring().function:
            self.colouring = replace(self.colouring, function=next(iter(functions_for(self.dim))))
        # Fits that were kept from other columns of the file exist nowhere else.
        self._saved = None if path is None and project.setup.fits else self.revision
        self._announce()
        if project.view:
            self.view_restored.emit(project.view)
        self.refit(project.surface)

    def _show(self, sheet: Sheet | None, setup: Setup) -> None:
        """Other columns are shown afresh. An equation brings its colouring along, and may change the dimension."""
        before = self.setup
        if sheet is not None and sheet.source is not self.source:
            self.sheet, self.setup, self.selection = sheet, setup, np.empty(0, int)
            self._announce()
            self.refit()
        elif setup.equation is None or before.equation is None or sheet is None:
            super()._show(sheet, setup)
        elif setup.dim != before.dim:
            self.sheet, self.setup = _blank(setup.dim, "u", sheet.source.path), setup
            self.colouring = colouring_for(setup.equation)
            self._announce()
            self.refit()
        else:
            if setup.equation.get("exact") != before.equation.get("exact"):
                self.colouring, self.heat = colouring_for(setup.equation), None
                self.colouring_changed.emit()
                self.heat_changed.emit()
            super()._show(sheet, setup)

    def _announce(self) -> None:
        self.fit = self.scene = self.heat = None
        self.report(None)
        for event in (self.points_changed, self.options_changed, self.fits_changed, self.colouring_changed):
            event.emit()
        for event in (self.selection_changed, self.history_changed, self.scene_changed, self.heat_changed):
            event.emit()
        self.marks_changed.emit()


def _sheet_of(points: Points, choices: Mapping[str, Any]) -> Sheet:
    return Sheet.of(replace(points, choices=dict(choices), path=points.path.absolute()))


def _blank(dim: int, name: str, path: Path) -> Sheet:
    none = np.empty((0, dim))
    return Sheet.of(Points(none, none[:, 0], None, np.empty(0, np.int64), (*"xyz"[:dim], name), [], path))
