"""Writing a surface or a volume as a grid or a mesh."""

import math
import os
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, cast

import numpy as np

from surfacelab.engine.analysis.grid import Grid, checked_spacing, plan_grid, round_step
from surfacelab.engine.analysis.tessellation import level_within, tessellate
from surfacelab.engine.arrays import Floats, Ints
from surfacelab.engine.errors import InputError
from surfacelab.engine.frame import box
from surfacelab.engine.progress import stage
from surfacelab.engine.solid.sampling import checked_steps
from surfacelab.engine.solid.slices import Slice
from surfacelab.engine.surface import Surface
from surfacelab.engine.volume import Volume
from surfacelab.io import meshes, raster, volumes, xyz
from surfacelab.io.archive import write_archive
from surfacelab.io.atomic import check_destination, replacing
from surfacelab.io.formats import EXACT, FORMATS, Format, format_of
from surfacelab.io.splines import pack_surface
from surfacelab.io.volumes import VOLUME_FORMATS

__all__ = ["EXACT", "FORMATS", "VOLUME_FORMATS", "Format", "chosen_format", "export", "must_shift", "plan_mesh"]

_DEFAULT_TRIANGLES = 500_000


def export(
    surface: Surface | Volume,
    path: str | os.PathLike[str],
    *,
    spacing: float | tuple[float, ...] | None = None,
    extent: tuple[float, ...] | None = None,
    nodata: float | None = None,
    local_origin: bool = False,
    slice: tuple[str, float] | None = None,
    level: float | None = None,
    extra_points: bool = False,
) -> list[str]:
    """Write a grid, a mesh or the exact spline, as the extension says, and return notes on what was written.

    `spacing` is a grid's cell size, or about the length of a mesh's edges. Grids take `extent` (west, south, east,
    north; for a volume the lowest x, y and z, then the highest) and `nodata`. Triangle meshes take `local_origin`,
    which subtracts a round origin from the coordinates.

    Of a volume, `slice=("z", 120.0)` writes that plane as a grid, `level=150.0` that isosurface as a mesh, and
    `extra_points=True` the points whose values determine a Worsey-Farin spline, as CSV.
    docs/export.md has the formats and their limits.
    """
    path = Path(path)
    if not isinstance(surface, Surface | Volume):
        raise InputError(f"export takes the surface that fit returns, not a {type(surface).__name__}.")
    dim = 3 if isinstance(surface, Volume) else 2
    format = chosen_format(path, dim, spacing, extent, nodata, local_origin, slice, level, extra_points)
    check_destination(path)
    stage(f"Writing {path.name}")
    if format is EXACT:
        write_archive(path, {"kind": "spline", "surface": pack_surface(surface)})
        return [f"Wrote {path.name}: the exact spline, for surfacelab.load."]
    if isinstance(surface, Surface):
        if format.is_grid:
            span = np.clip(surface.spline.value_range, *surface.bounds)
            return _export_grid(surface, span, path, format, plan_grid(surface, spacing, extent, format.limit), nodata)
        mesh = tessellate(surface, plan_mesh(surface, spacing, format.limit))
        return _export_mesh(mesh.points, mesh.triangles, path, format, local_origin)
    if slice is not None:
        return _export_slice(volumes.slice_of(surface, slice), path, format, spacing, extent, nodata)
    if level is not None:
        points, triangles, note = volumes.isosurface(surface, level, spacing)
        if format.write is meshes.write_vtk:
            format = replace(format, write=partial(meshes.write_vtk, value=level))
        return [*_export_mesh(points, triangles, path, format, local_origin), note]
    if extra_points:
        return volumes.export_marks(surface, path)
    if format.is_grid:
        return volumes.export_lattice(surface, path, format, spacing, extent, nodata)
    return volumes.export_tetrahedra(surface, path, format, spacing)


