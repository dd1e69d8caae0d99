"""How soon the surface follows a drag, and how long the window's thread is ever held. Drawing is timed apart.

Usage: python -m benchmarks.editing [POINTS_FILE]      It needs a display: xvfb-run will do.
"""

import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from PySide6.QtCore import QStandardPaths, Qt
from PySide6.QtWidgets import QApplication

from benchmarks.costs import timed
from surfacelab.gui import app
from surfacelab.gui.window.main_window import MainWindow
from surfacelab.model.drawing.colouring import Colouring
from surfacelab.model.importing.generated_points import PointRecipe
from surfacelab.model.points.sheet import EXCLUDED


def wait(until: Callable[[], bool]) -> None:
    while not until():
        holds.append(timed(application.processEvents))
        time.sleep(0.001)


def draw() -> float:
    """One frame. At all other times the window does not draw."""
    window.setUpdatesEnabled(True)
    seconds = timed(application.processEvents)
    window.setUpdatesEnabled(False)
    return seconds


def settle() -> None:
    wait(lambda: document.running is None and not window.workspace.busy)


def act(action: Callable[[], Any]) -> None:
    holds.append(timed(action))
    settle()


def drag(steps: int) -> tuple[list[float], list[float]]:
    """The times from each move until its geometry is ready, and then to hand it to the views and draw it."""
    document.inputs.select([len(document.inputs.sheet.cells) // 2])
    document.inputs.begin_drag()
    delays, frames = [], []
    for step in range(1, steps + 1):
        start = time.perf_counter()
        act(partial(document.inputs.drag, step * 1e-4 * document.fitter.scene.size))
        delays.append(arrivals[-2] - start)
        frames.append(arrivals[-1] - arrivals[-2] + draw())
    act(document.inputs.end_drag)
    return delays, frames


def tour(title: str, load: Callable[[], None], steps: int) -> None:
    work = window.workspace
    holds.clear()
    work.tabs.setCurrentWidget(work.report)
    act(load)
    draw()
    delays, frames = drag(steps)
    for action in (
        lambda: work.tabs.setCurrentWidget(work.table),
        lambda: work.table.sortByColumn(4, Qt.SortOrder.DescendingOrder),
        work.table.scrollToBottom,
        window.menus.edit.all.trigger,
        lambda: document.inputs.mark(document.inputs.selection[::7], EXCLUDED),
        document.history.undo,
        lambda: document.fitter.colour_by(Colouring("slope")),
        lambda: document.store.save(Path(folder) / "timed.surfacelab", {}),
    ):
        act(action)
    if title:
        print(
            f"{title}: geometry after {np.median(delays) * 1e3:.0f} ms (worst {max(delays) * 1e3:.0f}), drawn in "
            f"{np.median(frames) * 1e3:.0f} ms; window held for at most {max(holds) * 1e3:.0f} ms; table drawn in "
            f"{timed(work.table.grab) * 1e3:.0f} ms",
            flush=True,
        )


def generate(count: int) -> Callable[[], None]:
    return partial(document.opener.generate, PointRecipe("franke", (0, 0, 1, 1), count=count))


if __name__ == "__main__":
    QStandardPaths.setTestModeEnabled(True)  # keeps the user's autosaved copies out of it
    app.prepare()
    application, window = QApplication([]), MainWindow()
    window.furnish()
    document, arrivals, holds = window.document, list[float](), list[float]()
    document.fitter.scene_changed.connect(lambda: arrivals.append(time.perf_counter()), first=True)
    document.fitter.heat_changed.connect(lambda: arrivals.append(time.perf_counter()))
    window.show()
    with tempfile.TemporaryDirectory() as folder:
        tour("", generate(1_000), 1)  # compile
        tour("10,000 points", generate(10_000), 30)
        for name in sys.argv[1:]:
            tour(Path(name).name, partial(document.opener.open, Path(name)), 3)
        tour("1,000,000 points", generate(1_000_000), 1)
        window.close()
