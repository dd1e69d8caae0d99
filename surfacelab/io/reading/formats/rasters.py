"""GeoTIFF and Surfer's binary grids, through GDAL."""

import warnings
from pathlib import Path

import numpy as np
import rasterio
from rasterio.enums import ColorInterp
from rasterio.errors import NotGeoreferencedWarning
from rasterio.windows import Window

from surfacelab.engine.base.errors import InputError
from surfacelab.engine.base.progress import advance
from surfacelab.engine.ground.systems import with_heights
from surfacelab.engine.ground.units import spelled_unit
from surfacelab.io.coordinates.declared import named_crs
from surfacelab.io.disk.paths import beside
from surfacelab.io.reading.formats.grid import Grid
from surfacelab.io.reading.table import limits
from surfacelab.io.reading.table.numbers import HUGE

_DRIVERS = {b"DSBB": "GSBG", b"DSRB": "GS7BG"}
_STRIP_NODES = 2**21
_LONGEST_METADATA = 10**7
"""GDAL looks for a system in an .xml file of the same name, and fails on a longer one: the site's LandXML, say."""


def read_raster(path: Path, head: bytes) -> Grid:
    # Without that setting GDAL passes over the heights' unit in a GeoTIFF of version 1.0.
    settings = {"GTIFF_REPORT_COMPD_CS": "YES"}
    if (xml := beside(path, ".xml")) and xml.stat().st_size > _LONGEST_METADATA:
        settings["GDAL_GEOREF_SOURCES"] = "PAM,INTERNAL,TABFILE,WORLDFILE"
    with warnings.catch_warnings(), rasterio.Env(**settings):
        warnings.simplefilter("ignore", NotGeoreferencedWarning)
        raster = rasterio.open(path.absolute(), driver=_DRIVERS.get(head[:4], "GTiff"))
    with raster:
        if ColorInterp.red in raster.colorinterp and raster.dtypes[0] == "uint8":
            raise InputError("this is a colour picture, not a grid of values. Open the grid that it shows.")
        if raster.dtypes[0].startswith("complex"):
            raise InputError("this grid holds complex numbers. Export their size or their real part.")
        limits.check_nodes(raster.width * raster.height)
        values = np.empty(raster.shape)
        rows = max(_STRIP_NODES // raster.width, 1)
        for top in range(0, raster.height, rows):
            window = Window(0, top, raster.width, min(rows, raster.height - top))
            strip = raster.read(1, window=window, masked=True).astype(float).filled(np.nan)
            values[top : top + rows] = np.where(np.abs(strip) < HUGE, strip, np.nan)
            advance(min((top + rows) / raster.height, 1.0))
        crs, notes = named_crs(raster.crs.to_wkt(version="WKT2_2019"), "the file") if raster.crs else (None, [])
        if (unit := spelled_unit(raster.units[0] or "")) and crs:
            crs = with_heights(crs, unit)
        place, scale, offset = raster.transform, raster.scales[0], raster.offsets[0]
        if raster.count > 1:
            notes.append(f"Caution: only the first of its {raster.count} bands was read.")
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
