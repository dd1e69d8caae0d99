"""netCDF grids, through GDAL. The file's own axes say where the nodes are, under either registration."""

import re
import shutil
import tempfile
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import rasterio
from rasterio.errors import RasterioIOError
from scipy.io import netcdf_file

from surfacelab.engine.base.arrays import Floats
from surfacelab.engine.base.errors import InputError
from surfacelab.engine.ground.systems import WGS84, with_heights
from surfacelab.engine.ground.units import spelled_unit
from surfacelab.io.reading.formats.grid import Grid
from surfacelab.io.reading.formats.layers import Layer, Layers, ask_for_layers
from surfacelab.io.reading.formats.rasters import ALONE, band_values, chosen_band, opened, placed_grid
from surfacelab.io.reading.table import limits
from surfacelab.io.reading.table.names import Role, axis_of, role_of, says_degrees
from surfacelab.io.reading.table.table import brief, quoted

_SETTINGS = {**ALONE, "GDAL_NETCDF_IGNORE_XY_AXIS_NAME_CHECKS": "YES", "GDAL_NETCDF_CENTERLONG_180": "NO"}
_USUAL_AXES = "x y X Y lon lat longitude latitude easting northing"
_AS_POINTS = "Export it as a GeoTIFF, or as a table of x, y and the value (gmt grd2xyz, or xarray's to_dataframe)."
_OFF_NODE = 0.02  # cells


class _Axis(NamedTuple):
    name: str
    role: Role
    places: Floats
    in_degrees: bool


def read_netcdf(path: Path, head: bytes, layers: Layers | None, offered: list[Layer]) -> Grid:
    """Each variable is a layer, or each of its times or levels. Several are entered in `offered`."""
    dimensions = _dimensions(path) if head.startswith(b"CDF") else {}
    # GDAL and netCDF read more into a name than a path, so they get a copy under one of ours.
    with tempfile.TemporaryDirectory(prefix="surfacelab-") as folder, rasterio.Env(**_SETTINGS):
        copy = Path(shutil.copyfile(path, Path(folder, "grid.nc")))
        bands = _bands(copy)
        choices = [band._replace(is_usual=not at) for at, band in enumerate(bands)]
        offered[:] = choices if len(bands) > 1 else []
        if layers is None and offered:
            names = [layer.name for layer in choices]
            raise ask_for_layers(f"it holds {len(names)} grids: {quoted(names, 12)}", names[:1])
        layer = list(bands)[0 if layers is None else chosen_band(choices, layers)]
        variable, band = bands[layer]
        with opened(f'NETCDF:"{copy}":{variable}', "netCDF") as raster:
            if raster.transform.is_identity:
                raise InputError(f'"{brief(variable)}" has no evenly spaced x and y axes. {_AS_POINTS}')
            missing = raster.tags(band).get("missing_value", "").strip("{}").split(",")
            grid = placed_grid(raster, band, band_values(raster, band, [*map(float, filter(None, missing))]), path)
            tags, unit = raster.tags(), spelled_unit(raster.units[band - 1] or "")
        grid, in_degrees = _on_axes(grid, _axes(copy, tags), dimensions.get(variable, ()))
    notes = [f'Read the variable "{brief(layer.name)}"{f": {brief(layer.content, 80)}" * bool(layer.content)}.']
    if grid.crs is None and in_degrees:
        grid = replace(grid, crs=with_heights(WGS84, unit) if unit and unit.metres != 1 else WGS84)
        notes.append("No datum is named, so WGS 84 (EPSG:4326) is taken unless a crs is given.")
    return replace(grid, notes=[*notes, *grid.notes])


def _dimensions(path: Path) -> dict[str, tuple[str, ...]]:
    """Of each variable in a classic file. SciPy refuses one that is cut short, where GDAL would read zeros."""
    with path.open("rb") as file, netcdf_file(file, mmap=False) as content:
        return {name: variable.dimensions for name, variable in content.variables.items()}


