"""Writing a surface as a grid or a mesh."""

import math
import os
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from surfacelab.engine.analysis.grid import Grid, checked_spacing, plan_grid, round_step
from surfacelab.engine.analysis.tessellation import level_within, tessellate
from surfacelab.engine.arrays import Floats
from surfacelab.engine.errors import InputError
from surfacelab.engine.frame import box
from surfacelab.engine.kinds import is_number
from surfacelab.engine.progress import stage
from surfacelab.engine.surface import Surface
from surfacelab.io import meshes, raster, xyz
from surfacelab.io.archive import EXTENSION, write_archive
from surfacelab.io.atomic import replacing
from surfacelab.io.splines import pack_surface


@dataclass(frozen=True)
class Format:
    title: str
    extensions: tuple[str, ...]
    is_grid: bool
    limit: int
    """The most cells or triangles."""
    write: Callable[..., None]


FORMATS = (
    Format("GeoTIFF grid", (".tif", ".tiff"), True, 100_000_000, raster.write_geotiff),
    Format("ESRI ASCII grid", (".asc",), True, 25_000_000, raster.write_esri_ascii),
    Format("XYZ text grid", (".xyz",), True, 25_000_000, xyz.write_xyz),
    Format("CSV grid", (".csv",), True, 25_000_000, xyz.write_csv),
    Format("VTK mesh", (".vtk", ".vtp", ".vtu"), False, 20_000_000, meshes.write_vtk),
    Format("PLY mesh", (".ply",), False, 20_000_000, meshes.write_ply),
    Format("OBJ mesh", (".obj",), False, 20_000_000, meshes.write_obj),
    Format("STL mesh", (".stl",), False, 20_000_000, meshes.write_stl),
    EXACT := Format("Exact spline", (EXTENSION,), False, 0, write_archive),
)
_DEFAULT_TRIANGLES = 500_000
_PICTURES = (".png", ".jpg", ".jpeg", ".bmp", ".gif", ".svg", ".pdf")


def format_of(path: Path) -> Format:
    for format in FORMATS:
        if path.suffix.lower() in format.extensions:
            return format
    known = ", ".join(extension for format in FORMATS for extension in format.extensions)
    picture = ' For a picture of the view, use "Save picture" in the window.' * (path.suffix.lower() in _PICTURES)
    raise InputError(f"Cannot write {path}: its extension picks the format, and must be one of {known}.{picture}")


def export(
    surface: Surface,
    path: str | os.PathLike[str],
    *,
    spacing: float | tuple[float, float] | None = None,
    extent: tuple[float, float, float, float] | None = None,
    nodata: float | None = None,
    local_origin: bool = False,
) -> list[str]:
    """Write a grid, a mesh or the exact spline, as the extension says, and return notes on what was written.

    `spacing` is a grid's cell size, or about the length of a mesh's edges. Grids take `extent` (west, south, east,
    north) and `nodata`. Meshes take `local_origin`, which subtracts a round origin from the coordinates.
    docs/export.md has the formats and their limits.
    """
    path = Path(path)
    format = format_of(path)
    if not isinstance(surface, Surface):
        raise InputError(f"export takes the surface that fit returns, not a {type(surface).__name__}.")
    if format is EXACT:
        if spacing is not None or extent is not None or nodata is not None or local_origin:
            raise InputError(f"{path.name} holds the spline itself, and takes no spacing, extent, nodata or origin.")
        stage(f"Writing {path.name}")
        write_archive(path, {"kind": "spline", "surface": pack_surface(surface)})
        return [f"Wrote {path.name}: the exact spline, for surfacelab.load."]
    if format.is_grid and local_origin:
        raise InputError(f"local_origin is for meshes, and {path.name} is a grid.")
    if not format.is_grid and (extent is not None or nodata is not None):
        raise InputError(f"extent and nodata are for grids, and {path.name} is a mesh.")
    stage(f"Writing {path.name}")
    if format.is_grid:
        return _export_grid(surface, path, format, plan_grid(surface, spacing, extent, format.limit), nodata)
    return _export_mesh(surface, path, format, plan_mesh(surface, spacing, format.limit), local_origin)


