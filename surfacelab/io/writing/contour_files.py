"""Contour lines as GeoJSON and DXF."""

import json
from pathlib import Path

import numpy as np

from surfacelab.engine.base.arrays import Floats
from surfacelab.engine.base.progress import advance, check_cancel
from surfacelab.engine.ground.systems import WGS84, plan_crs
from surfacelab.engine.products.contours import Level, label_places
from surfacelab.engine.products.grid import round_step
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