def _bands(copy: Path) -> dict[Layer, tuple[str, int]]:
    """With the variable and the band of each."""
    try:
        with opened(copy, "netCDF") as whole:
            listing = (name for key, name in whole.tags(ns="SUBDATASETS").items() if key.endswith("_NAME"))
            variables = [name.rpartition('":')[2] for name in listing] or [whole.tags(1)["NETCDF_VARNAME"]]
    except (RasterioIOError, IndexError):
        raise InputError(
            f"no grid was found in this netCDF or HDF file, which may be cut short. {_AS_POINTS}"
        ) from None
    bands: dict[Layer, tuple[str, int]] = {}
    for variable in variables:
        is_coordinate = len(variable) > 1 and role_of(variable) in (Role.EAST, Role.NORTH)
        if is_coordinate or variable.endswith(("_bnds", "_bounds")):
            continue
        with opened(f'NETCDF:"{copy}":{variable}', "netCDF") as raster:
            limits.check_layers(len(bands) + raster.count)
            for band in raster.indexes:
                tags = raster.tags(band)
                steps = [f"{key[11:]} {text}" for key, text in tags.items() if key.startswith("NETCDF_DIM_")]
                about = ", ".join(filter(None, [tags.get("long_name"), tags.get("units"), *steps]))
                name = variable.lstrip("/") + f" {band}" * (raster.count > 1)
                bands[Layer(name, about, False, True)] = variable, band
    if not bands:
        raise InputError(f"no grid was found in this netCDF file. {_AS_POINTS}")
    return bands


def _axes(copy: Path, tags: dict[str, str]) -> list[_Axis]:
    axes = []
    for name in dict.fromkeys([*(key.partition("#")[0] for key in tags if "#" in key), *_USUAL_AXES.split()]):
        unit, letter = tags.get(f"{name}#units", ""), tags.get(f"{name}#axis", "")
        in_degrees = bool(re.match(r"degrees?_?[en]", unit, re.IGNORECASE))
        role = role_of(letter) or (axis_of(unit) if in_degrees else None) or axis_of(name)
        if role in (Role.EAST, Role.NORTH):
            with suppress(RasterioIOError), opened(f'NETCDF:"{copy}":{name}', "netCDF") as raster:
                if raster.height == 1:
                    places = band_values(raster, 1, [])[0] * raster.scales[0] + raster.offsets[0]
                    axes.append(_Axis(name, role, np.sort(places), in_degrees or says_degrees(name)))
    return axes


def _on_axes(grid: Grid, axes: list[_Axis], dimensions: tuple[str, ...]) -> tuple[Grid, bool]:
    """GDAL takes the last dimension as x, and evens out steps that differ. Also gives whether x is a longitude."""
    if len({axis.role for axis in axes}) < 2:
        return replace(grid, notes=[*grid.notes, "Caution: its axes are not named x and y. Took the last as x."]), False
    own = [axis for axis in axes if axis.name in dimensions[-2:]]
    sides = [[axis for axis in own or axes if _runs_along(axis.places, grid, side)] for side in (0, 1)]
    pairs = [(a, b) for a in sides[0] for b in sides[1] if a.role != b.role and (not own or a.name == dimensions[-1])]
    if not pairs:
        raise InputError(f"its axes are not evenly spaced. {_AS_POINTS}")
    across, _ = max(pairs, key=lambda pair: pair[0].role is Role.EAST)
    if across.role is Role.NORTH:
        grid = replace(grid, values=grid.values.T, origin=grid.origin[::-1], steps=grid.steps[::-1, ::-1])
    return grid, across.in_degrees


def _runs_along(places: Floats, grid: Grid, side: int) -> bool:
    step, count = grid.steps[side, side], grid.values.shape[1 - side]
    nodes = np.sort(grid.origin[side] + step * np.arange(count))
    rounding = 2 * np.spacing(np.abs(nodes).max().astype(np.float32))
    return len(places) == count and bool(np.abs(places - nodes).max() <= _OFF_NODE * abs(step) + rounding)
