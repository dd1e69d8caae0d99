"""Contour lines as GeoJSON, GeoPackage, a shapefile and DXF."""

import json
import shutil
import sqlite3
import warnings
from contextlib import closing, suppress
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import shapely

from surfacelab.engine.base.arrays import Floats
from surfacelab.engine.base.errors import InputError, listed
from surfacelab.engine.base.progress import advance, check_cancel
from surfacelab.engine.ground.systems import WGS84, plan_crs, wkt_of
from surfacelab.engine.products.contours import Level, label_places
from surfacelab.engine.products.grid import round_step
from surfacelab.io.disk.atomic import remove, replacing, together
from surfacelab.io.disk.paths import beside
from surfacelab.io.writing.cad import Drawing

Contours = list[tuple[Level, Floats]]
"""Each (k, 2) line with its level."""

_LAYERS = {"CONTOUR-MINOR": (8, 13), "CONTOUR-MAJOR": (7, 35), "CONTOUR-LABEL": (7, 13)}  # colour, weight in 0.01 mm


def write_geojson(path: Path, contours: Contours, crs: str | None) -> None:
    """The coordinates stay as they are, and the "crs" member, which GDAL and QGIS read, says what they are."""
    head: dict[str, object] = {"type": "FeatureCollection", "name": "contours"}
    if crs and (crs := plan_crs(crs)) != WGS84:
        head["crs"] = {"type": "name", "properties": {"name": crs.replace("EPSG:", "urn:ogc:def:crs:EPSG::", 1)}}
    with path.open("w", encoding="ascii", newline="\n") as file:
        file.write(json.dumps(head)[:-1] + ', "features": [')
        for done, (level, line) in enumerate(contours):
            check_cancel()
            feature = {
                "type": "Feature",
                "properties": {"level": level.value, "major": level.is_major},
                "geometry": {"type": "LineString", "coordinates": line.tolist()},
            }
            file.write("," * (done > 0) + "\n" + json.dumps(feature, separators=(",", ":")))
        file.write("\n]}\n")


@together()
def write_layer(path: Path, contours: Contours, crs: str | None) -> None:
    """A GeoPackage, or a shapefile but for its .prj file. It replaces the files itself, all of them or none."""
    from pyogrio import errors, raw

    is_package = path.suffix.lower() == ".gpkg"
    if is_package and (others := _other_layers(path)):
        names = listed(others[:5], len(others))
        raise InputError(f"{path.name} holds other layers, which would be lost: {names}. Choose another name.")
    lines = shapely.to_wkb([shapely.LineString(line) for _, line in contours])
    levels = np.array([level.value for level, _ in contours], float)
    majors = np.array([level.is_major for level, _ in contours], bool if is_package else np.int32)
    # GDAL reads more into a name than a path, so it gets one of ours. Older programs warn of a newer GeoPackage.
    with TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "'crs' was not provided")
        try:
            raw.write(
                Path(folder, f"contours{path.suffix.lower()}"),
                lines,
                [levels, majors],
                ["level", "major"],
                geometry_type="LineString",
                crs=wkt_of(plan_crs(crs)) if crs and is_package else None,
                dataset_options={"VERSION": "1.2"} if is_package else None,
            )
        except (errors.DataSourceError, errors.DataLayerError) as error:
            raise InputError(f"Cannot write {path}: {error}. Check that the temporary folder has room.") from None
        for part in sorted(Path(folder).iterdir()):
            is_main = part.suffix == path.suffix.lower()
            with replacing(path if is_main else beside(path, part.suffix) or path.with_suffix(part.suffix)) as scratch:
                shutil.copyfile(part, scratch)
    for index in () if is_package else filter(None, (beside(path, end) for end in (".qix", ".sbn", ".sbx"))):
        remove(index)  # it would be that of the old lines


def _other_layers(package: Path) -> list[str]:
    """No layers for a file that is missing or is no GeoPackage."""
    with (
        suppress(sqlite3.Error),
        closing(sqlite3.connect(f"{package.absolute().as_uri()}?mode=ro", uri=True)) as database,
    ):
        return [str(name) for (name,) in database.execute("SELECT table_name FROM gpkg_contents") if name != "contours"]
    return []


def write_polylines(path: Path, contours: Contours, units: Drawing) -> None:
    """Polylines at their elevations, which CAD programs build surfaces from, and labels along the major ones."""
    from ezdxf.enums import TextEntityAlignment
    from ezdxf.filemanagement import new

    drawing = new("R2010", units=units.dxf_unit)
    for name, (colour, weight) in _LAYERS.items():
        drawing.layers.add(name, color=colour, lineweight=weight)
    space, everything = drawing.modelspace(), np.vstack([line for _, line in contours])
    low, high = everything.min(axis=0), everything.max(axis=0)
    height = round_step((high - low).max() / 100)
    drawing.set_modelspace_vport(1.1 * (high - low).max(), tuple((low + high) / 2))
    for done, (level, line) in enumerate(contours):
        advance(done / len(contours))
        closed, elevation = bool((line[0] == line[-1]).all()), level.value * units.rise
        style = {"layer": "CONTOUR-MAJOR" if level.is_major else "CONTOUR-MINOR", "elevation": elevation}
        # Appending point by point takes quadratic time.
        vertices = np.pad(line[: len(line) - closed], ((0, 0), (0, 3)))
        space.add_lwpolyline([], close=closed, dxfattribs=style).lwpoints.extend(vertices.tolist())
        for x, y, angle in label_places(line, 1.5 * height * len(level.text), 80 * height) if level.is_major else ():
            text = space.add_text(level.text, height=height, rotation=angle, dxfattribs={"layer": "CONTOUR-LABEL"})
            text.set_placement((x, y, elevation), align=TextEntityAlignment.MIDDLE_CENTER)
    drawing.saveas(path)
