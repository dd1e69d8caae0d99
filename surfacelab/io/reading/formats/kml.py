"""KML: the placemarks of each folder. Links are never followed."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from surfacelab.engine.base.errors import listed
from surfacelab.engine.base.progress import check_cancel
from surfacelab.engine.ground.systems import WGS84
from surfacelab.io.reading.formats.collection import Collection
from surfacelab.io.reading.formats.features import Features, closed
from surfacelab.io.reading.formats.plain_xml import read_tree
from surfacelab.io.reading.table.table import brief

_SHAPES = "Point", "LineString", "LinearRing", "Track"
_UNREAD = "NetworkLink", "GroundOverlay", "Model"
_RELATIVE = "Caution: some heights count from the ground or the sea floor (altitudeMode), and not from sea level."


def read_kml(path: Path, head: bytes) -> Collection:
    root = read_tree(path, head)
    layers: dict[str, Features] = defaultdict(lambda: Features(crs=WGS84))
    for folder, placemark in _placemarks(root, "Placemarks"):
        check_cancel()
        _add_placemark(layers[folder], placemark)
    unread = [f"{count:,} {tag}" for tag, count in Counter(e.tag for e in root.iter() if e.tag in _UNREAD).items()]
    notes = [f"Passed over {listed(unread, len(unread))}, whose content lies in other files."] if unread else []
    return Collection.of(dict(layers), notes)


def _placemarks(parent: Element, folder: str) -> Iterator[tuple[str, Element]]:
    for child in parent:
        if child.tag == "Placemark":
            yield folder, child
        elif child.tag in ("Document", "Folder"):
            yield from _placemarks(child, child.findtext("name", "").strip() or folder)


def _add_placemark(found: Features, placemark: Element) -> None:
    attributes = {tag: text.strip() for tag in ("name", "description") if (text := placemark.findtext(tag))}
    attributes |= {data.get("name", ""): data.findtext("value", "").strip() for data in placemark.iter("Data")}
    attributes |= {data.get("name", ""): (data.text or "").strip() for data in placemark.iter("SimpleData")}
    mode = placemark.findtext(".//altitudeMode", "").strip()
    if not (shapes := [shape for shape in placemark.iter() if shape.tag in _SHAPES and _tuples(shape)]):
        found.others["without a geometry"] += 1
    for shape in shapes:
        places = _places(_tuples(shape))
        if mode != "absolute" and not places[:, 2:].any():  # It is drawn on the ground, at whatever height.
            places = places[:, :2]
        elif mode.startswith("relative"):
            found.point_notes = found.height_notes = [_RELATIVE]
        if shape.tag == "Point":
            for x, y, *z in places.tolist():
                found.add_point((x, y, z[0] if z else np.nan), attributes)
        else:
            found.add_line(closed(places) if shape.tag == "LinearRing" else places, attributes)


def _tuples(shape: Element) -> list[str]:
    if shape.tag == "Track":
        return [",".join(words) for place in shape.iter("coord") if (words := (place.text or "").split())]
    return re.sub(r" ?, ?", ",", " ".join(shape.findtext("coordinates", "").split())).split()


def _places(tuples: list[str]) -> np.ndarray:
    """(k, 3), or (k, 2) unless all have heights."""
    rows = [[*map(float, text.split(","))] for text in tuples]
    for text, row in zip(tuples, rows, strict=True):
        if len(row) not in (2, 3) or not (abs(row[0]) <= 360 and abs(row[1]) <= 90):
            raise ValueError(f'"{brief(text)}" is no longitude, latitude and height')
    width = min(map(len, rows))
    return np.array([row[:width] for row in rows])
