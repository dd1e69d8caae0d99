"""Aerial images and scanned plans: GeoTIFF, or PNG, JPEG and TIFF with a world file."""

import html
import math
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np

from surfacelab.engine.base.arrays import Floats
from surfacelab.engine.base.errors import InputError
from surfacelab.engine.base.progress import advance
from surfacelab.io.coordinates.declared import named_crs, sidecar_crs
from surfacelab.io.disk.paths import beside, is_damage
from surfacelab.io.reading.table.numbers import HUGE
from surfacelab.io.reading.table.table import brief

PICTURE_EXTENSIONS = ".tif", ".tiff", ".png", ".jpg", ".jpeg"
_DRIVERS = {rb"II[*+]\0|MM\0[*+]": "GTiff", rb"\x89PNG": "PNG", rb"\xff\xd8\xff": "JPEG"}
_ALONE = {"GDAL_DISABLE_READDIR_ON_OPEN": "EMPTY_DIR", "GDAL_PAM_ENABLED": "NO"}
"""GDAL would open overviews and masks beside the image with any driver, also one that calls a host."""
_STRICT = {"GDAL_PNG_WHOLE_IMAGE_OPTIM": "NO"}
"""Its quick way reads a PNG that is cut short without a word."""
_STRIP_PIXELS = 2**24
_LONGEST_SIDECAR = 200_000


def picture_driver(path: Path) -> str | None:
    with path.open("rb") as file:
        head = file.read(4)
    return next((driver for signature, driver in _DRIVERS.items() if re.match(signature, head)), None)


def is_picture(path: Path) -> bool:
    """Rather than a grid of values, or anything else."""
    with suppress(OSError, ValueError):
        if path.is_file() and (driver := picture_driver(path)):
            if driver != "GTiff":
                return True
            with _opened(path) as raster:
                return raster.colorinterp[0].name in ("red", "palette")
    return False


