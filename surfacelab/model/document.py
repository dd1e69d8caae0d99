"""The state of the work: the points, the chosen scheme, and the newest fit that succeeded."""

import time
import traceback
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from surfacelab.engine.errors import InputError
from surfacelab.engine.schemes.registry import DEFAULT_SCHEME, SCHEMES
from surfacelab.io.export import export
from surfacelab.io.points import Points
from surfacelab.io.read import AmbiguousInput, read_points
from surfacelab.model.importing import without_flags
from surfacelab.model.jobs import Post, Worker
from surfacelab.model.recipe import fit_points
from surfacelab.model.samples import Sample
from surfacelab.model.scene import Scene, build_scene


class Event:
    def __init__(self) -> None:
        self._listeners: list[Callable[..., object]] = []

    def connect(self, listener: Callable[..., object]) -> None:
        self._listeners.append(listener)

    def emit(self, *arguments: Any) -> None:
        for listener in self._listeners:
            listener(*arguments)


@dataclass(frozen=True)
class Problem:
    text: str
    remedy: tuple[str, Callable[[], None]] | None = None
    """A button's label, and what it does."""


class Document:
    """Use it from one thread, the one that `post` delivers to."""

    def __init__(self, post: Post) -> None:
        self.points: Points | None = None
        self.choices: dict[str, Any] = {}
        """The arguments of `read_points` that gave the points."""
        self.credit = ""
        self.scheme = DEFAULT_SCHEME
        self.settings: dict[str, Any] = {}
        """The options that the user has set. Those of other schemes wait here until their scheme is chosen again."""
        self.scene: Scene | None = None
        self.is_outdated = False
        """Whether the scheme or its settings have changed since the scene's surface was fitted."""
        self.seconds = 0.0
        self.problem: Problem | None = None
        self.exported: list[str] = []

        self.points_changed, self.options_changed, self.scene_changed = Event(), Event(), Event()
        self.problem_changed, self.export_finished, self.progressed = Event(), Event(), Event()
        self.columns_needed = Event()
        """Passes the path of a file whose columns the user must choose."""
        self._post = post
        self._reader, self._fitter, self._writer = (Worker(post, self.progressed.emit) for _ in range(3))

    @property
    def running(self) -> Worker | None:
        return next((worker for worker in (self._reader, self._fitter, self._writer) if worker.busy), None)

    @property
    def is_exporting(self) -> bool:
        return self._writer.busy

    @property
    def options(self) -> dict[str, Any]:
        """The settings that the chosen scheme takes."""
        known = SCHEMES[self.scheme].options.describe()
        return {name: value for name, value in self.settings.items() if name in known}

    @property
    def surface_title(self) -> str:
        """Which surface is shown, as part of a sentence. Empty if there is none."""
        if self.scene is None or self.scene.surface is None:
            return ""
        title = SCHEMES[self.scene.surface.scheme].title
        if self.is_outdated:
            return f"the last good surface, {title}, which was fitted before the latest change of settings"
        return f"the {title} surface"

    def open(self, path: Path, sample: Sample | None = None) -> None:
        def failed(error: Exception) -> None:
            if isinstance(error, AmbiguousInput):
                self.columns_needed.emit(path)
            else:
                preview = ("Preview the file…", lambda: self.columns_needed.emit(path))
                self.report(Problem(_explain(error), preview if path.is_file() else None))

        def done(points: Points) -> None:
            if points.sites.shape[1] == 2:
                self.set_points(without_flags(points), {}, sample)
            else:
                self.columns_needed.emit(path)

        self._reader.start(lambda: read_points(path), done, failed)

    def set_points(self, points: Points, choices: Mapping[str, Any], sample: Sample | None = None) -> None:
        """Other columns of the same file keep the settings. Another file starts afresh."""
        self._reader.cancel()
        if sample or self.points is None or self.points.path != points.path:
            self.settings = dict(sample.options) if sample else {}
            self.credit = sample.about if sample else ""
            self.scheme = sample.scheme if sample else self.scheme
        self.points, self.choices, self.scene, self.exported = points, dict(choices), None, []
        self.report(None)
        self.points_changed.emit()
        self.options_changed.emit()
        self.scene_changed.emit()
        self.refit()

    def set_scheme(self, scheme: str) -> None:
        if scheme != self.scheme:
            self.scheme = scheme
            self.options_changed.emit()
            self.refit()

    def set_option(self, name: str, value: Any) -> None:
        """None restores the default."""
        if value == self.settings.get(name):
            return
        self.settings = {key: kept for key, kept in {**self.settings, name: value}.items() if kept is not None}
        self.options_changed.emit()
        self.refit()

    def refit(self) -> None:
        if (points := self.points) is None:
            return
        scheme, options, has_scene = self.scheme, self.options, self.scene is not None
        self.is_outdated = True

        def show_points(scene: Scene) -> None:
            if self.points is points and self.scene is None and self._fitter.busy:
                self.scene = scene
                self.scene_changed.emit()

        def work() -> tuple[Scene | None, float, Exception | None]:
            if not has_scene:
                # A first fit may have to compile, and seeing the points often explains a refusal.
                self._post(partial(show_points, build_scene(points, None)))
            start = time.perf_counter()
            try:
                surface = fit_points(points, scheme, options)
            except InputError as refusal:
                return None, 0.0, refusal
            seconds = time.perf_counter() - start
            return build_scene(points, surface), seconds, None

        def done(result: tuple[Scene | None, float, Exception | None]) -> None:
            scene, seconds, refusal = result
            if scene is not None:
                self.scene, self.seconds, self.exported, self.is_outdated = scene, seconds, [], False
                self.scene_changed.emit()
            self.report(None if refusal is None else self._unfitted(_explain(refusal)))

        self._fitter.start(work, done, lambda error: self.report(self._unfitted(_explain(error))))

    def export(self, path: Path, **settings: Any) -> None:
        """Write the surface that is shown."""
        if self.scene is None or (surface := self.scene.surface) is None:
            return
        if path.exists() and self.scene.points.path.exists() and path.samefile(self.scene.points.path):
            self.report(Problem(f"{path.name} is the file that the points came from. Export under another name."))
            return
        content = f"It holds {self.surface_title}."

        def write() -> list[str]:
            written, *notes = export(surface, path, **settings)
            return [f"{written} {content}", *notes]

        self._writer.start(write, self.note_export, self.fail)

    def note_export(self, notes: list[str]) -> None:
        self.exported = notes
        self.export_finished.emit()

    def cancel(self) -> None:
        """Stop the job whose progress is shown."""
        if worker := self.running:
            worker.cancel()
            if worker is self._fitter:
                self.report(self._unfitted("The fit was cancelled.", ("Fit again", self.refit)))

    def report(self, problem: Problem | None) -> None:
        self.problem = problem
        self.problem_changed.emit()

    def fail(self, error: Exception) -> None:
        self.report(Problem(_explain(error)))

    def close(self) -> None:
        for worker in (self._reader, self._fitter, self._writer):
            worker.close()

    def _unfitted(self, text: str, remedy: tuple[str, Callable[[], None]] | None = None) -> Problem:
        stale = self.scene is not None and self.scene.surface is not None
        return Problem(text + " The last good surface is still shown." * stale, remedy)


def _explain(error: Exception) -> str:
    if isinstance(error, InputError):
        return str(error)
    if isinstance(error, MemoryError):
        return "There is not enough memory for this. Close other programs, or use fewer points."
    traceback.print_exception(error)
    return f"SurfaceLab itself failed ({type(error).__name__}: {error}). Your files are unchanged."
