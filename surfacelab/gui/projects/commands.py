"""Opening and adding, saving, asking about unsaved work, recent files and recovery."""

from collections.abc import Callable
from contextlib import suppress
from datetime import datetime
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QMenu, QMessageBox, QWidget

from surfacelab.engine.base.errors import counted
from surfacelab.gui.dialogs import files
from surfacelab.gui.projects.autosave import Autosave, abandoned
from surfacelab.gui.projects.view_state import capture, restore
from surfacelab.gui.system.user_data import settings
from surfacelab.gui.window.workspace import Workspace
from surfacelab.io.container.archive import EXTENSION, is_archive
from surfacelab.io.container.parts import Parts
from surfacelab.io.reading.problem import PROBLEM_EXTENSION
from surfacelab.model.document.document import Document
from surfacelab.model.fitting.equations import presets
from surfacelab.model.importing.samples import SAMPLES, Sample
from surfacelab.model.jobs.alerts import Alert
from surfacelab.model.jobs.workers import Post

_RECENT = 10
_Button = QMessageBox.StandardButton


class Projects:
    def __init__(self, document: Document, workspace: Workspace, post: Post, window: QWidget) -> None:
        self._document, self._workspace, self._window = document, workspace, window
        self.autosave = Autosave(document.store, document.alerts, partial(capture, workspace), post, window)
        self.recent, self.recovery = QMenu("Open &recent", window), QMenu("Reco&ver unsaved work", window)
        self._waived: object = None
        document.opener.opened.connect(self._remember)
        document.store.saved.connect(lambda: self._remember(document.store.path))
        document.store.view_restored.connect(partial(restore, workspace))
        self._list_recent()

    def guard(self, then: Callable[[], object], *, asked: bool = False) -> None:
        """Do what would replace the work, once that is saved or given up. `asked` trusts the last answer."""
        document = self._document
        files.commit_typing(self._window)
        if document.store.is_modified and not (asked and self._waived is document.history.revision):
            answer = QMessageBox.question(
                self._window,
                "Unsaved work",
                "Save your changes as a project first?",
                _Button.Save | _Button.Discard | _Button.Cancel,
                _Button.Save,
            )
            if answer == _Button.Save:
                self.save(then=partial(self.guard, then))
            if answer != _Button.Discard:
                return
            self._waived = document.history.revision
        then()

    def offer(self, what: str, take: Callable[[bool], object]) -> None:
        """Ask whether to add something to the work, if there is any. `take` gets the answer."""
        surfaces = self._document.surfaces
        is_blank = (
            len(surfaces.entries) == 1 and surfaces.current.setup.has_points and not len(surfaces.current.sheet.cells)
        )
        if is_blank or not surfaces.entries:
            self.guard(partial(take, False))
            return
        files.commit_typing(self._window)
        box = QMessageBox(QMessageBox.Icon.NoIcon, "Open", f"Add {what} to this project?", parent=self._window)
        box.setTextFormat(Qt.TextFormat.PlainText)
        box.setInformativeText("Surfaces in one project can be compared, and measured against each other.")
        box.setDefaultButton(add := box.addButton("&Add", QMessageBox.ButtonRole.AcceptRole))
        new = box.addButton("Start a &new project", QMessageBox.ButtonRole.DestructiveRole)
        box.setEscapeButton(box.addButton("Cancel", QMessageBox.ButtonRole.RejectRole))

        def answered() -> None:
            box.deleteLater()
            if box.clickedButton() is add:
                take(True)
            elif box.clickedButton() is new:
                self.guard(partial(take, False))

        box.finished.connect(answered)
        box.open()

    def open(self, *paths: Path) -> None:
        """A project that comes alone takes the place of the work."""
        opener = self._document.opener
        if len(paths) == 1 and is_archive(paths[0]):
            self.guard(partial(opener.open, *paths))
        elif paths:
            what = paths[0].name if len(paths) == 1 else f"these {counted(len(paths), 'file')}"
            self._ask_how(paths, lambda start: self.offer(what, lambda add: start(*paths, add=add)))

    def add(self, *paths: Path) -> None:
        self._ask_how(paths, lambda start: start(*paths, add=True))

    def _ask_how(self, paths: tuple[Path, ...], take: Callable[[Callable[..., None]], object]) -> None:
        """`take` gets the opener's method. Only files of points can be one set."""
        opener = self._document.opener
        if len(paths) < 2 or any(is_archive(path) or path.suffix.lower() == PROBLEM_EXTENSION for path in paths):
            take(opener.open)
            return
        question = f"How should these {counted(len(paths), 'file')} be opened?"
        box = QMessageBox(QMessageBox.Icon.NoIcon, "Open", question, parent=self._window)
        box.setInformativeText("Tiles, or the days of one survey, make one surface. Surveys to compare make one each.")
        box.setDefaultButton(each := box.addButton("A surface &each", QMessageBox.ButtonRole.AcceptRole))
        ways = {each: opener.open, box.addButton("&One surface", QMessageBox.ButtonRole.AcceptRole): opener.open_set}
        box.setEscapeButton(box.addButton("Cancel", QMessageBox.ButtonRole.RejectRole))

        def answered() -> None:
            box.deleteLater()
            for button, start in ways.items():
                if box.clickedButton() is button:
                    take(start)

        box.finished.connect(answered)
        box.open()

    def open_sample(self, sample: Sample) -> None:
        self._offer_sample(sample.title, partial(self._document.opener.open_sample, sample))

    def open_preset(self, title: str) -> None:
        self._offer_sample(title, lambda add: self._document.opener.start_equation(presets()[title], add=add))

    def start_equation(self) -> None:
        self.guard(partial(self._document.opener.start_equation, presets()["Membrane"]))

    def save(self, *, ask: bool = False, then: Callable[[], None] = lambda: None) -> None:
        document = self._document
        files.commit_typing(self._window)
        if (source := document.inputs.source) is None:
            return
        path = document.store.path
        if path is None or ask:
            stem = (path or source.path).stem
            path = files.ask_for_destination(self._window, stem, "SurfaceLab project", (EXTENSION,), "Save the project")
        if path is not None:
            document.store.save(path, capture(self._workspace), then)

    def offer_recovery(self) -> None:
        if copies := self._list_copies():
            text = f"SurfaceLab stopped with unsaved work, from {_when(copies[0])}."
            self._document.alerts.report(Alert(text, ("Recover", partial(self._recover, copies[0]))))

    def _recover(self, copy: Path) -> None:
        def adopt() -> None:
            self.autosave.take_over(copy)
            self._list_copies()

        self.guard(partial(self._document.opener.recover, copy, adopt))

    def _list_copies(self) -> list[Path]:
        copies = abandoned()
        self.recovery.clear()
        for copy in copies:
            self.recovery.addAction(_when(copy), partial(self._recover, copy))
        self.recovery.addSeparator()
        self.recovery.addAction("Delete these copies…", partial(self._delete, copies))
        self.recovery.menuAction().setVisible(bool(copies))
        return copies

    def _delete(self, copies: list[Path]) -> None:
        if QMessageBox.question(self._window, "Unsaved work", "Delete the copies for good?") == _Button.Yes:
            for copy in set(copies) & set(abandoned()):
                Parts(copy).discard()
            self._list_copies()

    def _offer_sample(self, title: str, take: Callable[[bool], object]) -> None:
        """One who only looks through the samples is not asked."""
        store, sources = self._document.store, [entry.sheet.source for entry in self._document.surfaces.entries]
        has_files = any(source.choices is not None and not _is_sample(source.path) for source in sources)
        if has_files or store.is_modified or store.path is not None:
            self.offer(f'the sample "{title}"', take)
        else:
            take(False)

    def _remember(self, path: Path | None) -> None:
        if path is not None and not _is_sample(path):
            names = dict.fromkeys([str(path.absolute()), *_recent()])
            settings().setValue("recent", "\n".join(list(names)[:_RECENT]))
            self._list_recent()

    def _list_recent(self) -> None:
        self.recent.clear()
        for path in map(Path, _recent()):
            self.recent.addAction(f"{path.name}    ({path.parent})".replace("&", "&&"), partial(self.open, path))
        self.recent.setEnabled(not self.recent.isEmpty())


def _is_sample(path: Path) -> bool:
    return path in [part.path for sample in SAMPLES for part in sample.parts]


def _recent() -> list[str]:
    return str(settings().value("recent", "")).splitlines()


def _when(copy: Path) -> str:
    with suppress(OSError):
        return datetime.fromtimestamp(copy.stat().st_mtime).strftime("%d %B at %H:%M")
    return "an earlier run"