class PictureFile:
    def __init__(self, path: Path) -> None:
        self.path = path
        with _opened(path) as raster:
            self.size = np.array([raster.width, raster.height])
            place, wkt = raster.transform, raster.crs and raster.crs.to_wkt(version="WKT2_2019")
        own = np.array([[place.a, place.d], [place.b, place.e], [place.c, place.f]])
        self.placing: Floats = _world_placing(path) if place.is_identity else own
        """(3, 2) the move to the next column, that to the next row, and the first pixel's outer corner."""
        if not (np.abs(self.placing) < HUGE).all() or not np.linalg.det(self.placing[:2]):
            raise InputError("its pixels have no size, or no place. Georeference it again.")
        wkt = wkt or _auxiliary_wkt(path)
        self.crs, self.notes = named_crs(wkt, "the file") if wkt else sidecar_crs(path)

    def read(self, first: Floats, last: Floats, longest: int) -> tuple[np.ndarray, Floats, list[str]]:
        """(rows, columns, 4) RGBA, its placing, and notes.

        An image with a side over `longest` is cut to the columns and rows from `first` to `last`, and then reduced.
        """
        from rasterio.enums import Resampling
        from rasterio.windows import Window

        start, sides, notes = np.zeros(2, int), self.size, []
        if self.size.max() > longest:
            start = np.floor(first).clip(0, self.size - 1).astype(int)
            sides = np.ceil(last).clip(start + 1, self.size).astype(int) - start
        if (sides != self.size).any():
            notes.append("Only the part around the data is kept.")
        if (step := math.ceil(sides.max() / longest)) > 1:
            notes.append(f"It is kept at 1/{step} of its resolution.")
        steps = np.minimum(step, sides)
        (left, top), (across, down), (columns, rows) = start.tolist(), steps.tolist(), (sides // steps).tolist()
        with _opened(self.path) as raster:
            kinds = [kind.name for kind in raster.colorinterp]
            palette = raster.colormap(1) if kinds[0] == "palette" else None
            bands = [1, 2, 3] if raster.count >= 3 else [1]
            if {"red", "green", "blue"} <= {*kinds}:
                bands = [kinds.index(kind) + 1 for kind in ("red", "green", "blue")]
            blend = Resampling.nearest if palette else Resampling.average
            strips, masks, height = [], [], max(_STRIP_PIXELS // (columns * across * down), 1)
            for row in range(0, rows, height):
                advance(row / rows)
                count = min(height, rows - row)
                window = Window(left, top + row * down, columns * across, count * down)
                strips.append(raster.read(bands, window=window, out_shape=(count, columns), resampling=blend).real)
                masks.append(raster.read_masks(bands, window=window, out_shape=(count, columns)).max(axis=0))
        stored, pixels = np.moveaxis(np.concatenate(strips, axis=1), 0, -1), np.empty((rows, columns, 4), np.uint8)
        pixels[..., 3] = np.concatenate(masks) * np.isfinite(stored).all(axis=2)
        if palette:
            table = np.array([palette[entry] for entry in range(len(palette))], np.uint8)
            coloured = table.take(stored[..., 0].astype(int), axis=0, mode="clip")
            pixels[..., :3], pixels[..., 3] = coloured[..., :3], np.minimum(coloured[..., 3], pixels[..., 3])
        elif stored.dtype == np.uint8:
            pixels[..., :3] = stored
        elif pixels[..., 3].any():
            pixels[..., :3] = _stretched(stored, pixels[..., 3] > 0)
            notes.append("Its numbers were stretched from black to white.")
        return pixels, np.vstack([self.placing[:2] * steps[:, None], np.append(start, 1) @ self.placing]), notes


@contextmanager
def _opened(path: Path) -> Iterator[Any]:
    import rasterio

    if (driver := picture_driver(path)) is None:
        raise InputError("this is no TIFF, PNG or JPEG image. Convert it to GeoTIFF.")
    try:
        with rasterio.Env(**_ALONE, **_STRICT):
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
                raster = rasterio.open(path.absolute(), driver=driver)
            with raster:
                if raster.tags(ns="OVERVIEWS"):
                    raise InputError("it names another file for its overviews, which is not opened. Export it without.")
                yield raster
    except Exception as error:
        if not is_damage(error) or isinstance(error, MemoryError):
            raise
        cause = brief(str(error.__cause__ or error), 90)
        raise InputError(f"this image is damaged or cut short ({cause}). Copy or export it again.") from None


def _world_placing(path: Path) -> Floats:
    end = path.suffix.lower() or ".w"
    usual = f".{end[1]}{end[-1]}w"
    if (world := beside(path, usual) or beside(path, f"{end}w") or beside(path, ".wld")) is None:
        raise InputError(f"it does not say where it lies. Put its world file, {path.stem}{usual}, beside it.")
    try:
        across, down, centre = np.array(_text_of(world).replace(",", ".").split(), float).reshape(3, 2)
    except ValueError:
        raise InputError(f"its world file, {world.name}, must hold six numbers. Export both again.") from None
    return np.array([across, down, centre - (across + down) / 2])


def _auxiliary_wkt(path: Path) -> str | None:
    """Where GDAL's programs put the system of a PNG or a JPEG."""
    auxiliary = path.with_name(f"{path.name}.aux.xml")
    found = re.search(r"<SRS[^<>]*>([^<]+)", _text_of(auxiliary)) if auxiliary.is_file() else None
    return html.unescape(found[1]) if found else None


def _text_of(path: Path) -> str:
    with path.open("rb") as file:
        return file.read(_LONGEST_SIDECAR).decode("utf-8-sig", "replace")


def _stretched(stored: np.ndarray, known: np.ndarray) -> np.ndarray:
    sample = stored[known]
    low, high = np.percentile(sample[:: len(sample) // 100_000 + 1], [1, 99]).astype(np.float32)
    return np.nan_to_num(255 * (stored.astype(np.float32).clip(low, high) - low) / (high - low or 1))
