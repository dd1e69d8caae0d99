"""The model space of a DXF drawing."""

import io
import logging
import math
from collections import Counter
from itertools import pairwise
from pathlib import Path
from typing import Any

import ezdxf
import numpy as np
from ezdxf import recover
from ezdxf.lldxf.validator import is_binary_dxf_file
from ezdxf.path import from_hatch

from surfacelab.engine.arrays import Floats
from surfacelab.engine.errors import counted, listed
from surfacelab.engine.progress import advance
from surfacelab.io.crs import sidecar_crs
from surfacelab.io.sources.features import Features
from surfacelab.io.sources.geojson import closed
from surfacelab.io.table.decoding import whole_text
from surfacelab.io.table.table import brief

_ARC_STEP = math.radians(3)
"""A chord then strays from its arc by 0.03% of the radius."""
_CURVES = ("ARC", "CIRCLE", "ELLIPSE", "SPLINE")
_SPLINE_FRAME, _FACE_RECORD, _MESH_VERTEX = 16, 128, 64

logging.getLogger("ezdxf").addHandler(logging.NullHandler())


def read_dxf(path: Path) -> Features:
    found = Features()
    found.crs, found.notes = sidecar_crs(path)
    entities = list(_drawing(path).modelspace())
    layers: Counter[str] = Counter()
    curved = 0
    for done, entity in enumerate(entities):
        if done % 1000 == 0:
            advance(done / len(entities))
        if (line := _line(entity)) is not None:
            found.lines.append(line)
            layers[entity.dxf.layer] += 1
            curved += entity.dxftype() in _CURVES or bool(getattr(entity, "has_arc", False))
        elif entity.dxftype() == "POINT":
            found.points.append(entity.dxf.location.xyz)
            found.attributes.append({"layer": entity.dxf.layer})
        else:
            found.others[entity.dxftype()] += 1
    if not found.points:
        _add_other_points(found, entities)
    if not found.lines:
        _add_hatches(found, entities)
    if curved:
        found.line_notes.append(f"Replaced the curves in {counted(curved, 'line')} by short straight pieces.")
    if len(layers) > 1:
        named = [f'"{brief(name)}" ({count:,})' for name, count in layers.most_common(8)]
        found.line_notes.append(f"Took the lines of all {len(layers)} layers: {listed(named, len(layers))}.")
    return found


def _drawing(path: Path) -> Any:
    try:
        if len((drawing := ezdxf.readfile(path)).modelspace()) or is_binary_dxf_file(str(path)):
            return drawing
    except (OSError, ValueError, StopIteration, ezdxf.DXFError):
        pass  # An editor may have saved it again in its own way, or a small program have left parts out.
    text = "".join(line.strip() + "\n" for line in whole_text(path).strip().split("\n"))
    if not text.endswith("EOF\n"):
        raise ValueError("it does not end with EOF")
    try:
        return ezdxf.read(io.StringIO(text))
    except (ValueError, ezdxf.DXFError):
        return recover.read(io.BytesIO(text.encode()))[0]


def _add_hatches(found: Features, entities: list[Any]) -> None:
    """GDAL writes a polygon as a hatch alone. In a drawing with lines, a hatch mostly fills one of them."""
    for hatch in (entity for entity in entities if entity.dxftype() == "HATCH"):
        for outline in from_hatch(hatch):
            size = np.ptp(np.array([place.xyz for place in outline.control_vertices()]), axis=0).max()
            found.lines.append(closed(np.array([place.xyz for place in outline.flattening(1e-4 * size or 1.0)])))
    if found.others.pop("HATCH", 0):
        found.line_notes.append("The drawing has no lines, so the outlines of its hatches were taken.")


