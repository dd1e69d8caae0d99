"""GPX: waypoints, routes and tracks, in layers that are named as in GDAL and QGIS."""

from collections import defaultdict
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from surfacelab.engine.base.progress import check_cancel
from surfacelab.engine.ground.systems import WGS84
from surfacelab.io.reading.formats.collection import Collection
from surfacelab.io.reading.formats.features import Features
from surfacelab.io.reading.formats.plain_xml import read_tree

_OF_THE_FIX = "magvar geoidheight sat hdop vdop pdop ageofdgpsdata dgpsid course speed"


def read_gpx(path: Path, head: bytes) -> Collection:
    root = read_tree(path, head)
    layers: dict[str, Features] = defaultdict(lambda: Features(crs=WGS84, asides=set(_OF_THE_FIX.split())))
    for point in root.iterfind("wpt"):
        layers["waypoints"].add_point(_place(point), _attributes(point))
    for tag, kind in (("rte", "route"), ("trk", "track")):
        for course in root.iterfind(tag):
            about = {name: text.strip() for name in ("name", "desc", "type") if (text := course.findtext(name))}
            for part in [course, *course.iterfind("trkseg")]:
                if not (points := part.findall(f"{tag}pt")):
                    continue
                places = [*map(_place, points)]
                for place, point in zip(places, points, strict=True):
                    layers[f"{kind}_points"].add_point(place, _attributes(point))
                line = np.array(places)
                layers[f"{kind}s"].add_line(line[:, :2] if np.isnan(line[:, 2]).any() else line, about)
    return Collection.of(dict(layers))


def _place(point: Element) -> tuple[float, float, float]:
    check_cancel()
    x, y = float(point.attrib["lon"]), float(point.attrib["lat"])
    if not (abs(x) <= 360 and abs(y) <= 90):
        raise ValueError(f"{x:.10g}, {y:.10g} is no longitude and latitude")
    return x, y, float(point.findtext("ele", "").strip() or "nan")


def _attributes(point: Element) -> dict[str, str]:
    """Also those of its extensions, where a sounder writes the depth."""
    return {part.tag: text for part in point.iter() if part.tag != "ele" and (text := (part.text or "").strip())}
