"""Choosing among the layers of a drawing: which give the points, and which the lines."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from surfacelab.engine.base.arrays import Floats
from surfacelab.engine.base.errors import InputError, counted, listed
from surfacelab.engine.base.frame import box
from surfacelab.io.reading.faces import Tin
from surfacelab.io.reading.formats.contour_lines import is_level, with_contours
from surfacelab.io.reading.formats.features import Features
from surfacelab.io.reading.formats.zeros import is_zero_far, span_of
from surfacelab.io.reading.table.table import AmbiguousInput, brief, quoted

Layers = Iterable[str] | str
POINT, CORNER, BLOCK = "point", "TIN corner", "block"
Place = tuple[float, float, float]
_FEWEST_BLOCKS = 3


class NoSuchLayer(InputError):
    """The layers that were asked for are not this file's."""


class LayerChoice(AmbiguousInput):
    """The layers must be chosen."""

    def __init__(self, message: str, cause: str = "", likely: Sequence[str] = ()) -> None:
        super().__init__(message, "layers", cause)
        self.likely = tuple(likely)
        """What the message suggests."""


class Spot(NamedTuple):
    layer: str
    kind: str
    """`POINT`, `CORNER` or `BLOCK`."""
    place: Place
    attributes: Mapping[str, Any]


class Stroke(NamedTuple):
    layer: str
    vertices: Floats
    is_curved: bool = False


class Layer(NamedTuple):
    """As a chooser lists it."""

    name: str
    content: str
    is_usual: bool
    """It is read if the user chooses none."""
    is_read_alone: bool = False


