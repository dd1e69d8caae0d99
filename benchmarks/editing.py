"""How soon the surface follows a drag, and how long the window's thread is ever held. Drawing is timed apart.

Usage: python benchmarks/editing.py [POINTS_FILE]      It needs a display: xvfb-run will do.
"""

import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from PySide6.QtCore import QEvent, QEventLoop, QObject, QStandardPaths, Qt
from PySide6.QtWidgets import QApplication

from surfacelab.gui import app
from surfacelab.gui.window import MainWindow
from surfacelab.model.generating import PointRecipe
from surfacelab.model.heat import Colouring
from surfacelab.model.sheet import EXCLUDED


class TimedApplication(QApplication):
    """Times each event that the main loop delivers."""

    depth = 0
    drawing: list[float] = []  # noqa: RUF012
    other: list[float] = []  # noqa: RUF012

    def notify(self, receiver: QObject, event: QEvent) -> bool:
        start, draws = time.perf_counter(), event.type() in (QEvent.Type.UpdateRequest, QEvent.Type.Paint)
        self.depth += 1
        try:
            return super().notify(receiver, event)
        finally:
            self.depth -= 1
            if not self.depth:
                (self.drawing if draws else self.other).append(time.perf_counter() - start)


def wait(until: Callable[[], bool]) -> None:
    while not until():
        application.processEvents(QEventLoop.ProcessEventsFlag.AllEvents)
        time.sleep(0.001)


def settle() -> None:
    wait(lambda: document.running is None and not window.workspace.busy)


def act(action: Callable[[], Any]) -> None:
    start = time.perf_counter()
    action()
    application.other.append(time.perf_counter() - start)
    settle()


def drag(steps: int) -> list[float]:
    """From each move until its geometry has been handed to the views."""
    document.select([len(document.sheet.cells) // 2])
    document.begin_drag()
    delays = []
    for step in range(1, steps + 1):
        start = time.perf_counter()
        document.drag(step * 1e-4 * document.scene.size)
        wait(lambda: not document.is_outdated)
        delays.append(arrivals[-1] - start)
        settle()
    act(document.end_drag)
    return delays


def tour(title: str, load: Callable[[], None], steps: int) -> None:
    work = window.workspace
    for timed in (False, True):  # the first round compiles
        application.drawing.clear()
        application.other.clear()
        work.tabs.setCurrentWidget(work.report)
        act(load)
        delays = drag(steps if timed else 1)
        for action in (
            lambda: work.tabs.setCurrentWidget(work.table),
            lambda: work.table.sortByColumn(4, Qt.SortOrder.DescendingOrder),
            work.table.scrollToBottom,
            window.edit.all.trigger,
            lambda: document.mark(document.selection[::7], EXCLUDED),
            document.undo,
            lambda: document.colour_by(Colouring("slope")),
            lambda: document.save(Path(folder) / "timed.surfacelab", {}),
        ):
            act(action)
    print(
        f"{title}: geometry after {np.median(delays) * 1e3:.0f} ms (worst {max(delays) * 1e3:.0f}); window held for at "
        f"most {max(application.other) * 1e3:.0f} ms; drawing at most {max(application.drawing) * 1e3:.0f} ms",
        flush=True,
    )


if __name__ == "__main__":
    QStandardPaths.setTestModeEnabled(True)  # keeps the user's recent files and autosaved copies out of it
    app.prepare()
    application = TimedApplication([])
    window = MainWindow()
    document, arrivals = window.document, list[float]()
    document.heat_changed.connect(lambda: arrivals.append(time.perf_counter()))
    window.show()
    with tempfile.TemporaryDirectory() as folder:
        tour("10,000 points", lambda: document.generate(PointRecipe("franke", (0, 0, 1, 1), count=10_000)), 30)
        for name in sys.argv[1:]:
            tour(Path(name).name, lambda name=name: document.open(Path(name)), 3)
        tour("1,000,000 points", lambda: document.generate(PointRecipe("franke", (0, 0, 1, 1), count=10**6)), 1)
        window.close()
