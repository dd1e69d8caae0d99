"""Telling a file's format from its first bytes, since extensions such as .grd, .asc and .dat say little."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from enum import Enum
from pathlib import Path

from surfacelab.engine.errors import InputError
from surfacelab.engine.progress import Cancelled
from surfacelab.io.table.decoding import choose_encoding, open_text, without_padding
from surfacelab.io.table.table import brief


class Format(Enum):
    LAS = "lidar file"
    VTK = "VTK file"
    PLY = "PLY file"
    DXF = "DXF drawing"
    GEOJSON = "GeoJSON file"
    SHAPEFILE = "shapefile"
    SURFER_TEXT = "Surfer ASCII grid"
    SURFER_BINARY = "binary Surfer grid"
    ESRI = "ESRI ASCII grid"
    TIFF = "GeoTIFF"

    @property
    def title(self) -> str:
        return f"{'an' if self is Format.ESRI else 'a'} {self.value}"


GRIDS = (Format.SURFER_TEXT, Format.SURFER_BINARY, Format.ESRI, Format.TIFF)
_SIGNATURES = (
    (rb"LASF", Format.LAS),
    (rb"DSBB|DSRB", Format.SURFER_BINARY),
    (rb"II[*+]\0|MM\0[*+]", Format.TIFF),
    (rb"\0\0\x27\x0a", Format.SHAPEFILE),
    (rb"AutoCAD Binary DXF", Format.DXF),
    (rb"(\xef\xbb\xbf)?ply\s+(comment[^\n]*\s+)*format\s", Format.PLY),
    (rb"(<\?xml[^>]*>\s*)?<VTKFile|# vtk DataFile", Format.VTK),
)
_OPENINGS = (
    (r"(<\?xml[^>]*>\s*)?(<!--.{0,500}?-->\s*)?<VTKFile|#\s*vtk\sDataFile", Format.VTK),
    (r"DSAA\s", Format.SURFER_TEXT),
    (r"(ncols|nrows)[ \t]+\d+\s+(ncols|nrows|[xy]ll\w+)\s", Format.ESRI),
    (r"(999[ \t]*\n[^\n]*\n\s*)*0[ \t]*\n\s*SECTION\s", Format.DXF),
    (r'\x1e?\{(?=.*"(features|geometry|geometries|coordinates)"\s*:)', Format.GEOJSON),
)


def recognise(head: bytes) -> Format | None:
    """None for a table, and for whatever cannot be read."""
    for signature, format in _SIGNATURES:
        if re.match(signature, head, re.DOTALL):
            return format
    text = head[:80_000].decode(choose_encoding(head[:80_000], None)[0], "replace")
    opening = re.sub(r"\r\n?", "\n", text).lstrip("\ufeff \t\n")
    return next((format for start, format in _OPENINGS if re.match(start, opening, re.IGNORECASE | re.DOTALL)), None)


def whole_text(path: Path) -> str:
    with path.open("rb") as raw:
        encoding = choose_encoding(raw.read(2**20), None)[0]
    with open_text(path, encoding) as file:
        return without_padding(file.read())


@contextmanager
def damage_refused(format: Format) -> Iterator[None]:
    """Libraries meet a broken file with errors of any kind."""
    try:
        yield
    except BaseException as error:
        # A panic in Rust code is no Exception, and its class cannot be imported.
        damage = isinstance(error, Exception) or type(error).__name__ == "PanicException"
        if not damage or isinstance(error, InputError | Cancelled | ImportError | PermissionError):
            raise
        cause = f"{error} is missing" if isinstance(error, KeyError) else str(error) or type(error).__name__
        raise InputError(
            f"this {format.value} is damaged or cut short ({brief(cause, 90)}). Copy or export it again."
        ) from None
