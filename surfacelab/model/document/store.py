"""The project's file: taking up a project, saving it, and knowing whether it is saved."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from surfacelab.io.disk.paths import same_file
from surfacelab.io.reading.problem import PROBLEM_EXTENSION
from surfacelab.model.document.backdrops import Backdrops
from surfacelab.model.document.entry import Entry
from surfacelab.model.document.inputs import Inputs
from surfacelab.model.document.project_file import Project, write_project
from surfacelab.model.document.surfaces import Surfaces
from surfacelab.model.jobs.alerts import Alert, Alerts
from surfacelab.model.jobs.events import Event
from surfacelab.model.jobs.workers import Crew


class Store:
    def __init__(self, surfaces: Surfaces, inputs: Inputs, backdrops: Backdrops, crew: Crew, alerts: Alerts) -> None:
        self._surfaces, self._inputs, self.history, self._alerts = surfaces, inputs, surfaces.history, alerts
        self._backdrops, self.saving = backdrops, crew.hire()
        self.path: Path | None = None
        """The project's file, once it has one."""
        self._saved: object = self.history.revision

        self.begun = Event()
        """Other work has taken the place of this."""
        self.saved, self.view_restored = Event(), Event()
        """The second passes the view of a project that has been opened."""

    @property
    def is_modified(self) -> bool:
        return bool(self._surfaces.entries) and self._saved is not self.history.revision

    def mark_unsaved(self) -> None:
        """For a change that is saved with the work, but is no step of the history."""
        self._saved = None
        self.history.changed.emit()

    def begin(self, project: Project, path: Path | None) -> None:
        """Replace the work in hand."""
        self.history.clear()
        self.path, self._saved = path, self.history.revision
        self._backdrops.begin(project.backdrops)
        self._surfaces.begin(project.entries, project.current, project.settings)
        self.begun.emit()
        if project.view:
            self.view_restored.emit(project.view)

    def project(self, view: Mapping[str, Any], *, with_fits: bool = True) -> Project:
        """The work as it stands, less a drag that is under way."""
        surfaces, inputs = self._surfaces, self._inputs

        def copy(entry: Entry) -> Entry:
            if entry is surfaces.current and inputs.is_dragging:
                return replace(entry, sheet=inputs.sheet_at_rest, saved=None)
            fit = None if entry.outcome.is_outdated else entry.outcome.fit
            is_kept = with_fits and entry.setup.derivation is None
            return replace(entry, saved=(entry.saved if fit is None else fit.surface) if is_kept else None)

        current = surfaces.entries.index(surfaces.current)
        return Project(tuple(map(copy, surfaces.entries)), current, surfaces.settings, view, self._backdrops.all)

    def save(self, path: Path, view: Mapping[str, Any], then: Callable[[], None] = lambda: None) -> None:
        if self.refuses_source(path):
            return
        project, revision, origin = self.project(view), self.history.revision, self.history.origin

        def done(_: None) -> None:
            if origin is self.history.origin:
                self.path, self._saved = path, revision
                self.saved.emit()
            then()

        self.saving.start(lambda: write_project(path, project), done)

    def refuses_source(self, path: Path) -> bool:
        """Reports a path that is any surface's own file. A problem may be saved over the file that it came from."""
        current = self._surfaces.current
        is_problem = current.setup.equation is not None and path.suffix.lower() == PROBLEM_EXTENSION
        for entry in self._surfaces.entries:
            if any(same_file(path, own) for own in entry.sheet.source.paths) and not (is_problem and entry is current):
                whose = "the points" if entry is current else entry.name
                self._alerts.report(Alert(f"{path.name} is the file that {whose} came from. Choose another name."))
                return True
        return False
