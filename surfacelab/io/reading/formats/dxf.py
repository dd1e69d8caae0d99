"""The model space of a DXF drawing."""

import io
import logging
import math
from collections.abc import Iterator
from itertools import pairwise, product
from pathlib import Path
from typing import Any

import ezdxf
import numpy as np
from ezdxf import recover
from ezdxf.lldxf.validator import is_binary_dxf_file
from ezdxf.path import from_hatch

from surfacelab.engine.base.arrays import Floats
from surfacelab.engine.base.progress import advance
from surfacelab.io.coordinates.declared import sidecar_crs
from surfacelab.io.reading.faces import triangles_of
from surfacelab.io.reading.formats.geojson import closed
from surfacelab.io.reading.formats.layers import BLOCK, CORNER, POINT, Drawing, Place, Spot, Stroke
from surfacelab.io.reading.formats.zeros import is_zero_far
from surfacelab.io.reading.table.decoding import whole_text

_ARC_STEP = math.radians(3)
"""A chord then strays from its arc by 0.03% of the radius."""
_CURVES = ("ARC", "CIRCLE", "ELLIPSE", "SPLINE")
_SPATIAL = "3D POLYLINE"
_SPLINE_FRAME, _FACE_RECORD, _MESH_VERTEX = 16, 128, 64

logging.getLogger("ezdxf").addHandler(logging.NullHandler())


def read_dxf(path: Path) -> Drawing:
    found, document = Drawing(), _document(path)
    found.crs, found.notes = sidecar_crs(path)
    entities = list(document.modelspace())
    table = {layer.dxf.name.casefold(): layer for layer in document.layers}
    spellings = {key: layer.dxf.name for key, layer in table.items()}
    types: list[str] = []
    corners: set[tuple[str, Place]] = set()
    for done, entity in enumerate(entities):
        if done % 1000 == 0:
            advance(done / len(entities))
        if not entity.dxf.is_supported("layer"):  # Such as the objects of Civil 3D.
            found.entities["0", entity.dxftype()] += 1
            continue
        kind, layer = entity.dxftype(), spellings.setdefault(entity.dxf.layer.casefold(), entity.dxf.layer)
        if entity.dxf.get("invisible", 0):
            kind = f"invisible {kind}"
        elif (line := _line(entity)) is not None:
            found.strokes.append(Stroke(layer, line, kind in _CURVES or bool(getattr(entity, "has_arc", False))))
            types.append(_SPATIAL if kind == "POLYLINE" and entity.is_3d_polyline else kind)
            kind = "line"
        elif kind == "POINT":
            found.spots.append(Spot(layer, kind := POINT, entity.dxf.location.xyz, {}))
        elif kind == "INSERT":
            attributes = {tag.dxf.tag: tag.dxf.text for tag in entity.attribs}
            found.spots.append(Spot(layer, kind := BLOCK, entity.ocs().to_wcs(entity.dxf.insert).xyz, attributes))
        elif kind in ("TEXT", "MTEXT"):
            place = entity.ocs().to_wcs(entity.get_placement()[1]) if kind == "TEXT" else entity.dxf.insert
            found.texts.append(Spot(layer, kind, ezdxf.math.Vec3(place).xyz, {"text": entity.plain_text()}))
        elif kind == "HATCH":
            found.hatches += (Stroke(layer, ring if ring[:, 2].any() else ring[:, :2]) for ring in _outlines(entity))
        elif faces := _faces(entity):
            kind, places = CORNER, [place for face in faces for place in face]
            found.triangles.setdefault(layer, []).extend(triangle for face in faces for triangle in triangles_of(face))
            found.spots += (
                Spot(layer, kind, place, {}) for place in dict.fromkeys(places) if (layer, place) not in corners
            )
            corners.update((layer, place) for place in places)
        found.entities[layer, kind] += 1
    found.hidden = {name: why for key, name in spellings.items() if (why := _why_hidden(key, table.get(key)))}
    _drop_absent_heights(found, types)
    return found


def _why_hidden(name: str, layer: Any) -> str:
    if name == "defpoints":
        return "the points of dimensions"
    return "" if layer is None else "frozen" if layer.is_frozen() else "off" if layer.is_off() else ""


