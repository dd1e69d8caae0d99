"""The project's file: taking up a project, saving it, and knowing whether it is saved."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from surfacelab.engine.formula.known_functions import functions_for
from surfacelab.io.disk.paths import same_file
from surfacelab.io.reading.problem import PROBLEM_EXTENSION
from surfacelab.model.document.fitter import Fitter
from surfacelab.model.document.inputs import Inputs
from surfacelab.model.document.project_file import Project, write_project
from surfacelab.model.drawing.colouring import Colouring
from surfacelab.model.jobs.alerts import Alert, Alerts
from surfacelab.model.jobs.events import Event
from surfacelab.model.jobs.workers import Crew


class Store:
    def __init__(self, inputs: Inputs, fitter: Fitter, crew: Crew, alerts: Alerts) -> None:
        self._inputs, self.history, self._fitter, self._alerts = inputs, inputs.history, fitter, alerts
        self.saving = crew.hire()
        self.path: Path | None = None
        """The project's file, once it has one."""
        self._saved: object = self.history.revision

        self.saved, self.view_restored = Event(), Event()
        """The second passes the view of a project that has been opened."""
        fitter.reference_chosen.connect(self.mark_unsaved)

    @property
    def is_modified(self) -> bool:
        return self._inputs.sheet is not None and self._saved is not self.history.revision

    def mark_unsaved(self) -> None:
        """For a change that is saved with the work, but is no step of the history."""
        self._saved = None
        self.history.changed.emit()

    def begin(self, project: Project, path: Path | None) -> None:
        """Replace the work in hand."""
        inputs, fitter = self._inputs, self._fitter
        inputs.start(project.sheet, project.setup)
        self.history.clear()
        self.path, inputs.credit, fitter.colouring, fitter.heat_refusal = path, project.credit, project.colouring, ""
        if fitter.colouring.function == Colouring().function:
            fitter.colouring = replace(fitter.colouring, function=next(iter(functions_for(inputs.dim))))
        # Fits that were kept from other columns of the file exist nowhere else.
        self._saved = None if path is None and project.setup.fits else self.history.revision
        inputs.announce()
        if project.view:
            self.view_restored.emit(project.view)
        fitter.refit(project.surface)

    def project(self, view: Mapping[str, Any]) -> Project:
        """The work as it stands, less a drag that is under way."""
        inputs, fitter = self._inputs, self._fitter
        assert inputs.sheet_at_rest is not None
        surface = None if fitter.fit is None or fitter.is_outdated or inputs.is_dragging else fitter.fit.surface
        return Project(inputs.sheet_at_rest, inputs.setup, surface, inputs.credit, fitter.colouring, view)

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
        """Reports a path that is the points' own file. A problem may be saved over the file that it came from."""
        source = self._inputs.source
        is_problem = self._inputs.setup.equation is not None and path.suffix.lower() == PROBLEM_EXTENSION
        if is_problem or source is None or not same_file(path, source.path):
            return False
        self._alerts.report(Alert(f"{path.name} is the file that the points came from. Choose another name."))
        return True
