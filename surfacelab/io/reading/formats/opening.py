"""Sending a recognised file to its reader. Each library is loaded only for its own format."""

from dataclasses import replace
from pathlib import Path

from surfacelab.io.coordinates.declared import sidecar_crs
from surfacelab.io.reading.formats.collection import Collection
from surfacelab.io.reading.formats.contour_lines import with_contours
from surfacelab.io.reading.formats.features import Features
from surfacelab.io.reading.formats.fields import Fields
from surfacelab.io.reading.formats.geojson import read_geojson
from surfacelab.io.reading.formats.gpx import read_gpx
from surfacelab.io.reading.formats.grid import Grid
from surfacelab.io.reading.formats.input_file import InputFile
from surfacelab.io.reading.formats.kml import read_kml
from surfacelab.io.reading.formats.landxml import read_landxml
from surfacelab.io.reading.formats.layers import Drawing, Layer, Layers
from surfacelab.io.reading.formats.ply import read_ply
from surfacelab.io.reading.formats.recognise import FileKind, damage_refused
from surfacelab.io.reading.formats.text_grids import read_esri_text, read_surfer_text

VECTORS = (FileKind.GEOJSON, FileKind.SHAPEFILE)
_XML_READERS = {FileKind.LANDXML: read_landxml, FileKind.KML: read_kml, FileKind.GPX: read_gpx}


def open_fields(file: InputFile, format: FileKind) -> Fields:
    """Of the formats that take no choice of classes or layers."""
    if format in VECTORS:
        return with_contours(open_features(file.content, format)).fields(format.title)
    with damage_refused(format.value):
        if format is FileKind.PLY:
            return read_ply(file.content, file.head)
        from surfacelab.io.reading.formats.vtk import read_vtk

        return read_vtk(file.content, file.head)


def open_drawing(file: InputFile, format: FileKind) -> Drawing:
    with damage_refused(format.value):
        if format in _XML_READERS:
            return _XML_READERS[format](file.content, file.head)
        if format is FileKind.SHAPEFILES:
            return Collection.of({n: open_features(part, FileKind.SHAPEFILE) for n, part in file.shapefiles.items()})
        if format is FileKind.GEOPACKAGE:
            from surfacelab.io.reading.formats.geopackage import read_geopackage

            return read_geopackage(file.content)
        from surfacelab.io.reading.formats.dxf import read_dxf

        return read_dxf(file.content)


def open_features(path: Path, format: FileKind) -> Features:
    with damage_refused(format.value):
        if format is FileKind.SHAPEFILE:
            from surfacelab.io.reading.formats.shapefiles import read_shapefile

            return read_shapefile(path)
        return read_geojson(path)


def open_grid(file: InputFile, format: FileKind, layers: Layers | None, offered: list[Layer]) -> Grid:
    """Its bands are entered in `offered`, if it has several."""
    with damage_refused(format.value):
        if format is FileKind.SURFER_TEXT:
            grid = read_surfer_text(file.content)
        elif format is FileKind.ESRI:
            grid = read_esri_text(file.content)
        elif format is FileKind.NETCDF:
            from surfacelab.io.reading.formats.netcdf import read_netcdf

            grid = read_netcdf(file.content, file.head, layers, offered)
        else:
            from surfacelab.io.reading.formats.rasters import read_raster

            grid = read_raster(file.content, file.head, layers, offered)
    crs, notes = (grid.crs, []) if grid.crs else sidecar_crs(file.content)
    return replace(grid, path=file.path, crs=crs, notes=[*grid.notes, *notes])