def _drop_absent_heights(found: Drawing, types: list[str]) -> None:
    """Only a 3D polyline says that its 0 is a height. Other lines at 0 have none if the drawing is flat or far above.

    A line is never far from its like on its own layer, as a coast is not from the other contours.
    """
    raised = [(s, kind) for s, kind in zip(found.strokes, types, strict=True) if s.vertices[:, 2].any()]
    spots = np.array([spot.place[2] for spot in found.spots if spot.place[2] and spot.layer not in found.hidden])
    heights = np.concatenate([spots, *(s.vertices[:, 2] for s, _ in raised if s.layer not in found.hidden)])
    found.has_heights = bool(len(heights))
    if found.has_heights and not is_zero_far(heights, spans=2):
        return
    likes = {(stroke.layer, kind) for stroke, kind in raised}
    for at, (stroke, kind) in enumerate(zip(found.strokes, types, strict=True)):
        if kind != _SPATIAL and (stroke.layer, kind) not in likes:
            found.strokes[at] = stroke._replace(vertices=stroke.vertices[:, :2])


def _document(path: Path) -> Any:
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


def _outlines(hatch: Any) -> Iterator[Floats]:
    for outline in filter(len, from_hatch(hatch)):
        size = np.ptp(np.array([place.xyz for place in outline.control_vertices()]), axis=0).max()
        yield closed(np.array([place.xyz for place in outline.flattening(1e-4 * size or 1.0)]))


def _faces(entity: Any) -> list[list[Place]]:
    """The corners of a face, or of each in a mesh."""
    kind = entity.dxftype()
    if kind == "3DFACE":
        return [[corner.xyz for corner in entity.wcs_vertices()]]
    if kind == "MESH":
        places, faces = [ezdxf.math.Vec3(vertex).xyz for vertex in entity.vertices], list(entity.faces)
    elif kind == "POLYLINE":
        placed = (v for v in entity.vertices if v.dxf.flags & (_FACE_RECORD | _MESH_VERTEX) != _FACE_RECORD)
        places, faces = [vertex.dxf.location.xyz for vertex in placed], _polyline_faces(entity)
    else:
        return []
    return [[places[row] for row in face] for face in faces] or [[place] for place in places]


def _polyline_faces(mesh: Any) -> list[list[int]]:
    if mesh.is_polygon_mesh:
        m, n = mesh.dxf.m_count, mesh.dxf.n_count
        cells = product(range(m - 1), range(n - 1)) if m * n == len(mesh.vertices) else ()
        return [[i * n + j, (i + 1) * n + j, (i + 1) * n + j + 1, i * n + j + 1] for i, j in cells]
    records = (v.dxf for v in mesh.vertices if v.dxf.flags & (_FACE_RECORD | _MESH_VERTEX) == _FACE_RECORD)
    # Corners count from 1, and the sign only hides an edge.
    return [[abs(number) - 1 for k in range(4) if (number := record.get(f"vtx{k}", 0))] for record in records]


def _line(entity: Any) -> Floats | None:
    """(k, 3) in world coordinates, or None if the entity is no line."""
    kind = entity.dxftype()
    if kind == "LINE":
        places = [entity.dxf.start, entity.dxf.end]
    elif kind == "LWPOLYLINE":
        places = _bulged(entity, entity.get_points("xyb"), entity.closed, entity.dxf.elevation)
    elif kind == "POLYLINE" and (entity.is_2d_polyline or entity.is_3d_polyline):
        vertices = [vertex.dxf for vertex in entity.vertices if not vertex.dxf.flags & _SPLINE_FRAME]
        if entity.is_3d_polyline:
            places = [vertex.location for vertex in vertices + vertices[:1] * entity.is_closed]
        elif len({vertex.location.z for vertex in vertices}) > 1 and not entity.has_arc:
            # Small programs give heights to the vertices and forget to mark the polyline as 3D.
            places = [entity.ocs().to_wcs(vertex.location) for vertex in vertices + vertices[:1] * entity.is_closed]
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
