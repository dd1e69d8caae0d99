"""The work in hand, and the files that it comes from and goes to."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from surfacelab.engine.analysis.functions import functions_for
from surfacelab.engine.pde.equation import dim_of
from surfacelab.engine.schemes.registry import default_scheme
from surfacelab.io.archive import is_archive
from surfacelab.io.export import export
from surfacelab.io.points import Points
from surfacelab.io.problem import PROBLEM_EXTENSION, read_problem
from surfacelab.io.read import AmbiguousInput, read_points
from surfacelab.model.editing import Setup, Step
from surfacelab.model.equations import colouring_for, script_for_equation
from surfacelab.model.events import Event
from surfacelab.model.generating import PointRecipe
from surfacelab.model.heat import Colouring
from surfacelab.model.importing import without_flags
from surfacelab.model.jobs import Post, Worker
from surfacelab.model.lines import loaded
from surfacelab.model.live import Live
from surfacelab.model.problems import Problem, explain
from surfacelab.model.project import Project, read_project, write_project
from surfacelab.model.samples import Sample
from surfacelab.model.script import script_for
from surfacelab.model.sheet import Sheet

_PARTS = "slice", "level", "extra_points", "contours", "hillshade", "profile", "points"


class Document(Live):
    def __init__(self, post: Post) -> None:
        super().__init__(post)
        self.credit = ""
        self.path: Path | None = None
        """The project's file, once it has one."""
        self.exported: list[str] = []
        self._saved: object = self.revision

        self.points_changed = Event()
        """Other points have been opened. `edited` tells of changes to them."""
        self.view_restored = Event()
        """Passes the view of a project that has been opened."""
        self.columns_needed = Event()
        """Passes the path of a file whose columns the user must choose."""
        self.export_finished, self.saved = Event(), Event()
        self._reader, self._writer, self._saver = (Worker(post, self.progressed.emit) for _ in range(3))
        self.scene_changed.connect(lambda: setattr(self, "exported", []))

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

    @property
    def running(self) -> Worker | None:
        return next((worker for worker in self._workers if worker.busy), None)

    @property
    def is_exporting(self) -> bool:
        return self._writer.busy

    @property
    def is_saving(self) -> bool:
        return self._saver.busy

    def open(self, path: Path) -> None:
        """Points, a problem or a project."""
        if path.suffix.lower() == PROBLEM_EXTENSION:
            self._reader.start(lambda: read_problem(path), lambda found: self.start_equation(*found, path), self.fail)
            return
        if is_archive(path):
            self._reader.start(lambda: read_project(path), lambda project: self._begin(project, path), self.fail)
            return

        def failed(error: Exception) -> None:
            if isinstance(error, AmbiguousInput):
                self.columns_needed.emit(path)
            else:
                preview = ("Preview the file…", lambda: self.columns_needed.emit(path))
                self.report(Problem(explain(error), preview if path.is_file() else None))

        self._reader.start(lambda: read_points(path), lambda points: self.set_points(without_flags(points), {}), failed)

    def open_sample(self, sample: Sample) -> None:
        def read() -> Project:
            choices: dict[str, Any] = {"columns": sample.columns} if sample.columns else {}
            sheet = Sheet.of(replace(without_flags(read_points(sample.path, **choices)), choices=choices))
            lines = {
                name: loaded(sample.path.with_name(file), name, sheet, None)[0] for name, file in sample.lines.items()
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
        sheet = Sheet.of(replace(points, choices=dict(choices), path=points.path.absolute()))
        if self.source is not None and (self.source.path, self.dim) == (sheet.source.path, sheet.dim):
            self._begin(Project(sheet, self.setup, credit=self.credit), None)
        else:
            self._begin(Project(sheet, self._fresh_setup(sheet)), None)

    def reread(self, points: Points, choices: Mapping[str, Any]) -> None:
        """Take other columns or classes of the same file, in as many dimensions, as a step that can be undone."""
        self.cancel_drag()
        sheet = Sheet.of(replace(points, choices=dict(choices), path=points.path.absolute()))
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

    def project(self, view: Mapping[str, Any]) -> Project:
        """The work as it stands, less a drag that is under way."""
        assert self.sheet is not None
        surface = None if self.fit is None or self.is_outdated or self._drag else self.fit.surface
        sheet = self._drag[0] if self._drag else self.sheet
        return Project(sheet, self.setup, surface, self.credit, self.colouring, view)

    def save(self, path: Path, view: Mapping[str, Any], then: Callable[[], None] = lambda: None) -> None:
        if self._is_source(path):
            return
        project, revision, origin = self.project(view), self.revision, self._origin

        def done(_: None) -> None:
            if origin is self._origin:
                self.path, self._saved = path, revision
                self.saved.emit()
            then()

        self._saver.start(lambda: write_project(path, project), done, self.fail)

    def export(self, path: Path, **settings: Any) -> None:
        """Write the surface that is shown."""
        if self.fit is None:
            return
        is_part = any(settings.get(name) is not None for name in _PARTS)
        surface, content = self.fit.surface, f"It {'comes from' if is_part else 'holds'} {self.surface_title}."

        def write() -> list[str]:
            written, *notes = export(surface, path, **settings)
            return [f"{written} {content}", *notes]

        self.write(path, write)

    def write(self, path: Path, work: Callable[[], list[str]]) -> None:
        """Run `work`, which writes the file and returns notes, unless that would replace the points or the project."""
        if self.path is not None and path.exists() and self.path.exists() and path.samefile(self.path):
            self.report(Problem(f"{path.name} is this project. Export under another name."))
        elif not self._is_source(path):
            self._writer.start(work, self.note_export, self.fail)

    def write_script(self, deliver: Callable[[str], None]) -> None:
        """Of the surface that is shown."""
        if (fit := self.fit) is None or self._writer.busy:
            return
        note = f"Copied a Python script that makes {self.surface_title}."

        def done(script: str) -> None:
            deliver(script)
            self.note_export([note])

        self._writer.start(lambda: (script_for if self.equation is None else script_for_equation)(fit), done, self.fail)

    def note_export(self, notes: list[str]) -> None:
        self.exported = notes
        self.export_finished.emit()

    def cancel(self) -> None:
        """Stop the job whose progress is shown."""
        if worker := self.running:
            worker.cancel()
            if worker is self._fitter:
                self._refuse("The fit was cancelled.", can_retry=True)
            elif worker is self._painter:
                self.colour_by(replace(self.colouring, kind="value"))

    def close(self) -> None:
        for worker in self._workers:
            worker.close()

    @property
    def _workers(self) -> tuple[Worker, ...]:
        return self._reader, self._saver, self._fitter, self._writer, self._painter

    def _fresh_setup(self, sheet: Sheet) -> Setup:
        return Setup(self.scheme if sheet.dim == self.dim else default_scheme(sheet.dim), dim=sheet.dim)

    def _is_source(self, path: Path) -> bool:
        source = self.source
        same = source is not None and path.exists() and source.path.exists() and path.samefile(source.path)
        if same := same and not (self.equation is not None and path.suffix.lower() == PROBLEM_EXTENSION):
            self.report(Problem(f"{path.name} is the file that the points came from. Choose another name."))
        return same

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


def _blank(dim: int, name: str, path: Path) -> Sheet:
    none = np.empty((0, dim))
    return Sheet.of(Points(none, none[:, 0], None, np.empty(0, np.int64), (*"xyz"[:dim], name), [], path))
