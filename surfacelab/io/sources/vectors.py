"""Opening a file of points and lines, whichever its format."""

from pathlib import Path

from surfacelab.io.sources.features import Features
from surfacelab.io.sources.recognise import Format, damage_refused

VECTORS = (Format.DXF, Format.GEOJSON, Format.SHAPEFILE)


def read_features(path: Path, format: Format) -> Features:
    """Each library is loaded only for its own format."""
    with damage_refused(format):
        if format is Format.DXF:
            from surfacelab.io.sources.dxf import read_dxf

            return read_dxf(path)
        if format is Format.SHAPEFILE:
            from surfacelab.io.sources.shapefiles import read_shapefile

            return read_shapefile(path)
        from surfacelab.io.sources.geojson import read_geojson

        return read_geojson(path)