def _add_other_points(found: Features, entities: list[Any]) -> None:
    """Without POINT entities, a survey is drawn as the faces of a TIN, or with a block for each shot."""
    corners: dict[tuple[float, float, float], str] = {}
    for entity in entities:
        if entity.dxftype() == "3DFACE":
            corners.update((corner.xyz, entity.dxf.layer) for corner in entity.wcs_vertices())
        elif entity.dxftype() == "POLYLINE" and (entity.is_poly_face_mesh or entity.is_polygon_mesh):
            placed = (v for v in entity.vertices if v.dxf.flags & (_FACE_RECORD | _MESH_VERTEX) != _FACE_RECORD)
            corners.update((vertex.dxf.location.xyz, entity.dxf.layer) for vertex in placed)
    if corners:
        found.points += corners
        found.attributes += ({"layer": layer} for layer in corners.values())
        found.point_notes.append("The drawing has no POINT entities, so the corners of its faces were taken.")
        del found.others["3DFACE"], found.others["POLYLINE"]
    elif len(blocks := [entity for entity in entities if entity.dxftype() == "INSERT"]) >= 3:
        for block in blocks:
            found.points.append(block.ocs().to_wcs(block.dxf.insert).xyz)
            found.attributes.append({tag.dxf.tag: tag.dxf.text for tag in block.attribs} | {"layer": block.dxf.layer})
        found.point_notes.append("The drawing has no POINT entities, so the places of its blocks were taken.")
        del found.others["INSERT"]


def _line(entity: Any) -> Floats | None:
    """(k, 3) in world coordinates, or None if the entity is no line."""
    kind = entity.dxftype()
    if kind == "LINE":
        places = [entity.dxf.start, entity.dxf.end]
    elif kind == "LWPOLYLINE":
        places = _bulged(entity, entity.get_points("xyb"), entity.closed, entity.dxf.elevation)
    elif kind == "POLYLINE" and (entity.is_2d_polyline or entity.is_3d_polyline):
        vertices = [vertex.dxf for vertex in entity.vertices if not vertex.dxf.flags & _SPLINE_FRAME]
        # Small programs give heights to the vertices and forget to mark the polyline as 3D.
        if entity.is_3d_polyline or (any(v.location.z for v in vertices) and not entity.has_arc):
            places = [vertex.location for vertex in vertices + vertices[:1] * entity.is_closed]
        else:
            height = entity.dxf.elevation.z or next((vertex.location.z for vertex in vertices), 0.0)
            places = _bulged(entity, [(*v.location.vec2, v.bulge) for v in vertices], entity.is_closed, height)
    elif kind in ("ARC", "CIRCLE"):
        start = entity.dxf.start_angle if kind == "ARC" else 0.0
        sweep = ((entity.dxf.end_angle - start) % 360 or 360) if kind == "ARC" else 360
        places = list(entity.vertices(start + sweep * _steps(math.radians(sweep))))
        places[-1] = places[0 if sweep == 360 else -1]
    elif kind in ("ELLIPSE", "SPLINE"):
        tool = entity.construction_tool()
        size = tool.major_axis.magnitude if kind == "ELLIPSE" else np.ptp(np.array(tool.control_points), axis=0).max()
        places = list(entity.flattening(3e-4 * size or 1.0))
        places[-1] = places[0 if places[0].distance(places[-1]) < 1e-9 * size else -1]
    else:
        return None
    return np.array([place.xyz for place in places], float).reshape(-1, 3)


def _bulged(entity: Any, vertices: list[tuple[float, float, float]], is_closed: bool, height: float) -> list[Any]:
    """A flat polyline of (x, y, bulge), where the bulge is the tangent of a quarter of the next arc's angle."""
    corners = [(complex(x, y), bulge) for x, y, bulge in [*vertices, *vertices[:1] * is_closed]]
    places = [place for place, _ in corners[:1]]
    for (start, bulge), (end, _) in pairwise(corners):
        if bulge and start != end:
            angle = 4 * math.atan(bulge)
            centre = (start + end) / 2 + 0.5j * (end - start) / math.tan(angle / 2)
            places += (centre + (start - centre) * np.exp(1j * angle * _steps(angle)[1:-1])).tolist()
        places.append(end)
    return list(entity.ocs().points_to_wcs(ezdxf.math.Vec3(place.real, place.imag, height) for place in places))


def _steps(angle: float) -> Floats:
    return np.linspace(0, 1, math.ceil(abs(angle) / _ARC_STEP - 1e-9) + 1)