def chosen_format(
    path: Path,
    dim: int,
    spacing: Any = None,
    extent: Any = None,
    nodata: Any = None,
    local_origin: bool = False,
    slice: Any = None,
    level: Any = None,
    extra_points: Any = False,
) -> Format:
    """For `export`'s arguments and a fit to sites of that dimension. Refuses what can be refused without the fit."""
    if dim == 3:
        format = volumes.volume_format(path, slice, level, extra_points)
    elif slice is not None or level is not None or extra_points:
        raise InputError("slice, level and extra_points are for volumes, which are fitted to x, y, z and a value.")
    else:
        format = format_of(path, hint=" A .vti file holds a volume." * (path.suffix.lower() == ".vti"))
    if (format is EXACT or extra_points) and (local_origin or any(x is not None for x in (spacing, extent, nodata))):
        content = "the points of P" if extra_points else "the spline itself"
        raise InputError(f"{path.name} holds {content}, and takes no spacing, extent, nodata or origin.")
    if format.is_grid and local_origin:
        raise InputError(f"local_origin is for meshes, and {path.name} is a grid.")
    if not format.is_grid and (extent is not None or nodata is not None):
        raise InputError(f"extent and nodata are for grids, and {path.name} is a mesh.")
    if local_origin and format in VOLUME_FORMATS:
        raise InputError(f"local_origin is for triangle meshes, and {path.name} holds tetrahedra in full precision.")
    if spacing is not None:
        (checked_steps if dim == 3 and slice is None else checked_spacing)(spacing)
    return format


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


def _export_slice(plane: Slice, path: Path, format: Format, spacing: Any, extent: Any, nodata: Any) -> list[str]:
    across, up = ("xyz"[axis] for axis in plane.axes)
    if format.write is xyz.write_csv:
        format = replace(format, write=partial(xyz.write_csv, header=f"{across},{up},value"))
    grid = plan_grid(cast(Surface, plane), spacing, extent, format.limit)
    notes = _export_grid(plane, plane.volume.spline.sampled_range, path, format, grid, nodata)
    where = f"{'xyz'[plane.axis]} = {plane.position:.15g}"
    return [*notes, f"It is the slice at {where}, with {across} across and {up} up."]


def _export_grid(surface: Any, span: Any, path: Path, format: Format, grid: Grid, nodata: Any) -> list[str]:
    """Of a surface or a slice, whose values lie within `span`."""
    nodata = raster.checked_nodata(
        nodata, span[0], span[1], np.nan if path.suffix.lower() in (".xyz", ".csv") else -9999.0
    )
    empty = 0

    def strips() -> raster.Strips:
        nonlocal empty
        for row, values in grid.strips(surface):
            empty += int(np.isnan(values).sum())
            yield row, values

    with replacing(path) as scratch:
        format.write(scratch, grid, strips(), nodata)
    dx, dy = grid.spacing
    written = f"Wrote {path.name}: {grid.columns:,} x {grid.rows:,} cells of {dx:g} x {dy:g}."
    return [written, *raster.nodata_notes(empty, grid.columns * grid.rows, nodata, "surface")]


def _export_mesh(points: Floats, triangles: Ints, path: Path, format: Format, local_origin: bool) -> list[str]:
    notes = [f"Wrote {path.name}: {len(triangles):,} triangles on {len(points):,} points."]
    origin, error, harmed = _single_precision(points, local_origin)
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
        if harmed and not path.suffix.lower().startswith(".vt"):
            notes.append(
                f"The file holds full precision, but a program that reads it in single precision will move points by "
                f"up to {error:.2g}. For such a program, export with a local origin."
            )
    with replacing(path) as scratch:
        format.write(scratch, points - origin, triangles, origin)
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
        step = 10.0 ** math.floor(math.log10(round_step(high[axis] - low[axis] or 1.0)))
        origin[axis] = float(f"{math.floor(low[axis] / step) * step:.15g}")
    return (origin[0], origin[1], origin[2]), float(errors.max()), bool(harmed.any())
