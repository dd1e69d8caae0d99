"""Images and lines that are only drawn. Each keeps its own coordinates, and is converted for the ground in view."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from io import BytesIO
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from PIL import Image

from surfacelab.engine.base.arrays import Floats, Ints
from surfacelab.engine.base.errors import InputError
from surfacelab.engine.base.frame import box
from surfacelab.engine.base.progress import check_cancel, stage
from surfacelab.engine.ground.conversion import Conversion
from surfacelab.engine.ground.ground import Ground
from surfacelab.engine.ground.systems import crs_title
from surfacelab.engine.products.grid import nodes
from surfacelab.io.disk.paths import naming
from surfacelab.io.reading.lines.read import read_outlines
from surfacelab.io.reading.pictures import PictureFile, picture_driver
from surfacelab.io.reading.points import Points
from surfacelab.model.drawing.scene import Scene, Window

LONGEST_SIDE = 4_096
_LINE_INKS = "#7b2d8e", "#8a4b12", "#1554c0", "#3c4048"
_PATCHES = 16  # along each side of a picture, within which a conversion is taken to be bilinear


@dataclass(frozen=True, eq=False)
class Picture:
    jpeg: np.ndarray
    """The bytes of its colours, so that saving again loses nothing more."""
    mask: np.ndarray
    """Those of its opacity, as a PNG."""
    placing: Floats
    """(3, 2) takes a column, a row and 1 to x and y."""

    @staticmethod
    def of(pixels: np.ndarray, placing: Floats) -> "Picture":
        Image.fromarray(pixels[..., :3]).save(jpeg := BytesIO(), "JPEG", quality=92, subsampling=0)
        Image.fromarray(pixels[..., 3]).save(mask := BytesIO(), "PNG", compress_level=1)
        return Picture(np.frombuffer(jpeg.getvalue(), np.uint8), np.frombuffer(mask.getvalue(), np.uint8), placing)

    @cached_property
    def image(self) -> Image.Image:
        parts = (self.jpeg, "JPEG"), (self.mask, "PNG")
        colours, mask = (Image.open(BytesIO(part.tobytes()), formats=[kind]) for part, kind in parts)
        if colours.size != mask.size or max(mask.size) > LONGEST_SIDE:
            raise ValueError("a backdrop has the wrong size")
        colours.putalpha(mask)
        return colours.convert("RGBa")

    def seen(self, source: Ground, target: Ground, window: Window, size: tuple[int, int]) -> Image.Image | None:
        """The pixels of a window of the target, from its north-west corner."""
        own = _lattice((0, 0), self.image.size) @ self.placing[:2] + self.placing[2]
        corner, pixel = np.array([window[0], window[3]]), np.subtract(window[2:], window[:2]) / size * [1, -1]
        # Only where it lies: a window may reach beyond what its system can hold.
        low, high = box((Conversion(source, target, "the image").places(own).reshape(-1, 2) - corner) / pixel)
        low, high = np.floor(low).clip(0, size), np.ceil(high).clip(0, size)
        if (low >= high).any():
            return None
        lattice = _lattice(low, high).round().astype(int)
        places = Conversion(target, source, "the image").places(corner + lattice * pixel)
        at = (places - self.placing[2]) @ np.linalg.inv(self.placing[:2])
        step = int(np.clip(np.linalg.norm(at[0, -1] - at[0, 0]) / (high - low)[0], 1, LONGEST_SIDE))
        first, last = (np.array(box(at.reshape(-1, 2))) + step * np.c_[[-2, 2]]).clip(0, self.image.size).astype(int)
        if (first >= last).any():
            return None
        at, mesh = (at - first) / step, []
        for i, j in product(range(_PATCHES), repeat=2):
            if (lattice[i, j] < lattice[i + 1, j + 1]).all():
                quad = np.r_[at[i, j], at[i + 1, j], at[i + 1, j + 1], at[i, j + 1]]
                mesh.append(((*lattice[i, j].tolist(), *lattice[i + 1, j + 1].tolist()), quad.tolist()))
        part = self.image.reduce(step, (*first.tolist(), *last.tolist()))
        return part.transform(size, Image.Transform.MESH, mesh, Image.Resampling.BILINEAR).convert("RGBA")


@dataclass(frozen=True, eq=False)
class Linework:
    vertices: Floats
    """(n, 2)"""
    ends: Ints
    """The row before which each line ends."""


@dataclass(frozen=True, eq=False)
class Backdrop:
    name: str
    content: Picture | Linework
    crs: str | None
    extent: tuple[float, ...]
    notes: tuple[str, ...] = ()
    visible: bool = True

    @property
    def ground(self) -> Ground:
        return Ground(self.crs, extent=self.extent)


def ground_under(scene: Scene) -> Ground:
    return scene.sheet.source.ground({}) if scene.surface is None else scene.surface.ground


def pictures_in(
    backdrops: Sequence[Backdrop], ground: Ground, window: Window, columns: int, rows: int
) -> np.ndarray | None:
    """(rows, columns, 4) RGBA from the south, with later images on top. None if none shows in the window."""
    whole = None
    for backdrop in backdrops:
        if backdrop.visible and isinstance(backdrop.content, Picture):
            check_cancel()
            with suppress(InputError):  # it was added for a surface in another part of the world
                if seen := backdrop.content.seen(backdrop.ground, ground, window, (columns, rows)):
                    whole = seen if whole is None else Image.alpha_composite(whole, seen)
    return None if whole is None else np.asarray(whole)[::-1].copy()


def lines_on(backdrops: Sequence[Backdrop], ground: Ground) -> list[tuple[Floats, str, str]]:
    """For each file, (n, 2) vertices with NaN after each line, its colour and its name."""
    files, drawn = [(each, each.content) for each in backdrops if isinstance(each.content, Linework)], []
    for number, (backdrop, lines) in enumerate(files):
        if backdrop.visible:
            with suppress(InputError):  # likewise
                vertices = Conversion(backdrop.ground, ground, "the lines").places(lines.vertices)
                ink = _LINE_INKS[number % len(_LINE_INKS)]
                drawn.append((np.insert(vertices, lines.ends, np.nan, axis=0), ink, backdrop.name))
    return drawn


def read_backdrop(path: Path, points: Points, options: Mapping[str, Any], data: Window) -> Backdrop:
    """For a fit to the points with these options. Refused if it is not within the data's own size of the `data`."""
    stage(f"Reading {path.name}")
    ground, margin = replace(points.ground(options), extent=data), np.subtract(data[2:], data[:2]).max()
    with naming(path):
        if picture_driver(path):
            return _read_picture(PictureFile(path), ground, margin)
    lines = read_outlines(path, points, options)
    vertices = np.concatenate([line[:, :2] for line in lines])
    with naming(path):
        _require_near(shapely.MultiPoint(box(vertices)).envelope, lines.crs, ground, margin)
    content = Linework(vertices, np.cumsum([len(line) for line in lines], dtype=np.int64))
    return Backdrop(path.name, content, lines.crs, _extent(vertices), tuple(lines.notes))


