"""The work in hand, and the files that it goes to."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from surfacelab.io.export import export
from surfacelab.io.files import same_file
from surfacelab.io.problem import PROBLEM_EXTENSION
from surfacelab.model.document.inputs import Notice, Setup
from surfacelab.model.document.opener import Openable
from surfacelab.model.document.project_file import Project, write_project
from surfacelab.model.fitting.equations import script_for_equation
from surfacelab.model.fitting.script import script_for
from surfacelab.model.fitting.setting_labels import chosen, spelled
from surfacelab.model.jobs.alerts import Alert
from surfacelab.model.jobs.events import Event
from surfacelab.model.jobs.workers import Post, Worker
from surfacelab.model.points.sheet import Sheet

_PARTS = "slice", "level", "extra_points", "contours", "hillshade", "profile", "points"


class Document(Openable):
    """Built in layers: `Editable` undoes, `Live` refits, `Openable` reads, and this writes."""

    def __init__(self, post: Post) -> None:
        super().__init__(post)
        self.exported: list[str] = []
        self.export_finished, self.saved = Event(), Event()
        self._writer, self._saver = Worker(post, self.progressed.emit), Worker(post, self.progressed.emit)
        self.scene_changed.connect(lambda: setattr(self, "exported", []))

    @property
    def running(self) -> Worker | None:
        return next((worker for worker in self._workers if worker.busy), None)

    @property
    def is_exporting(self) -> bool:
        return self._writer.busy

    @property
    def is_saving(self) -> bool:
        return self._saver.busy

    def project(self, view: Mapping[str, Any]) -> Project:
        """The work as it stands, less a drag that is under way."""
        assert self.sheet is not None
        surface = None if self.fit is None or self.is_outdated or self._drag else self.fit.surface
        sheet = self._drag[0] if self._drag else self.sheet
        return Project(sheet, self.setup, surface, self.credit, self.colouring, view)

    def save(self, path: Path, view: Mapping[str, Any], then: Callable[[], None] = lambda: None) -> None:
        if self._refuses_source(path):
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
        if self.path is not None and same_file(path, self.path):
            self.report(Alert(f"{path.name} is this project. Export under another name."))
        elif not self._refuses_source(path):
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
        setup = super()._fresh_setup(sheet)
        if self.equation is not None or not (lost := chosen(self.settings, self.dim)):
            return setup
        text = f"These points start afresh, without the earlier {spelled(lost, self.dim)}."
        return replace(setup, notice=Notice(text, lost))

    def _refuses_source(self, path: Path) -> bool:
        """Reports a path that is the points' own file. A problem may be saved over the file that it came from."""
        is_problem = self.equation is not None and path.suffix.lower() == PROBLEM_EXTENSION
        if is_problem or self.source is None or not same_file(path, self.source.path):
            return False
        self.report(Alert(f"{path.name} is the file that the points came from. Choose another name."))
        return True
