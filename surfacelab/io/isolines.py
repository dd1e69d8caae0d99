"""Contour lines as GeoJSON and DXF."""

import json
from pathlib import Path

import numpy as np

from surfacelab.engine.analysis.contours import Level, label_places
from surfacelab.engine.analysis.grid import round_step
from surfacelab.engine.arrays import Floats
from surfacelab.engine.progress import advance, check_cancel
from surfacelab.io.crs import WGS84, system_of

Contours = list[tuple[Level, Floats]]
"""Each (k, 2) line with its level."""

_LAYERS = {"CONTOUR-MINOR": (8, 13), "CONTOUR-MAJOR": (7, 35), "CONTOUR-LABEL": (7, 13)}  # colour, weight in 0.01 mm
_DRAWING_UNITS = {"metre": 6, "foot": 2, "US survey foot": 21}


def write_geojson(path: Path, contours: Contours, crs: str | None) -> None:
    """The coordinates stay as they are, and the "crs" member, which GDAL and QGIS read, says what they are."""
    head: dict[str, object] = {"type": "FeatureCollection", "name": "contours"}
    if crs not in (None, WGS84):
        head["crs"] = {"type": "name", "properties": {"name": str(crs).replace("EPSG:", "urn:ogc:def:crs:EPSG::", 1)}}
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


def write_polylines(path: Path, contours: Contours, crs: str | None) -> None:
    """Polylines at their elevations, which CAD programs build surfaces from, and labels along the major ones."""
    from ezdxf.enums import TextEntityAlignment
    from ezdxf.filemanagement import new

    drawing = new("R2010", units=0 if crs is None else _DRAWING_UNITS.get(system_of(crs).linear_units, 0))
    for name, (colour, weight) in _LAYERS.items():
        drawing.layers.add(name, color=colour, lineweight=weight)
    space, everything = drawing.modelspace(), np.vstack([line for _, line in contours])
    low, high = everything.min(axis=0), everything.max(axis=0)
    height = round_step((high - low).max() / 100)
    drawing.set_modelspace_vport(1.1 * (high - low).max(), tuple((low + high) / 2))
    for done, (level, line) in enumerate(contours):
        advance(done / len(contours))
        closed = bool((line[0] == line[-1]).all())
        style = {"layer": "CONTOUR-MAJOR" if level.is_major else "CONTOUR-MINOR", "elevation": level.value}
        # Appending point by point takes quadratic time.
        vertices = np.pad(line[: len(line) - closed], ((0, 0), (0, 3)))
        space.add_lwpolyline([], close=closed, dxfattribs=style).lwpoints.extend(vertices.tolist())
        for x, y, angle in label_places(line, 1.5 * height * len(level.text), 80 * height) if level.is_major else ():
            text = space.add_text(level.text, height=height, rotation=angle, dxfattribs={"layer": "CONTOUR-LABEL"})
            text.set_placement((x, y, level.value), align=TextEntityAlignment.MIDDLE_CENTER)
    drawing.saveas(path)
