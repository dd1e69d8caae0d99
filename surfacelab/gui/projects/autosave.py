"""Keeps a copy of unsaved work, and finds the copies that a killed window left."""

import secrets
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from PySide6.QtCore import QLockFile, QObject, QTimer

from surfacelab.gui.system.user_data import data_folder
from surfacelab.io.container.archive import EXTENSION
from surfacelab.io.container.parts import FOLDER_EXTENSION, Parts
from surfacelab.model.document.project_file import write_project
from surfacelab.model.document.store import Store
from surfacelab.model.jobs.alerts import Alert, Alerts, explain
from surfacelab.model.jobs.workers import Post, Worker

_DELAY_MS = 3_000


def recovery_folder() -> Path:
    return data_folder() / "recovery"


def abandoned() -> list[Path]:
    """The copies whose window is no longer running, newest first."""
    found = []
    with suppress(OSError):
        for copy in recovery_folder().glob(f"work-*{EXTENSION}"):
            if (lock := _lock_of(copy)).tryLock(0):
                lock.unlock()
                found.append((copy.stat().st_mtime, copy))
    return [copy for _, copy in sorted(found, reverse=True)]


def _clear_orphans() -> None:
    """The parts of windows that were killed before their first copy was whole."""
    for folder in recovery_folder().glob(f"work-*{FOLDER_EXTENSION}"):
        if (lock := _lock_of(copy := folder.with_suffix(EXTENSION))).tryLock(0):
            if not copy.exists():
                Parts(copy).discard()
            lock.unlock()


def _lock_of(copy: Path) -> QLockFile:
    lock = QLockFile(str(copy.with_suffix(".lock")))
    lock.setStaleLockTime(0)  # stale only once its process has ended
    return lock


class Autosave(QObject):
    def __init__(
        self, store: Store, alerts: Alerts, view: Callable[[], Mapping[str, Any]], post: Post, parent: QObject
    ) -> None:
        super().__init__(parent)
        self._store, self._alerts, self._view, self._worker = store, alerts, view, Worker(post)
        self._post = post
        self._parts = Parts(recovery_folder() / f"work-{secrets.token_hex(6)}{EXTENSION}")
        self._lock, self._has_failed = _lock_of(self.path), False
        self._timer = QTimer(self, singleShot=True, interval=_DELAY_MS)
        self._timer.timeout.connect(self.write)
        for event in (store.history.changed, store.saved):
            event.connect(lambda: self._timer.isActive() or self._timer.start())

    @property
    def path(self) -> Path:
        return self._parts.path

    def take_over(self, copy: Path) -> None:
        """A copy that has been recovered into this window. It keeps its name, which is that of its parts."""
        if (lock := _lock_of(copy)).tryLock(0):
            self._let_go()
            self._parts, self._lock, self._worker = Parts(copy), lock, Worker(self._post)

    def close(self) -> None:
        self._timer.stop()
        self._let_go()
        _clear_orphans()

    def _let_go(self) -> None:
        self._worker.close()
        self._parts.discard()
        self._lock.unlock()

    def _hold(self) -> None:
        self.path.parent.mkdir(parents=True, exist_ok=True)
        if not self._lock.isLocked():
            self._lock.tryLock(0)

    def write(self) -> None:
        if self._worker.busy:
            self._timer.start()
        elif not self._store.is_modified:
            self._parts.discard()
        else:
            # The surfaces can be fitted again, and may be many times the size of the rest.
            origin = None if self._store.path is None else str(self._store.path.absolute())
            project = self._store.project({**self._view(), "project": origin}, with_fits=False)
            with suppress(OSError):
                self._hold()
            self._worker.start(lambda: write_project(self.path, project, self._parts), lambda _: None, self._warn)

    def _warn(self, error: Exception) -> None:
        if not self._has_failed:
            self._has_failed = True
            self._alerts.report(Alert(f"Autosave is not working, so save your work yourself. {explain(error)}"))