def plan_mesh(surface: Surface, spacing: Any, limit: int) -> int:
    """Into how many parts to cut each edge of the fit's mesh."""
    if spacing is None:
        return level_within(surface, _DEFAULT_TRIANGLES)
    mesh = surface.spline.domain
    corners = surface.frame.to_user(mesh.vertices[mesh.triangles[:: len(mesh.triangles) // 10_000 + 1]])
    with np.errstate(over="ignore"):
        lengths = np.linalg.norm((corners - np.roll(corners, 1, axis=1)) / checked_spacing(spacing), axis=2)
    level = max(math.ceil(min(np.median(lengths), limit)), 1)
    if level**2 * len(mesh.triangles) > limit:
        raise InputError(f"That spacing gives more than the limit of {limit:,} triangles. Use a coarser one.")
    return level


def must_shift(format: Format, low: Floats, high: Floats) -> bool:
    """Whether a mesh in the box between these (3,) corners gets a local origin even if none is asked for."""
    return format.write is meshes.write_stl and any(_single_precision(np.array([low, high]), False)[0])


def _export_grid(surface: Surface, path: Path, format: Format, grid: Grid, nodata: float | None) -> list[str]:
    low, high = np.clip(surface.spline.value_range, *surface.bounds)
    if nodata is None:
        nodata = np.nan if format.write in (xyz.write_xyz, xyz.write_csv) else -9999.0
        while low - 1 <= nodata <= high + 1:
            nodata = 10 * nodata - 9
    elif not (is_number(nodata) or isinstance(nodata, float)):
        raise InputError(f"nodata must be a number, not {nodata!r}.")
    elif low <= nodata <= high:
        raise InputError(f"nodata {nodata:g} lies among the surface's values, {low:g} to {high:g}. Choose another.")
    empty = 0

    def strips() -> raster.Strips:
        nonlocal empty
        for row, values in grid.strips(surface):
            empty += int(np.isnan(values).sum())
            yield row, values

    with replacing(path) as scratch:
        format.write(scratch, grid, strips(), nodata)
    dx, dy = grid.spacing
    cells = grid.columns * grid.rows
    notes = [f"Wrote {path.name}: {grid.columns:,} x {grid.rows:,} cells of {dx:g} x {dy:g}."]
    marker = "NaN" if np.isnan(nodata) else f"{nodata:.15g}"
    if empty == cells:
        notes.append(f"Caution: every cell is NoData ({marker}). Check the extent and the spacing against the data.")
    elif empty:
        notes.append(f"{empty:,} of the {cells:,} cells lie outside the surface and are NoData ({marker}).")
    return notes


def _export_mesh(surface: Surface, path: Path, format: Format, level: int, local_origin: bool) -> list[str]:
    mesh = tessellate(surface, level)
    notes = [f"Wrote {path.name}: {len(mesh.triangles):,} triangles on {len(mesh.points):,} points."]
    origin, error, harmed = _single_precision(mesh.points, local_origin)
    is_stl = format.write is meshes.write_stl
    if any(origin) and (local_origin or is_stl):
        cause = (
            f"STL holds single precision, which would move points by up to {error:.2g}. " if is_stl and harmed else ""
        )
        shift = ", ".join(f"{value:.15g}" for value in origin)
        notes.append(
            f"{cause}Coordinates are shifted to a local origin: add ({shift}) to restore them. The file says so too."
        )
    else:
        origin = (0.0, 0.0, 0.0)
        if harmed and format.write is not meshes.write_vtk:
            notes.append(
                f"The file holds full precision, but a program that reads it in single precision will move points by "
                f"up to {error:.2g}. For such a program, export with a local origin."
            )
    with replacing(path) as scratch:
        format.write(scratch, mesh.points - origin, mesh.triangles, origin)
    return notes


def _single_precision(points: Floats, always: bool) -> tuple[meshes.Origin, float, bool]:
    """A round origin, the largest error of single precision without it, and whether that error is worth a shift.

    It is for an axis on which the error is more than a millionth of the data's size.
    """
    low, high = box(points)
    errors = np.maximum(np.abs(low), np.abs(high)) * 2.0**-24
    harmed = (errors > 1e-6 * (high - low)) & (high - low > 1e-9 * errors * 2.0**24)
    origin = [0.0, 0.0, 0.0]
    for axis in np.flatnonzero(harmed | [always, always, False]):
        step = 10.0 ** math.floor(math.log10(round_step(high[axis] - low[axis])))
        origin[axis] = float(f"{math.floor(low[axis] / step) * step:.15g}")
    return (origin[0], origin[1], origin[2]), float(errors.max()), bool(harmed.any())
