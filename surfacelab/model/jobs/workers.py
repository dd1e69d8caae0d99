"""Background work, in which only the newest request counts."""

import threading
from collections.abc import Callable
from typing import Any, TypeVar

from surfacelab.engine.base.progress import Cancelled, watching
from surfacelab.model.jobs.events import Event

T = TypeVar("T")
Post = Callable[[Callable[[], object]], None]
Fail = Callable[[Exception], None]


def _raise(error: Exception) -> None:
    raise error


class Worker:
    """Runs one job at a time off the owner's thread. A new job cancels the one before, whose result is never seen.

    `post(call)` must run `call` on the owner's thread; every callback arrives through it. `on_progress` is called
    whenever `busy`, `stage` or `fraction` changes. `fail` takes the errors of jobs that have no `failed` of their own.
    """

    def __init__(self, post: Post, on_progress: Callable[[], None] = lambda: None, fail: Fail = _raise) -> None:
        self._post, self._on_progress, self.fail = post, on_progress, fail
        self._current: object | None = None
        self._thread: threading.Thread | None = None
        self._is_closed = False
        self.stage = ""
        self.fraction = 0.0

    @property
    def busy(self) -> bool:
        return self._current is not None

    def start(
        self,
        work: Callable[[], T],
        done: Callable[[T], None],
        failed: Fail | None = None,
        *,
        quiet: bool = False,
        stage: str = "Working",
    ) -> None:
        """A `quiet` job reports no stages: it is one of many in quick succession. `stage` is shown at first."""
        if self._is_closed:
            return
        ticket = self._current = object()
        previous, failed = self._thread, failed or self.fail

        def listen(name: str, fraction: float) -> None:
            if self._current is not ticket:
                raise Cancelled
            if not quiet:
                self._post(lambda: self._show(ticket, name, fraction))

        def run() -> None:
            # Waiting for the cancelled job keeps one job's arrays in memory, not several.
            if previous is not None:
                previous.join()
            if self._current is not ticket:
                return
            try:
                with watching(listen):
                    result = work()
            except BaseException as error:
                # Whatever ends the current job must be answered, or it would be busy for ever. A panic in Rust code
                # is no Exception.
                if self._current is ticket:
                    self._finish(ticket, failed, error if isinstance(error, Exception) else RuntimeError(repr(error)))
            else:
                self._finish(ticket, done, result)

        thread = threading.Thread(target=run, name="surfacelab-job")
        try:
            thread.start()
        except RuntimeError as error:  # the system has no thread to spare
            self._finish(ticket, failed, error)
        else:
            self._thread = thread
        self._show(ticket, stage, 0.0)

    def cancel(self) -> None:
        if self.busy:
            self._current = None
            self._on_progress()

    def close(self) -> None:
        """Cancel, and wait for the thread to end. Later jobs, which a timer might still ask for, are ignored."""
        self._is_closed = True
        self.cancel()
        if self._thread is not None:
            self._thread.join()

    def _show(self, ticket: object, stage: str, fraction: float) -> None:
        if self._current is ticket:
            self.stage, self.fraction = stage, fraction
            self._on_progress()

    def _finish(self, ticket: object, callback: Callable[[Any], None], outcome: Any) -> None:
        def deliver() -> None:
            if self._current is ticket:
                self._current = None
                try:
                    callback(outcome)
                finally:
                    self._on_progress()

        self._post(deliver)


class Crew:
    """Workers that are waited for and closed together, and whose errors go to one place."""

    def __init__(self, post: Post, fail: Fail = _raise) -> None:
        self.post, self.fail = post, fail
        self.progressed = Event()
        """Of the workers that have no `on_progress` of their own."""
        self._workers: list[Worker] = []

    @property
    def busy(self) -> bool:
        return any(worker.busy for worker in self._workers)

    def hire(self, on_progress: Callable[[], None] | None = None) -> Worker:
        self._workers.append(Worker(self.post, on_progress or self.progressed.emit, self.fail))
        return self._workers[-1]

    def close(self) -> None:
        for worker in self._workers:
            worker.close()
