"""Recognising files that are not tables of points, so that they are refused and never misread."""

import re

from surfacelab.engine.errors import InputError

_EXPORT = "Export its points as CSV or .xlsx, with a row of x, y and value for each."
_RESAVE = "Save it as .xlsx without a password, or as CSV."
_UNPACK = "Unpack it and open the table inside."

_SIGNATURES = (
    (rb"LASF", "a LAS or LAZ lidar file", _EXPORT),
    (rb"DSBB|DSRB", "a binary Surfer grid", _EXPORT),
    (rb"II[*+]\0|MM\0[*+]", "a TIFF raster", _EXPORT),
    (rb"\x89PNG|\xff\xd8\xff|GIF8[79]a", "an image", "Open the table of points that it shows."),
    (rb"%PDF-", "a PDF document", "Copy the table into a text file or a workbook."),
    (rb"CDF[\x01\x02\x05]|\x89HDF", "a netCDF or HDF file", _EXPORT),
    (rb"\0\0\x27\x0a", "a shapefile", _EXPORT),
    (rb"SQLite format 3", "a GeoPackage or SQLite database", _EXPORT),
    (rb"\x93NUMPY", "a NumPy array", _EXPORT),
    (rb"AutoCAD Binary DXF|AC10\d\d\0", "a CAD drawing", _EXPORT),
    (rb"\xd0\xcf\x11\xe0", "an old (.xls) or password-protected Office file", _RESAVE),
    (rb"PK\x03\x04.{26}mimetypeapplication/vnd\.oasis", "an OpenDocument file", _RESAVE),
    (rb"\x1f\x8b|BZh\d1AY|\xfd7zXZ|7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd", "a compressed archive", _UNPACK),
)
_OPENINGS = (
    (r"DSAA\s", "a Surfer ASCII grid"),
    (r"(ncols|nrows)[ \t]+\d+\s+(ncols|nrows|[xy]ll\w+)\s", "an ESRI ASCII grid"),
    (r"north:\s*\S+\s+south:", "a GRASS ASCII grid"),
    (r"(![^\n]*\n)*@[^\n]*,\s*GRID\s*,", "a ZMAP grid"),
    (r"(999[ \t]*\n[^\n]*\n\s*)*0[ \t]*\n\s*SECTION\s", "a DXF drawing"),
    (r"(<\?xml[^>]*>\s*)?<VTKFile|# vtk DataFile", "a VTK file"),
    (r"<(\?xml|!doctype|html|table|kml|gpx|landxml)\b", "an XML or HTML document"),
    (r'\{(?=.{0,2000}"(features|geometry|coordinates)"\s*:)', "a GeoJSON file"),
    (r'\{\s*"|\[\s*[\[{]', "a JSON file"),
    (r"\{\\rtf", "a rich text document"),
    (r"ply\s+format\s", "a PLY mesh"),
    (r"solid\b[^\n]*\s+facet\s", "an STL mesh"),
    (r"OFF\s+\d+ \d+|\$MeshFormat|GOCAD\s", "a mesh"),
    (r"((#|mtllib |[og] )[^\n]*\n|\n)*(?-i:v) +[-\d.]+ [^\n]*\n(?-i:v[nt]?) ", "an OBJ mesh"),
    (r"(#[^\n]*\n)*~V", "a LAS well log"),
)
_CONTROLS = re.compile(r"[\x01-\x08\x0e-\x19\x1c\x1d]")
_BLN_HEADER = re.compile(r'\s*(\d{1,9})(?:[,\s]+[01])?[,\s]*(?:"[^"]*"[,\s]*)*')
_BLN_VERTEX = re.compile(r"\s*[-+.\dEe]+([,\s]+[-+.\dEe]+){1,2}\s*")


def not_a_table(what: str, remedy: str = _EXPORT) -> InputError:
    return InputError(f"this is {what}, which cannot be read as a table of points. {remedy}")


def refuse_binary_formats(head: bytes) -> None:
    for signature, what, remedy in _SIGNATURES:
        if re.match(signature, head, re.DOTALL):
            raise not_a_table(what, remedy)


def is_binary(head: str) -> bool:
    opening = head[:20_000]
    return len(_CONTROLS.findall(opening)) > 2 + len(opening) / 100 or opening.count("\0") > len(opening) / 2


def refuse_text_formats(head: str) -> None:
    """`head` is the decoded start of the file."""
    if is_binary(head):
        raise not_a_table("a binary file")
    opening = head[:20_000].lstrip("\ufeff \t\n")
    for pattern, what in _OPENINGS:
        if re.match(pattern, opening, re.IGNORECASE | re.DOTALL):
            raise not_a_table(what)
    if _is_bln(head.lstrip("\ufeff").strip().split("\n")):
        raise not_a_table("a Surfer boundary (BLN) file", "Open the file of measurements that it goes with.")


def _is_bln(lines: list[str]) -> bool:
    """A vertex count, a flag and perhaps a name; that many vertices; then the same again, or the end."""
    header = _BLN_HEADER.fullmatch(lines[0][:200])
    if not header or len(lines) < 3 or not _BLN_VERTEX.fullmatch(lines[1][:200]):
        return False
    end = int(header[1]) + 1
    if end < len(lines):
        return end > 2 and bool(_BLN_HEADER.fullmatch(lines[end][:200]))
    # A count alone also heads many a plain list of points.
    return end == len(lines) and lines[0].strip() != header[1]
