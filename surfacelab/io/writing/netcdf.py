"""Grids as classic netCDF, by the CF conventions, with the attributes that GMT and GDAL look for."""

import warnings
from pathlib import Path
from typing import Any

import numpy as np

from surfacelab.engine.base import memory
from surfacelab.engine.base.errors import InputError
from surfacelab.engine.ground.ground import Ground
from surfacelab.engine.ground.systems import wkt_of
from surfacelab.engine.ground.units import US_FOOT, Unit
from surfacelab.engine.products.grid import Grid
from surfacelab.io.writing.rasters import Strips


def write_netcdf(path: Path, grid: Grid, strips: Strips, nodata: float, ground: Ground, dtype: str) -> None:
    from scipy.io import netcdf_file

    if min(grid.columns, grid.rows) < 2:  # the spacing follows from the coordinates
        raise InputError("A netCDF grid needs two or more rows and columns. Use a finer spacing, or write a GeoTIFF.")
    memory.require(17 * grid.columns * grid.rows, "Use a coarser spacing.", "This export")
    crs, unit, axes = ground.crs, ground.height_unit, _axes(Ground(ground.crs))
    with netcdf_file(path, "w", version=2) as file:
        _describe(file, Conventions="CF-1.7", source="SurfaceLab")
        for (name, about), nodes, axis in zip(axes.items(), (grid.x, grid.y[::-1]), "XY", strict=True):
            file.createDimension(name, len(nodes))
            variable = file.createVariable(name, "d", (name,))
            variable[:] = nodes
            _describe(variable, **about, long_name=name, axis=axis, actual_range=nodes[[0, -1]])
        z, low, high = file.createVariable("z", np.dtype(dtype), tuple(axes)[::-1]), np.nan, np.nan
        for row, values in strips:
            z.data[::-1][row : row + len(values)] = np.where(np.isnan(values), nodata, values)
            low, high = np.fmin(low, np.fmin.reduce(values, None)), np.fmax(high, np.fmax.reduce(values, None))
        _describe(z, long_name="z", _FillValue=np.array(nodata, dtype), actual_range=np.array([low, high], dtype))
        if unit:
            _describe(z, units=_spelled(unit))
        if ground.up < 0:
            _describe(z, positive="down")
        if crs:
            _describe(z, grid_mapping="grid_mapping")
            file.createDimension("one", 1)  # SciPy cannot write a scalar
            mapping = file.createVariable("grid_mapping", "i", ("one",))
            mapping[:] = 0
            _describe(mapping, **_grid_mapping(crs))


def _axes(ground: Ground) -> dict[str, dict[str, str]]:
    if ground.in_degrees:
        return {
            "lon": {"standard_name": "longitude", "units": "degrees_east"},
            "lat": {"standard_name": "latitude", "units": "degrees_north"},
        }
    units = {} if ground.length_unit is None else {"units": _spelled(ground.length_unit)}
    return {name: {"standard_name": f"projection_{name}_coordinate", **units} for name in "xy"}


def _spelled(unit: Unit) -> str:
    """As UDUNITS does."""
    return "US_survey_foot" if unit == US_FOOT else unit.symbol


def _grid_mapping(crs: str) -> dict[str, Any]:
    import pyproj

    with warnings.catch_warnings(action="ignore"):  # of parameters that CF lacks, and which the WKT has
        about = pyproj.CRS(wkt_of(crs)).to_cf()
    return {**about, "spatial_ref": about["crs_wkt"]}


def _describe(part: Any, **attributes: Any) -> None:
    """SciPy would write text as ASCII, and a plain number in single precision."""
    for name, value in attributes.items():
        setattr(
            part, name, value.encode() if isinstance(value, str) else np.asarray(value, getattr(value, "dtype", "d"))
        )
