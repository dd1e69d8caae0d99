"""Sending a recognised file to its reader. Each library is loaded only for its own format."""

from dataclasses import replace
from pathlib import Path

from surfacelab.io.coordinates.declared import sidecar_crs
from surfacelab.io.reading.formats.contour_lines import with_contours
from surfacelab.io.reading.formats.features import Features
from surfacelab.io.reading.formats.fields import Fields
from surfacelab.io.reading.formats.geojson import read_geojson
from surfacelab.io.reading.formats.grid import Grid
from surfacelab.io.reading.formats.landxml import read_landxml
from surfacelab.io.reading.formats.layers import Drawing
from surfacelab.io.reading.formats.ply import read_ply
from surfacelab.io.reading.formats.recognise import GRIDS, FileKind, damage_refused
from surfacelab.io.reading.formats.text_grids import read_esri_text, read_surfer_text

VECTORS = (FileKind.GEOJSON, FileKind.SHAPEFILE)


def open_fields(path: Path, head: bytes, format: FileKind) -> Fields:
    """Of any format but lidar and drawings, which take a choice of classes or layers."""
    if format in GRIDS:
        return open_grid(path, head, format).fields()
    if format in VECTORS:
        return with_contours(open_features(path, format)).fields(format.title)
    with damage_refused(format):
        if format is FileKind.PLY:
            return read_ply(path, head)
        from surfacelab.io.reading.formats.vtk import read_vtk

        return read_vtk(path, head)


def open_drawing(path: Path, head: bytes, format: FileKind) -> Drawing:
    with damage_refused(format):
        if format is FileKind.LANDXML:
            return read_landxml(path, head)
        from surfacelab.io.reading.formats.dxf import read_dxf

        return read_dxf(path)


def open_features(path: Path, format: FileKind) -> Features:
    with damage_refused(format):
        if format is FileKind.SHAPEFILE:
            from surfacelab.io.reading.formats.shapefiles import read_shapefile

            return read_shapefile(path)
        return read_geojson(path)


def open_grid(path: Path, head: bytes, format: FileKind) -> Grid:
    with damage_refused(format):
        if format is FileKind.SURFER_TEXT:
            grid = read_surfer_text(path)
        elif format is FileKind.ESRI:
            grid = read_esri_text(path)
        else:
            from surfacelab.io.reading.formats.rasters import read_raster

            grid = read_raster(path, head)
    crs, notes = (grid.crs, []) if grid.crs else sidecar_crs(path)
    return replace(grid, crs=crs, notes=[*grid.notes, *notes])
