"""The formats in which a surface is written."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from surfacelab.engine.base.errors import InputError
from surfacelab.io.container.archive import EXTENSION, write_archive
from surfacelab.io.writing import cad, meshes, netcdf, rasters, text_grids


@dataclass(frozen=True)
class Format:
    title: str
    extensions: tuple[str, ...]
    is_grid: bool
    limit: int
    """The most cells, triangles or tetrahedra."""
    write: Callable[..., Any]
    has_prj: bool = False
    """Whether its coordinate system goes in a .prj file beside it."""
    usual: int = 500_000
    """The most triangles when no spacing is given."""
    dtype: str | None = None
    """Of a grid's values, if there is a choice."""


FORMATS = (
    Format("GeoTIFF grid", (".tif", ".tiff"), True, 100_000_000, rasters.write_geotiff, dtype="float64"),
    Format("netCDF grid", (".nc",), True, 100_000_000, netcdf.write_netcdf, dtype="float64"),
    Format("ESRI ASCII grid", (".asc",), True, 25_000_000, rasters.write_esri_ascii, has_prj=True),
    SURFER := Format("Surfer grid", (".grd",), True, 25_000_000, rasters.write_surfer, has_prj=True),
    Format("XYZ text grid", (".xyz",), True, 25_000_000, text_grids.write_xyz, has_prj=True),
    Format("CSV grid", (".csv",), True, 25_000_000, text_grids.write_csv, has_prj=True),
    Format("VTK mesh", (".vtk", ".vtp", ".vtu"), False, 20_000_000, meshes.write_vtk),
    Format("PLY mesh", (".ply",), False, 20_000_000, meshes.write_ply),
    Format("OBJ mesh", (".obj",), False, 20_000_000, meshes.write_obj),
    Format("STL mesh", (".stl",), False, 20_000_000, meshes.write_stl),
    Format("DXF mesh", (".dxf",), False, 5_000_000, cad.write_faces, has_prj=True, usual=100_000),
    LANDXML := Format("LandXML surface", (".xml", ".landxml"), False, 5_000_000, cad.write_landxml, usual=100_000),
    EXACT := Format("Exact spline", (EXTENSION,), False, 0, write_archive),
)
_PICTURES = (".jpg", ".jpeg", ".bmp", ".gif", ".svg")


def format_of(path: Path, formats: Sequence[Format] = FORMATS, hint: str = "") -> Format:
    """`hint` ends the refusal of an extension that none of the formats has."""
    for format in formats:
        if path.suffix.lower() in format.extensions:
            return format
    known = ", ".join(extension for format in formats for extension in format.extensions)
    if path.suffix.lower() in _PICTURES:
        hint = ' For a map figure write .png or .pdf. For a picture of the view, use "Save picture" in the window.'
    raise InputError(f"Cannot write {path}: its extension picks the format, and must be one of {known}.{hint}")