@dataclass
class Drawing:
    spots: list[Spot] = field(default_factory=list)
    strokes: list[Stroke] = field(default_factory=list)
    hatches: list[Stroke] = field(default_factory=list)
    texts: list[Spot] = field(default_factory=list)
    triangles: dict[str, list[tuple[Place, Place, Place]]] = field(default_factory=dict)
    """Of each layer."""
    entities: Counter[tuple[str, str]] = field(default_factory=Counter)
    """How many there are of each layer and kind, where the kind is a spot's, "line" or the type of the entity."""
    hidden: dict[str, str] = field(default_factory=dict)
    """Why a layer is not read unasked."""
    has_heights: bool = False
    crs: str | None = None
    notes: list[str] = field(default_factory=list)

    def points(self, layers: Layers | None, *, heights_matter: bool = True) -> Features:
        """Raises `LayerChoice` if no `layers` are given and `heights_matter`, where a guess is not safe."""
        names = self._chosen(layers)
        offered = [spot for spot in self.spots if spot.layer in names]
        spots = _usual(offered) if layers is None else _without_symbols(offered)
        asks_contours = layers is not None and not names.isdisjoint(self._contour_layers())
        notes = [] if asks_contours and not spots else self._layer_notes(self.spots, spots, "points", layers)
        if heights_matter and layers is None:
            _ask_about_rivals(offered, spots)
            _ask_about_overlaps(_of_kind(offered, CORNER) if CORNER in {spot.kind for spot in spots} else [])
        if heights_matter:
            notes += _zero_notes(spots, may_ask=layers is None)
        kinds = {spot.kind for spot in spots}
        if sources := [
            words for kind, words in ((CORNER, "corners of faces"), (BLOCK, "places of blocks")) if kind in kinds
        ]:
            notes.append(
                f"Took the {' and the '.join(sources)} as points{', besides the POINT entities' * (POINT in kinds)}."
            )
        if (tin := self._tin(names, spots)) is not None:
            kinds.add(CORNER)
        elif heights_matter and CORNER in kinds:
            notes.append(
                "Caution: not every point is a corner of a face, so all are triangulated afresh, which may cut across "
                "a ridge or a ditch. To keep the faces, choose their layers alone."
            )
        found = Features(crs=self.crs, notes=[*self.notes], point_notes=notes, faces=tin)
        found.points = [spot.place for spot in spots]
        found.attributes = [{**spot.attributes, "layer": spot.layer} for spot in spots]
        found.lines = [stroke.vertices for stroke in self.strokes if stroke.layer in names]
        found.others = self._others(names, {*kinds, "line"})
        return with_contours(found, asked=asks_contours) if heights_matter else found

    def lines(self, layers: Layers | None) -> Features:
        """GDAL writes a polygon as a hatch alone. Beside lines, a hatch mostly fills one of them."""
        names = self._chosen(layers)
        strokes = [stroke for stroke in self.strokes if stroke.layer in names]
        lined = {stroke.layer for stroke in strokes}
        bare = set() if layers is None and strokes else names - lined
        strokes += (hatches := [hatch for hatch in self.hatches if hatch.layer in bare])
        notes = self._layer_notes([*self.strokes, *self.hatches], strokes, "lines", layers)
        if hatches:
            notes.append("Took the outlines of hatches, where there are no lines.")
        if curved := sum(stroke.is_curved for stroke in strokes):
            notes.append(f"Replaced the curves in {counted(curved, 'line')} by short straight pieces.")
        found = Features(crs=self.crs, notes=[*self.notes], line_notes=notes)
        found.lines = [stroke.vertices for stroke in strokes]
        if flat := [stroke for stroke in strokes if stroke.vertices.shape[1] == 2]:
            opening, why = ("Caution: took", "lies far from 0") if self.has_heights else ("Took", "is flat")
            found.height_notes.append(
                f"{opening} {counted(len(flat), 'line')} at 0 on {quoted(_by_layer(flat))} to have no heights, as the "
                f"drawing {why}. To hold lines at 0, give that height (--heights 0)."
            )
        found.line_attributes = [{"layer": stroke.layer} for stroke in strokes]
        shown = (text for text in self.texts if text.layer in names or text.layer not in self.hidden)
        found.labels = [(*text.place[:2], text.attributes["text"]) for text in shown]
        found.points = [spot.place for spot in self.spots if spot.layer in names and spot.kind == POINT]
        found.others = self._others(names, {POINT, "line", *["HATCH"] * bool(hatches)})
        return found

    def point_layers(self) -> list[Layer]:
        usual = {spot.layer for spot in _usual([spot for spot in self.spots if spot.layer not in self.hidden])}
        layers = []
        for name, spots in _by_layer(self.spots).items():
            counts = [counted(count, kind) for kind, count in Counter(spot.kind for spot in spots).items()]
            layers.append(self._layer(name, f"{', '.join(counts)} at {span_of(_heights(spots))}", name in usual))
        if contours := self._contour_layers():
            lines = [stroke.vertices for stroke in self.strokes if stroke.layer not in self.hidden]
            found = Features([spot.place for spot in self.spots if spot.layer in usual], lines=lines)
            are_read = with_contours(found) is not found
            for name, levels in contours.items():
                content = f"{counted(len(levels), 'contour')} at {span_of(levels)}"
                layers.append(self._layer(name, content, are_read and name not in self.hidden))
        return layers

    def _contour_layers(self) -> dict[str, Floats]:
        """The heights of the lines on each layer that has no points, and lines that are all level."""
        spotted = {spot.layer for spot in self.spots}
        return {
            name: np.array([stroke.vertices[0, 2] for stroke in strokes])
            for name, strokes in _by_layer(self.strokes).items()
            if name not in spotted and all(is_level(stroke.vertices) for stroke in strokes)
        }

    def line_layers(self) -> list[Layer]:
        shown = [stroke for stroke in self.strokes if stroke.layer not in self.hidden] or self.hatches
        usual = {stroke.layer for stroke in shown} - self.hidden.keys()
        layers = []
        for name, strokes in (_by_layer(self.hatches) | _by_layer(self.strokes)).items():
            heights = np.concatenate([stroke.vertices[:, 2:].ravel() for stroke in strokes])
            where = f" at {span_of(heights)}" if len(heights) else ", no heights"
            layers.append(self._layer(name, counted(len(strokes), "line") + where, name in usual))
        return layers

    def _tin(self, names: set[str], spots: list[Spot]) -> Tin | None:
        """The faces on those layers, if their corners are just these spots."""
        corners = [place for name in sorted(names) for triangle in self.triangles.get(name, ()) for place in triangle]
        if not corners or (rows := {spot.place: row for row, spot in enumerate(spots)}).keys() != set(corners):
            return None
        return Tin(np.array([rows[place] for place in corners], np.int32).reshape(-1, 3))

    def _layer(self, name: str, content: str, is_usual: bool) -> Layer:
        return Layer(name, f"{content} ({self.hidden[name]})" if name in self.hidden else content, is_usual)

    def _chosen(self, layers: Layers | None) -> set[str]:
        """Whatever their case, as in CAD."""
        known = {layer.casefold(): layer for layer, _ in self.entities}
        if layers is None:
            return set(known.values()) - self.hidden.keys()
        if isinstance(layers, str) and layers.strip().casefold() in known:  # with any commas
            layers = [layers]
        given = layers.split(",") if isinstance(layers, str) else layers if isinstance(layers, Iterable) else [layers]
        if not (names := [str(name).strip() for name in given]):
            raise InputError("no layer is chosen. Choose at least one.")
        for name in names:
            if name.casefold() not in known:
                raise NoSuchLayer(
                    f'nothing is on a layer "{brief(name)}". The layers are {quoted(known.values(), 40)}.'
                )
        return {known[name.casefold()] for name in names}

    def _layer_notes(
        self, every: Sequence[Spot | Stroke], taken: Sequence[Spot | Stroke], noun: str, layers: Layers | None
    ) -> list[str]:
        counts, present = Counter(item.layer for item in taken), list(dict.fromkeys(item.layer for item in every))
        notes = []
        if counts and (len(counts) > 1 or len(present) > 1):
            items = [f'"{brief(name)}" ({count:,})' for name, count in counts.most_common(8)]
            notes.append(f"Took the {noun} of layer{'s' * (len(counts) > 1)} {listed(items, len(counts))}.")
        if layers is None and (hidden := [name for name in present if name in self.hidden]):
            items = [f'"{brief(name)}" ({self.hidden[name]})' for name in hidden[:8]]
            which = f"layer{'s' * (len(hidden) > 1)} {listed(items, len(hidden))}"
            if not taken:
                raise InputError(f"its only {noun} are on {which}. Choose the layers to read (--layers).")
            notes.append(f"Left out {which}. To read such a layer, choose it (--layers).")
        if layers is not None and not taken:
            others = f" Choose from {quoted(present, 40)}." if present else ""
            raise InputError(f"there are no {noun} on {quoted(sorted(self._chosen(layers)))}.{others}")
        return notes

    def _others(self, names: set[str], taken: set[str]) -> Counter[str]:
        others: Counter[str] = Counter()
        for (layer, kind), count in self.entities.items():
            if layer in names and kind not in taken:
                others[{POINT: "POINT", CORNER: "3DFACE or MESH", BLOCK: "INSERT"}.get(kind, kind)] += count
        return others


