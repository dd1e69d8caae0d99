"""GeoJSON, also with one feature to a line. GDAL would drop a damaged part unsaid, and take a missing height as 0."""

import json
import math
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from surfacelab.engine.base.arrays import Floats
from surfacelab.engine.base.errors import InputError
from surfacelab.engine.base.progress import check_cancel
from surfacelab.engine.ground.systems import WGS84
from surfacelab.io.coordinates.declared import named_crs, sidecar_crs
from surfacelab.io.reading.formats.features import Features, closed
from surfacelab.io.reading.table.decoding import whole_text
from surfacelab.io.reading.table.table import brief

_NAMES = "Feature FeatureCollection GeometryCollection Point MultiPoint LineString MultiLineString Polygon MultiPolygon"
_TYPES = {name.lower(): name for name in _NAMES.split()}
_GAP = re.compile(r"[\s\x1e]*")


def read_geojson(path: Path) -> Features:
    found, named = Features(), None
    for document in _documents(whole_text(path)):
        if document.get("type") == "Topology":
            raise InputError("this is TopoJSON. Export it as GeoJSON.")
        named = named or document.get("crs")
        add_geometry(found, document, {})
    if named:
        about = named.get("properties") or {} if isinstance(named, dict) else {"name": named}
        found.crs, found.notes = named_crs(str(about.get("name") or about.get("code")), "the file")
    else:
        found.crs, found.notes = sidecar_crs(path)
        # Many programs write projected coordinates and name no system, against the standard.
        places = np.vstack([np.reshape(found.points, (-1, 3))[:, :2], *(line[:, :2] for line in found.lines)])
        if not found.notes and (np.abs(places) <= (360, 90)).all():
            found.crs = WGS84
            found.notes.append("The file names no coordinate system, which in GeoJSON means WGS 84.")
    return found


def add_geometry(found: Features, item: Mapping[str, Any] | None, attributes: Mapping[str, Any]) -> None:
    """`item` is any GeoJSON object."""
    check_cancel()
    kind = None if item is None else _TYPES.get(str(item["type"]).strip().lower())
    if item is not None and kind is None:
        raise InputError(f'"{brief(str(item["type"]))}" is no type of GeoJSON. Correct it, or export the file again.')
    if item is not None and kind in ("FeatureCollection", "GeometryCollection"):
        for part in item["features" if kind == "FeatureCollection" else "geometries"]:
            add_geometry(found, part, attributes)
    elif item is not None and kind == "Feature":
        own = {"id": item["id"]} if "id" in item else {}
        add_geometry(found, item.get("geometry"), own | (item.get("properties") or {}))
    elif item is None or not len(places := item["coordinates"]):
        found.others["without a geometry"] += 1
    elif kind in ("Point", "MultiPoint"):
        for x, y, *rest in [places] if kind == "Point" else places:
            z = float(rest[0]) if rest and rest[0] is not None else math.nan
            found.add_point((float(x), float(y), z), attributes)
    elif kind in ("LineString", "MultiLineString"):
        found.lines += map(_vertices, [places] if kind == "LineString" else places)
    else:
        for rings in [places] if kind == "Polygon" else places:
            found.lines += (closed(_vertices(ring)) for ring in rings)
    found.line_attributes += [attributes] * (len(found.lines) - len(found.line_attributes))


def _vertices(places: Any) -> Floats:
    width = 3 if all(len(place) > 2 and place[2] is not None for place in places) else 2
    return np.array([place[:width] for place in places], float).reshape(len(places), width)


def _documents(text: str) -> Iterator[Any]:
    decoder, end = json.JSONDecoder(), 0
    while (gap := _GAP.match(text, end)) and gap.end() < len(text):
        document, end = decoder.raw_decode(text, gap.end())
        yield document
