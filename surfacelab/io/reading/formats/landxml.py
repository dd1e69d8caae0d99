"""LandXML: surfaces with their triangles, survey points, and the lines that the surfaces were made from."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple
from xml.parsers import expat

import numpy as np

from surfacelab.engine.base.arrays import Floats, Ints
from surfacelab.engine.base.errors import InputError, counted
from surfacelab.io.coordinates.landxml import landxml_crs
from surfacelab.io.reading.faces import Tin
from surfacelab.io.reading.formats.features import Features, closed
from surfacelab.io.reading.formats.layers import (
    POINT,
    Drawing,
    Layer,
    LayerChoice,
    Layers,
    Spot,
    Stroke,
    ask_for_layers,
)
from surfacelab.io.reading.formats.plain_xml import parsing
from surfacelab.io.reading.formats.zeros import span_of
from surfacelab.io.reading.table import limits
from surfacelab.io.reading.table.table import brief, quoted

_LINES = {"Breakline": "breaklines", "Boundary": "boundaries", "Contour": "contours"}
_UNREAD = "Alignment", "Parcel", "PlanFeature", "PipeNetwork", "RetWall"


class _Surface(NamedTuple):
    places: Floats
    """(n, 3) x, y and z."""
    triangles: Ints
    notes: list[str]


@dataclass
class LandXml(Drawing):
    """Each surface is a layer, and so is each group of points, and each kind of line of each surface."""

    surfaces: dict[str, _Surface] = field(default_factory=dict)

    def points(self, layers: Layers | None, *, heights_matter: bool = True) -> Features:
        names = self._chosen(layers)
        if not (chosen := [name for name in self.surfaces if name in names]):
            if layers is not None and self.surfaces and not any(spot.layer in names for spot in self.spots):
                raise InputError(f"{quoted(names)} holds no points. The surfaces are {quoted(self.surfaces, 40)}.")
            return super().points(layers, heights_matter=False)
        if len(chosen) > 1 and layers is None:
            raise ask_for_layers(f"it has {len(chosen)} surfaces: {quoted(chosen, 40)}", chosen[:1])
        if len(names) > 1 and layers is not None:
            raise InputError(f"a surface is read alone. Choose only one of {quoted(sorted(names))}.")
        places, triangles, notes = self.surfaces[chosen[0]]
        found = Features(places.tolist(), crs=self.crs, notes=[*self.notes], point_notes=notes, faces=Tin(triangles))
        found.others = Counter({"CgPoint": len(self.spots) * (layers is None)})
        return found

    def lines(self, layers: Layers | None) -> Features:
        if layers is None and len(kinds := list(dict.fromkeys(stroke.layer for stroke in self.strokes))) > 1:
            raise LayerChoice(f"its lines are {quoted(kinds, 40)}. Choose the layers to read (--layers).")
        if not self.strokes and self.surfaces:
            raise InputError("it lists no breaklines or boundaries, only finished triangles. Open it as a surface.")
        found = super().lines(layers)
        found.height_notes = []  # LandXML says which lines have heights
        return found

    def line_layers(self) -> list[Layer]:
        layers = super().line_layers()
        return [layer._replace(is_usual=len(layers) == 1) for layer in layers]

    def point_layers(self) -> list[Layer]:
        surfaces = [
            Layer(name, f"{counted(len(own.triangles), 'triangle')} at {span_of(own.places[:, 2])}", not at, True)
            for at, (name, own) in enumerate(self.surfaces.items())
        ]
        return surfaces + [layer._replace(is_usual=not surfaces) for layer in super().point_layers()]


def read_landxml(path: Path, head: bytes) -> LandXml:
    found, surface, points = LandXml(), "", dict[str, str]()
    faces: list[list[str]] = []
    about: dict[str, dict[str, str]] = {}
    survey: list[tuple[str, dict[str, str], str]] = []
    hidden = 0
    for tag, attributes, text, (parent, parents) in _elements(path, head):
        if tag == "P" and parent == "Pnts":
            if points.setdefault(attributes["id"].strip(), text) != text:
                raise ValueError(f"two points of a surface have the id {attributes['id']}")
        elif tag == "F" and parent == "Faces":
            # The flag is a sum, of 1 for invisible and higher powers of 2 for other things.
            if (flag := attributes.get("i", "").strip()) == "true" or (flag.isdigit() and int(flag) % 2):
                hidden += 1
            else:
                faces.append(text.split())
        elif tag == "<Surface":
            surface, points, faces, hidden = _unused_name(attributes.get("name", ""), found), {}, [], 0
        elif tag == "Surface":
            _add_surface(found, surface, points, faces, hidden)
        elif tag == "CgPoint":
            survey.append((parents.get("name", "").strip() or "CgPoints", attributes, text))
        elif tag in ("PntList2D", "PntList3D") and parent in (*_LINES, "DataPoints"):
            _add_source(found, surface, parent, parents, _places(text, int(tag[7])))
        elif tag in ("Metric", "Imperial", "CoordinateSystem"):
            about.setdefault("system" if tag == "CoordinateSystem" else "units", attributes)
        elif tag in _UNREAD:
            found.entities[tag, tag] += 1
    _add_survey(found, survey)
    found.crs, found.notes = landxml_crs(about.get("units", {}), about.get("system", {}), path)
    return found


def _elements(path: Path, head: bytes) -> Iterator[tuple[str, dict[str, str], str, tuple[str, dict[str, str]]]]:
    """As each ends: its tag, attributes, text, and its parent's tag and attributes. "<Surface" is a surface's start."""
    opened: list[tuple[str, dict[str, str]]] = [("", {})]
    ended: list[Any] = []
    words: list[str] = []

    def start(name: str, attributes: dict[str, str]) -> None:
        words.clear()
        opened.append((name.rpartition(":")[2], attributes))
        if opened[-1][0] == "Surface":
            ended.append(("<Surface", attributes, "", opened[-2]))

    def end(_: str) -> None:
        ended.append((*opened.pop(), "".join(words), opened[-1]))
        words.clear()

    parser = expat.ParserCreate()
    parser.StartElementHandler, parser.EndElementHandler, parser.CharacterDataHandler = start, end, words.append
    for _ in parsing(parser, path, head):
        yield from ended
        ended.clear()


def _places(text: str, width: int) -> Floats:
    """(k, width) with the easting first."""
    if len(numbers := np.array(text.split(), float)) % width:
        raise ValueError(f'"{brief(text.strip())}" is no list of points with {width} coordinates')
    return numbers.reshape(-1, width)[:, [1, 0, 2][:width]]


def _unused_name(name: str, found: LandXml) -> str:
    name, taken = name.strip() or "Surface", {layer.casefold() for layer, _ in found.entities}
    names = (f"{name} ({number})" if number > 1 else name for number in range(1, len(taken) + 2))
    return next(name for name in names if name.casefold() not in taken)


def _add_surface(found: LandXml, name: str, points: dict[str, str], faces: list[list[str]], hidden: int) -> None:
    limits.check_points(len(points))
    if short := next((key for key, text in points.items() if len(text.split()) != 3), None):
        raise ValueError(f'point {short} of "{name}" lacks a northing, an easting or a height')
    places, rows = _places(" ".join(points.values()), 3), {key: row for row, key in enumerate(points)}
    if not faces:
        if not hidden:
            _add_spots(found, name, places)
        return
    if not set(map(len, faces)) <= {3, 4}:
        raise ValueError(f'a face of "{name}" has neither three corners nor four')
    try:
        corners = [rows[key] for face in faces for key in (face if len(face) == 3 else face[:3] + face[2:] + face[:1])]
    except KeyError as key:
        raise ValueError(f'a face of "{name}" names point {key}, which it lacks') from None
    used, triangles = np.unique(corners, return_inverse=True)
    notes = [f'Took the surface "{brief(name)}", with its {counted(len(corners) // 3, "triangle")}.']
    unused = {"hidden face": hidden, "point": len(rows) - len(used)}
    if left := [counted(count, noun) for noun, count in unused.items() if count]:
        notes.append(f"Left out {' and '.join(left)}, which the surface does not cover.")
    found.surfaces[name] = _Surface(places[used], triangles.reshape(-1, 3).astype(np.int32), notes)
    found.entities[name, "surface"] += 1


def _add_source(found: LandXml, surface: str, kind: str, attributes: dict[str, str], places: Floats) -> None:
    if kind == "DataPoints":
        _add_spots(found, f"{surface} points", places)
        return
    if kind == "Contour" and places.shape[1] == 2:
        places = np.column_stack([places, np.full(len(places), float(attributes["elev"]))])
    found.strokes.append(Stroke(layer := f"{surface} {_LINES[kind]}", closed(places) if kind == "Boundary" else places))
    found.entities[layer, "line"] += 1


def _add_spots(found: LandXml, layer: str, places: Floats, attributes: dict[str, str] | None = None) -> None:
    for x, y, *z in places.tolist():
        found.spots.append(Spot(layer, POINT, (x, y, z[0] if z else np.nan), attributes or {}))
        found.entities[layer, POINT] += 1


def _add_survey(found: LandXml, survey: list[tuple[str, dict[str, str], str]]) -> None:
    """A group may only refer to points that stand in another."""
    limits.check_points(len(survey))
    given = {own.get("name"): (own, text) for _, own, text in survey if text.strip()}
    for group, own, text in survey:
        if not text.strip():
            own, text = given.get(own.get("pntRef", ""), (own, ""))
            found.hidden[group] = "a group of points that stand elsewhere too"
        attributes = {"name": own.get("name", ""), "description": own.get("desc") or own.get("code", "")}
        _add_spots(found, group, _places(text, 2 if len(text.split()) == 2 else 3), attributes)
    for group in {group for group, _, text in survey if text.strip()}:
        found.hidden.pop(group, None)
