"""Carries calls from worker threads to the GUI thread."""

from collections.abc import Callable

from PySide6.QtCore import QObject, Qt, Signal, Slot

from surfacelab.model.jobs.workers import Worker


class GuiThread(QObject):
    """`post` is what a `Worker` needs. Close the worker before this object's parent goes."""

    _posted = Signal(object)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._posted.connect(self._run, Qt.ConnectionType.QueuedConnection)

    def post(self, call: Callable[[], object]) -> None:
        self._posted.emit(call)

    @Slot(object)
    def _run(self, call: Callable[[], None]) -> None:
        call()


def worker_of(owner: QObject) -> Worker:
    """One that is closed at the latest with its owner. A dialog whose parent goes first never hears of `done`."""
    worker = Worker(GuiThread(owner).post)
    owner.destroyed.connect(lambda: worker.close())
    return worker
