"""GeoTIFF and Surfer's binary grids, through GDAL, and what netCDF grids share with them."""

import warnings
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
from rasterio.enums import ColorInterp
from rasterio.errors import NotGeoreferencedWarning
from rasterio.windows import Window

from surfacelab.engine.base.arrays import Floats
from surfacelab.engine.base.errors import InputError
from surfacelab.engine.base.progress import advance
from surfacelab.engine.ground.ground import Ground
from surfacelab.engine.ground.systems import with_depths, with_heights
from surfacelab.engine.ground.units import spelled_unit
from surfacelab.io.coordinates.declared import named_crs
from surfacelab.io.disk.paths import beside
from surfacelab.io.reading.formats.grid import Grid
from surfacelab.io.reading.formats.layers import Layer, Layers, NoSuchLayer
from surfacelab.io.reading.table import limits
from surfacelab.io.reading.table.names import folded
from surfacelab.io.reading.table.numbers import HUGE
from surfacelab.io.reading.table.table import brief, quoted

_DRIVERS = {b"DSBB": "GSBG", b"DSRB": "GS7BG"}
_STRIP_NODES = 2**21
_LONGEST_METADATA = 10**7
"""GDAL looks for a system in an .xml file of the same name, and fails on a longer one: the site's LandXML, say."""
ALONE = {"GDAL_DISABLE_READDIR_ON_OPEN": "EMPTY_DIR", "GDAL_PAM_ENABLED": "NO"}
"""Asked for a mask, GDAL opens the .ovr and .msk files beside a raster with any driver, also one that calls a host."""


def read_raster(path: Path, head: bytes, layers: Layers | None, offered: list[Layer]) -> Grid:
    """Each of several bands is a layer, and is entered in `offered`."""
    # Without that setting GDAL passes over the heights' unit in a GeoTIFF of version 1.0.
    settings, driver = {"GTIFF_REPORT_COMPD_CS": "YES"}, _DRIVERS.get(head[:4], "GTiff")
    if (xml := beside(path, ".xml")) and xml.stat().st_size > _LONGEST_METADATA:
        settings["GDAL_GEOREF_SOURCES"] = "PAM,INTERNAL,TABFILE,WORLDFILE"
    with rasterio.Env(**settings), opened(path.absolute(), driver) as raster:
        if ColorInterp.red in raster.colorinterp and raster.dtypes[0] == "uint8" and layers is None:
            raise InputError("this is a colour picture, not a grid of values. Open the grid that it shows.")
        bands = [Layer(f"band {n}", about or "", n == 1, True) for n, about in enumerate(raster.descriptions, 1)]
        offered[:] = bands if len(bands) > 1 else []
        band = 1 if layers is None else chosen_band(bands, layers) + 1
        with rasterio.Env(**ALONE), opened(path.absolute(), driver) as alone:
            values = band_values(alone, band, [raster.nodatavals[band - 1]])
            if (mask := Path(f"{path.absolute()}.msk")).is_file():
                with opened(mask, "GTiff") as flags:
                    values[band_values(flags, min(band, flags.count), []) == 0] = np.nan
        grid = placed_grid(raster, band, values, path)
    if len(bands) == 1:
        return grid
    note = f"Read band {band} of {len(bands)}" + (f', "{brief(about)}".' if (about := bands[band - 1].content) else ".")
    doubt = f'Caution: only the first of its {len(bands)} bands was read. Another can be chosen (--layers "band 2").'
    return replace(grid, notes=[*grid.notes, doubt if layers is None else note])


def opened(name: Path | str, driver: str) -> Any:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", NotGeoreferencedWarning)
        return rasterio.open(name, driver=driver)


def chosen_band(bands: Sequence[Layer], layers: Layers) -> int:
    """Its place in the list, by its name, its number or its description."""
    names = [layers] if isinstance(layers, str) or not isinstance(layers, Iterable) else list(layers)
    if len(names) != 1:
        raise InputError(f"a grid's bands are read one at a time. Choose one of {quoted(b.name for b in bands)}.")
    wanted = folded(str(names[0]))
    for titles in ([band.name for band in bands], [band.content for band in bands]):
        for at, title in enumerate(titles):
            if wanted and folded(title) in (wanted, f"band {wanted}"):
                return at
    raise NoSuchLayer(f'it has no layer "{brief(str(names[0]))}", only {quoted((b.name for b in bands), 40)}.')


def band_values(raster: Any, band: int, nulls: Sequence[float | None]) -> Floats:
    """(rows, columns) as stored, with NaN for no data."""
    if raster.dtypes[band - 1].startswith("complex"):
        raise InputError("this grid holds complex numbers. Export their size or their real part.")
    if raster.tags(ns="OVERVIEWS"):
        raise InputError("this grid names another file for its overviews, which is not opened. Export it without.")
    limits.check_nodes(raster.width * raster.height)
    values = np.empty(raster.shape)
    rows = max(_STRIP_NODES // raster.width, 1)
    for top in range(0, raster.height, rows):
        window = Window(0, top, raster.width, min(rows, raster.height - top))
        stored = raster.read(band, window=window, masked=True)
        strip = stored.astype(float).filled(np.nan)
        for null in nulls:
            if null is not None and abs(null) < HUGE:
                strip[stored.data == null] = np.nan
        values[top : top + rows] = np.where(np.abs(strip) < HUGE, strip, np.nan)
        advance(min((top + rows) / raster.height, 1.0))
    return values


def placed_grid(raster: Any, band: int, values: Floats, path: Path) -> Grid:
    crs, notes = named_crs(raster.crs.to_wkt(version="WKT2_2019"), "the file") if raster.crs else (None, [])
    if (unit := spelled_unit(raster.units[band - 1] or "")) and crs:
        crs = with_heights(crs, unit)
    if raster.tags(band).get("positive", "").lower() == "down" and not Ground(crs).is_depth:
        if crs and (unit := Ground(crs).height_unit):
            crs = with_depths(crs, unit)
            notes.append("The file says that its values are depths.")
        else:
            notes.append('Caution: the file says that its values are depths. Set "Values are depths" (depths).')
    place, scale, offset = raster.transform, raster.scales[band - 1], raster.offsets[band - 1]
    if (scale, offset) != (1, 0):
        values = values * scale + offset
        notes.append(f"Multiplied the stored numbers by {scale:.9g} and added {offset:.9g}, as the file asks.")
    if place.is_identity:
        notes.append("Caution: the file does not say where it lies, so x and y count its columns and rows.")
    steps = np.array([[place.a, place.d], [place.b, place.e]])
    if not np.linalg.det(steps):
        raise ValueError("its cells have no size")
    origin = np.array([place.c, place.f]) + steps.sum(axis=0) / 2
    if place.e < 0:
        values, origin, steps = values[::-1], origin + (len(values) - 1) * steps[1], steps * [[1], [-1]]
    return Grid(values, origin, steps, path, crs, notes)
