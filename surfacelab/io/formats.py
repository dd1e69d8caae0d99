"""The formats in which a surface is written."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from surfacelab.engine.errors import InputError
from surfacelab.io import meshes, raster, xyz
from surfacelab.io.archive import EXTENSION, write_archive


@dataclass(frozen=True)
class Format:
    title: str
    extensions: tuple[str, ...]
    is_grid: bool
    limit: int
    """The most cells, triangles or tetrahedra."""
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
_PICTURES = (".png", ".jpg", ".jpeg", ".bmp", ".gif", ".svg", ".pdf")


def format_of(path: Path, formats: Sequence[Format] = FORMATS, hint: str = "") -> Format:
    """`hint` ends the refusal of an extension that none of the formats has."""
    for format in formats:
        if path.suffix.lower() in format.extensions:
            return format
    known = ", ".join(extension for format in formats for extension in format.extensions)
    if path.suffix.lower() in _PICTURES:
        hint = ' For a picture of the view, use "Save picture" in the window.'
    raise InputError(f"Cannot write {path}: its extension picks the format, and must be one of {known}.{hint}")
