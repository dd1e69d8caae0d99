"""ESRI shapefiles: the .shp, with the .dbf, .cpg and .prj beside it."""

import math
import struct
from contextlib import ExitStack
from itertools import pairwise
from pathlib import Path

import numpy as np
import shapefile

from surfacelab.engine.base.progress import check_cancel
from surfacelab.io.coordinates.declared import sidecar_crs
from surfacelab.io.disk.paths import beside
from surfacelab.io.reading.formats.code_pages import dbf_encoding
from surfacelab.io.reading.formats.features import Features
from surfacelab.io.reading.formats.geojson import closed

_POINTS = (1, 8, 11, 18, 21, 28)
_LINES = (3, 13, 23)
_POLYGONS = (5, 15, 25)


def read_shapefile(path: Path) -> Features:
    found = Features()
    found.crs, found.notes = sidecar_crs(path)
    if path.suffix.lower() == ".shx":  # The index has the same signature.
        path = beside(path, ".shp") or path
    with ExitStack() as files:
        # Open files, because pyshp reads more into a name than a path: an archive's member, or an address.
        shapes = files.enter_context(path.open("rb"))
        if 2 * struct.unpack(">i", shapes.read(28)[24:])[0] > path.stat().st_size:
            raise ValueError("it is shorter than its header says")
        shapes.seek(0)
        parts = {
            end: files.enter_context(part.open("rb")) for end in ("shx", "dbf") if (part := beside(path, f".{end}"))
        }
        encoding, found.point_notes = dbf_encoding(path)
        reader = shapefile.Reader(shp=shapes, **parts, encoding=encoding, encodingErrors="replace")
        if "dbf" not in parts:
            found.point_notes.append("There is no .dbf file beside it, so the points have no attributes.")
        for number, shape in enumerate(reader.iterShapes()):
            check_cancel()
            record = reader.record(number) if "dbf" in parts else None
            heights = list(getattr(shape, "z", ()))
            if "dbf" in parts and record is None:
                found.others["marked as deleted"] += 1
            elif shape.shapeType in _POINTS:
                for (x, y, *_), z in zip(shape.points, heights or [math.nan] * len(shape.points), strict=True):
                    found.points.append((x, y, z))
                    found.attributes.append({} if record is None else record.as_dict())
            elif shape.shapeType in (*_LINES, *_POLYGONS) and shape.points:
                vertices = np.column_stack([np.array(shape.points, float)[:, :2], *([heights] if heights else [])])
                for start, end in pairwise([*shape.parts, len(vertices)]):
                    line = vertices[start:end]
                    found.lines.append(closed(line) if shape.shapeType in _POLYGONS else line)
                    found.line_attributes.append({} if record is None else record.as_dict())
            else:
                found.others["of the type multipatch" if shape.points else "without a geometry"] += 1
    return found
