"""Formats that we know and do not read, each with the way to convert it."""

import re
from typing import NamedTuple

EXPORT = "Export its points as CSV or .xlsx, with a row of x, y and value for each."
_RESAVE = "Save it as .xlsx without a password, or as CSV."
_UNPACK = "Unpack it and open the file inside."
_GRID = "Export it from the program that made it as a GeoTIFF, an ESRI ASCII or Surfer grid, or XYZ points."
_TRANSLATE = "Convert it to a GeoTIFF, in QGIS or with gdal_translate."
_LAYER = "Convert it to a GeoPackage, in QGIS or with ogr2ogr."
_REDUCE = "Compute the coordinates in the instrument's software, and export them as CSV, DXF or LandXML."
_MESH = "Save it as PLY or VTK, in MeshLab or ParaView."


class Foreign(NamedTuple):
    what: str
    remedy: str


_SIGNATURES = (
    (rb"\x89PNG|\xff\xd8\xff|GIF8[79]a", "an image", "Open the table of points that it shows."),
    (rb"%PDF-", "a PDF document", "Copy the table into a text file or a workbook."),
    (rb"CDF\x05", "a netCDF file of the CDF-5 kind", "Convert it with nccopy -k nc4."),
    (rb"\x0e\x03\x13\x01", "an HDF4 file", _TRANSLATE),
    (rb"EHFA_HEADER_TAG", "an Erdas Imagine raster", _TRANSLATE),
    (rb"GRIB...[\x01\x02]", "a GRIB file", _TRANSLATE),
    (rb"\0\0\0\x20\xff\xff\xfc\x1c", "a binary Irap grid", _GRID),
    (rb"roff-(bin|asc)", "an RMS ROFF file", _GRID),
    (rb"\xc3[\x40\xf0]\xf1\x40|C[ 0]1 [^\r\n]{76}C[ 0]2 ", "a SEG-Y file", "Export the picked horizon as XYZ points."),
    (rb"ASTM-E57", "an E57 scan", "Convert it to LAS or PLY, in CloudCompare or with PDAL."),
    (rb"fgb\x03fgb", "a FlatGeobuf file", _LAYER),
    (rb"PAR1\x15", "a Parquet file", EXPORT),
    (rb"\x93NUMPY", "a NumPy array", EXPORT),
    (rb"AC10\d\d\0", "a DWG drawing", "Save it as DXF."),
    (rb"[\x08\xc8]\x09\xfe\x02", "a DGN drawing", "Save it as DXF or LandXML."),
    (rb"\xd0\xcf\x11\xe0", "an old (.xls) or password-protected Office file", _RESAVE),
    (rb"PK\x03\x04.{26}mimetypeapplication/vnd\.oasis", "an OpenDocument file", _RESAVE),
    (rb".{257}ustar[\0 ]", "a tar archive", _UNPACK),
    (rb"\x1f\x8b|BZh\d1AY|\xfd7zXZ|7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd", "a compressed archive", _UNPACK),
)
_LINES = r"([^\n]*+\n)*?[ \t]*"
_XML = r"(?=<).*?<(\w+:)?"
_OPENINGS = (
    (r"north:\s*\S+\s+south:", "a GRASS ASCII grid", _TRANSLATE),
    (rf"{_LINES}@[^\n]*,[ \t]*GRID[ \t]*,", "a ZMAP grid", _GRID),
    (r"-996[ \t]+\d+[ \t]+[\d.]+\S*[ \t]+[\d.]+\S*[ \t]*\n", "an Irap grid", _GRID),
    (rf"(?={_LINES}#POINTS?\s+\d+\s){_LINES}#ROWS\s+\d+\s", "a Geosoft GXF grid", _TRANSLATE),
    (rf"{_LINES}FSASCI\s", "a CPS-3 grid", _GRID),
    (r"(\*?(11|41)[\d.]{4}[+-]\w{8})(\w{8})?\s+\d\d[\d.]{4}[+-]", "a Leica GSI file", _REDUCE),
    (r"(--[^\n]*\n)*JB,NM", "a raw survey (RW5) file", _REDUCE),
    (r"\x02?\s*00[A-Z]{2}(SDR[23]|SC V)", "a raw survey (Sokkia SDR or Trimble DC) file", _REDUCE),
    (rf"{_XML}JOBFile\b", "a Trimble JobXML file", _REDUCE),
    (r"[^\n]{40,60}RINEX VERSION", "a RINEX file", "Process the observations, and export the positions as CSV."),
    (r"([^\n]*\n)?(\$[A-Z]{5},[^\n]*\s+){2}", "an NMEA log", "Convert it to GPX or CSV, with GPSBabel for example."),
    (rf"{_XML}(OGRVRTDataSource|VRTDataset)\b", "a GDAL virtual (VRT) file", "Open the file that it names."),
    (r"(?=<).*?opengis\.net/gml", "a GML file", _LAYER),
    (r"version\s+\d+\s+charset\s|!table\s+!version", "a MapInfo file", _LAYER),
    (r"ISO-10303-21;", "an IFC or STEP model", "Export the surface as LandXML or DXF."),
    (r"<(\?xml|!doctype|html|table|kml|gpx|landxml)\b", "an XML or HTML document", EXPORT),
    (r'\{\s*"|\[\s*[\[{]', "a JSON file", EXPORT),
    (r"\{\\rtf", "a rich text document", EXPORT),
    (r"solid\b[^\n]*\s+facet\s", "an STL mesh", _MESH),
    (r"OFF\s+\d+ \d+|\$MeshFormat|GOCAD\s", "a mesh", EXPORT),
    (r"((#|mtllib |[og] )[^\n]*\n|\n)*(?-i:v) +[-\d.]+ [^\n]*\n(?-i:v[nt]?) ", "an OBJ mesh", _MESH),
    (r"(#[^\n]*\n)*~V", "a LAS well log", EXPORT),
)


def foreign_format(head: bytes, text: str = "") -> Foreign | None:
    """By a file's first bytes, or its decoded start."""
    opening = text[:20_000].lstrip("\ufeff \t\n")
    binary = (about for signature, *about in _SIGNATURES if re.match(signature, head, re.DOTALL))
    written = (about for pattern, *about in _OPENINGS if re.match(pattern, opening, re.IGNORECASE | re.DOTALL))
    return Foreign(*about) if (about := next(binary, None) or next(written, None)) else None