def _read_picture(file: PictureFile, ground: Ground, margin: float) -> Backdrop:
    own = _lattice((0, 0), file.size) @ file.placing[:2] + file.placing[2]
    source = Ground(file.crs, extent=_extent(own))
    here, there = Conversion(source, ground, "the image"), Conversion(ground, source, "the data")
    outline = shapely.MultiPoint(here.places(own).reshape(-1, 2)).convex_hull
    _require_near(outline, file.crs, ground, margin)
    near = shapely.box(*ground.extent).buffer(margin, join_style="mitre").intersection(outline)
    wanted = there.places(shapely.get_coordinates(near.segmentize(near.length / 64 or 1)))
    first, last = box((wanted - file.placing[2]) @ np.linalg.inv(file.placing[:2]))
    pixels, placing, notes = file.read(first, last, LONGEST_SIDE)
    if not pixels[..., 3].any():
        raise InputError("all of it that lies around the data is transparent. Check that it is the right file.")
    notes = [*file.notes, *here.place_notes(), *notes]
    return Backdrop(file.path.name, Picture.of(pixels, placing), file.crs, source.extent, tuple(notes))


def _require_near(outline: shapely.Geometry, crs: str | None, ground: Ground, margin: float) -> None:
    if outline.distance(shapely.box(*ground.extent)) >= margin:
        own, data = (
            "x {0:.8g} to {2:.8g} and y {1:.8g} to {3:.8g}".format(*e) for e in (outline.bounds, ground.extent)
        )
        remedy = "Check that both use one coordinate system."
        if crs and not ground.crs:
            remedy = f"It is in {crs_title(crs)}: give the points' CRS, and it will be converted."
        raise InputError(f"it lies elsewhere than the data: it spans {own}, and the data {data}. {remedy}")


def _lattice(low: Any, high: Any) -> Floats:
    return nodes(*np.linspace(low, high, _PATCHES + 1).T)


def _extent(places: Floats) -> tuple[float, ...]:
    return tuple(np.ravel(box(places.reshape(-1, 2))).tolist())
