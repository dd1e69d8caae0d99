"""The project's backdrops, and how its file holds them."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from surfacelab.engine.base.errors import InputError
from surfacelab.engine.base.frame import box
from surfacelab.engine.ground.systems import checked_crs
from surfacelab.io.container.archive import checked
from surfacelab.model.document.entry import free_name
from surfacelab.model.document.history import Step
from surfacelab.model.document.surfaces import Surfaces
from surfacelab.model.drawing.backdrops import Backdrop, Linework, Picture, read_backdrop
from surfacelab.model.jobs.alerts import Alert, Alerts, explain
from surfacelab.model.jobs.events import Event
from surfacelab.model.jobs.workers import Crew
from surfacelab.model.points.map_plane import Plane


class Backdrops:
    """Each command is one step of the history."""

    def __init__(self, surfaces: Surfaces, crew: Crew, alerts: Alerts) -> None:
        self._surfaces, self._alerts, self.reading = surfaces, alerts, crew.hire()
        self.all: tuple[Backdrop, ...] = ()
        self.changed = Event()

    def begin(self, backdrops: Sequence[Backdrop]) -> None:
        """Those of other work, outside the history."""
        self.reading.cancel()
        self._take(tuple(backdrops))

    def add(self, *paths: Path) -> None:
        """Images or lines, around the current surface. Notes and refusals are reported."""
        entry = self._surfaces.current
        sheet, options, scene = entry.sheet, entry.setup.options, entry.outcome.scene

        def read(path: Path) -> Backdrop | str:
            try:
                if scene is None and not len(sheet.included):
                    raise InputError(f"{path.name} can only lie under some data. Open the points first.")
                (west, south), (east, north) = (
                    np.reshape(scene.window(Plane()), (2, 2)) if scene else box(sheet.points.sites[:, :2])
                )
                return read_backdrop(path, sheet.source, options, (west, south, east, north))
            except InputError as error:
                return explain(error)

        def done(results: list[Backdrop | str]) -> None:
            texts = []
            for found in results:
                if isinstance(found, str):
                    texts.append(found)
                    continue
                name = free_name(found.name, [other.name for other in self.all])
                self._do(f"Add {name}", (*self.all, replace(found, name=name)))
                texts += [f"Added {name}. {' '.join(found.notes)}"] * bool(found.notes)
            self._alerts.report(Alert("\n".join(texts)) if texts else None)

        if paths:
            self.reading.start(lambda: [*map(read, paths)], done)

    def set_visible(self, backdrop: Backdrop, visible: bool) -> None:
        changed = tuple(replace(each, visible=visible) if each is backdrop else each for each in self.all)
        self._do(f"{'Show' if visible else 'Hide'} {backdrop.name}", changed)

    def remove(self, backdrop: Backdrop) -> None:
        self._do(f"Remove {backdrop.name}", tuple(each for each in self.all if each is not backdrop))

    def _do(self, title: str, backdrops: tuple[Backdrop, ...]) -> None:
        if backdrops != self.all:
            self._surfaces.history.do(Step(title, self.all, backdrops, self._take))

    def _take(self, backdrops: tuple[Backdrop, ...]) -> None:
        self.all = backdrops
        self.changed.emit()


def pack_backdrop(backdrop: Backdrop) -> dict[str, Any]:
    content = backdrop.content
    return {**vars(backdrop), "content": {name: getattr(content, name) for name in content.__dataclass_fields__}}


def unpack_backdrop(packed: dict[str, Any]) -> Backdrop:
    crs = None if packed["crs"] is None else checked_crs(packed["crs"])
    extent = tuple(checked(np.array(packed["extent"], float), float, 4).tolist())
    content, notes = _unpack_content(packed["content"]), tuple(map(str, packed["notes"]))
    return Backdrop(str(packed["name"]), content, crs, extent, notes, bool(packed["visible"]))


def _unpack_content(packed: dict[str, Any]) -> Picture | Linework:
    if "vertices" in packed:
        vertices = checked(packed["vertices"], float, None, 2)
        return Linework(vertices, checked(packed["ends"], np.int64, None, below=len(vertices) + 1))
    jpeg, mask = (checked(packed[name], np.uint8, None) for name in ("jpeg", "mask"))
    picture = Picture(jpeg, mask, checked(packed["placing"], float, 3, 2))
    if not picture.image.width or not np.linalg.det(picture.placing[:2]):
        raise ValueError("a backdrop has no size")
    return picture