def _usual(spots: list[Spot]) -> list[Spot]:
    """Without POINT entities, a survey is drawn as the faces of a TIN, or with a block for each shot."""
    points, corners, blocks = (_of_kind(spots, kind) for kind in (POINT, CORNER, BLOCK))
    if corners and {spot.place for spot in points} < {spot.place for spot in corners}:
        return _merged(corners)
    return points or (blocks if len(blocks) >= _FEWEST_BLOCKS else [])


def _without_symbols(spots: list[Spot]) -> list[Spot]:
    """All that chosen layers hold, but a block only where its layer has no more points of another kind."""
    counts = Counter((spot.layer, spot.kind == BLOCK) for spot in spots)
    return _merged([s for s in spots if s.kind != BLOCK or counts[s.layer, True] > counts[s.layer, False]])


def _merged(spots: list[Spot]) -> list[Spot]:
    """Each corner once, and not at all where a point marks it."""
    seen, kept = {spot.place for spot in spots if spot.kind != CORNER}, []
    for spot in spots:
        if spot.kind != CORNER or spot.place not in seen:
            kept.append(spot)
            seen.add(spot.place)
    return kept


def _ask_about_rivals(offered: list[Spot], taken: list[Spot]) -> None:
    """A few control points must not displace a TIN, or a survey that is drawn with blocks."""
    places = {spot.place for spot in taken}
    corners = [spot for spot in _merged(_of_kind(offered, CORNER)) if spot.place not in places]
    sites = {place[:2] for place in places}
    blocks = [s for s in _of_kind(offered, BLOCK) if s.place[:2] not in sites and (s.place[2] or s.attributes)]
    if taken and (rivals := corners or (blocks if len(blocks) > len(taken) else [])):
        both = (f"{counted(len(side), side[0].kind)} on {quoted(_by_layer(side))}" for side in (taken, rivals))
        raise ask_for_layers(
            f"either {' or '.join(both)} could be the ground",
            [*_by_layer(rivals if len(rivals) > len(taken) else taken)],
        )


def _ask_about_overlaps(corners: list[Spot]) -> None:
    """Existing and finished ground are two TINs over one site. One that is coloured by layers shares its corners."""
    tins = {name: {spot.place for spot in spots} for name, spots in _by_layer(corners).items()}
    boxes = {name: box(np.array(list(places))[:, :2]) for name, places in tins.items()}
    for a, b in combinations(tins, 2):
        (low_a, high_a), (low_b, high_b) = boxes[a], boxes[b]
        shared = (np.minimum(high_a, high_b) - np.maximum(low_a, low_b)).clip(0).prod()
        others = set().union(*(places for name, places in tins.items() if name != a))
        if shared > min((high_a - low_a).prod(), (high_b - low_b).prod()) / 4 and not tins[a] & others:
            raise ask_for_layers(f"the TINs on {quoted([a, b])} cover the same ground", [a])


def _zero_notes(spots: list[Spot], may_ask: bool) -> list[str]:
    """Symbols are often drawn at 0, among shots at their true heights."""
    heights = _heights(spots)
    layers = _by_layer(spots)
    flat = [name for name, own in layers.items() if not _heights(own).any()]
    if heights.all() or not is_zero_far(rest := heights[heights != 0], 0.25 if flat else 0.5):
        return []
    far = f"at height 0, far from the rest at {span_of(rest)}"
    if flat and may_ask:
        raise ask_for_layers(f"the points on {quoted(flat)} lie {far}", [name for name in layers if name not in flat])
    where = quoted(name for name, own in layers.items() if not _heights(own).all())
    return [f"Caution: took {counted(len(heights) - len(rest), 'point')} on {where} {far}."]


def ask_for_layers(cause: str, likely: list[str]) -> LayerChoice:
    return LayerChoice(f'{cause}. Choose the layers, for example --layers "{",".join(likely)}".', cause, likely)


def _of_kind(spots: list[Spot], kind: str) -> list[Spot]:
    return [spot for spot in spots if spot.kind == kind]


def _heights(spots: list[Spot]) -> Floats:
    return np.array([spot.place[2] for spot in spots])


def _by_layer(items: Iterable[Any]) -> dict[str, list[Any]]:
    groups: dict[str, list[Any]] = {}
    for item in items:
        groups.setdefault(item.layer, []).append(item)
    return groups
