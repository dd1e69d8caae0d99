"""Layers that each have their own attributes and system: a GeoPackage, zipped shapefiles, KML or GPX."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from surfacelab.engine.base.errors import InputError, counted
from surfacelab.engine.ground.systems import crs_title, same_crs
from surfacelab.io.reading.formats.contour_lines import with_contours
from surfacelab.io.reading.formats.features import Features
from surfacelab.io.reading.formats.layers import Drawing, Layer, Layers, ask_for_layers
from surfacelab.io.reading.formats.zeros import span_of
from surfacelab.io.reading.table.table import quoted


@dataclass
class Collection(Drawing):
    layers: dict[str, Features] = field(default_factory=dict)

    @staticmethod
    def of(layers: dict[str, Features], notes: Sequence[str] = ()) -> "Collection":
        found = Collection(notes=list(notes), layers=layers)
        found.entities.update((name, "layer") for name in layers)
        return found

    def points(self, layers: Layers | None, *, heights_matter: bool = True) -> Features:
        """Contour lines give points if they are chosen, or if no layer has any."""
        counts = self._holding("points")
        if not heights_matter:
            return self._taken("points", counts, layers, may_ask=False)
        counts = counts | self._contours if layers is not None or not counts else counts
        asked = layers is not None and not self._chosen(layers).isdisjoint(self._contours)
        found = self._taken("points", counts, layers)
        return with_contours(found, asked=asked) if counts else found

    def lines(self, layers: Layers | None) -> Features:
        return self._taken("lines", self._holding("lines"), layers)

    def point_layers(self) -> list[Layer]:
        counts = self._holding("points")
        usual, layers = _largest(counts or self._contours), []
        for name, count in counts.items():
            content = counted(count, "point") + _at(np.array(self.layers[name].points)[:, 2])
            layers.append(Layer(name, content, name == usual))
        return layers + [Layer(name, counted(n, "contour"), name == usual) for name, n in self._contours.items()]

    def line_layers(self) -> list[Layer]:
        counts, layers = self._holding("lines"), []
        for name, count in counts.items():
            heights = np.concatenate([line[:, 2:].ravel() for line in self.layers[name].lines])
            layers.append(Layer(name, counted(count, "line") + _at(heights), name == _largest(counts)))
        return layers

    @cached_property
    def _contours(self) -> dict[str, int]:
        return {
            name: len(own.lines) for name, own in self.layers.items() if not own.points and with_contours(own).points
        }

    def _holding(self, kind: str) -> dict[str, int]:
        return {name: len(items) for name, layer in self.layers.items() if (items := getattr(layer, kind))}

    def _taken(self, kind: str, counts: dict[str, int], layers: Layers | None, *, may_ask: bool = True) -> Features:
        chosen = self._chosen(layers)
        names = [name for name in counts if name in chosen]
        if layers is None and len(names) > 1 and may_ask:
            raise ask_for_layers(f"{len(names)} layers hold {kind}: {quoted(names, 40)}", [_largest(counts)])
        if layers is not None and counts and not names:
            raise InputError(f"there are no {kind} on {quoted(sorted(chosen))}. Choose from {quoted(counts, 40)}.")
        if not names:  # The caller says what it holds instead.
            return _merged({name: replace(layer, crs=None) for name, layer in self.layers.items()}, self.notes)
        taken = f"Took the {kind} of layer{'s' * (len(names) > 1)} {quoted(names)}"
        left = [name for name in self.layers if name not in names]
        notes = [f"{taken}, and left out {quoted(left)}." if left else f"{taken}."] * (len(self.layers) > 1)
        return _merged({name: self.layers[name] for name in names}, [*self.notes, *notes])


def _largest(counts: dict[str, int]) -> str:
    return max(counts, key=counts.__getitem__, default="")


def _at(heights: np.ndarray) -> str:
    return f" at {span_of(known)}" if len(known := heights[np.isfinite(heights)]) else ""


def _merged(layers: dict[str, Features], notes: list[str]) -> Features:
    """Of several, each feature gets its layer as an attribute."""
    systems = {name: layer.crs for name, layer in layers.items() if layer.crs}
    found = Features(crs=next(iter(systems.values()), None), notes=list(notes))
    for name, layer in layers.items():
        if found.crs and layer.crs and not same_crs(layer.crs, found.crs):
            raise InputError(
                f"{quoted([next(iter(systems)), name])} are in different systems, {crs_title(found.crs)} and "
                f"{crs_title(layer.crs)}. Choose layers in one system."
            )
        if found.crs and not layer.crs:
            found.notes.append(f"Caution: {quoted([name])} names no system, and was taken to be in the others'.")
        own = {"layer": name} if len(layers) > 1 else {}
        found.points += layer.points
        found.lines += layer.lines
        found.attributes += ({**own, **about} for about in layer.attributes)
        found.line_attributes += ({**own, **about} for about in layer.line_attributes)
        found.others += layer.others
        found.asides |= layer.asides
        for ours, theirs in (
            (found.notes, layer.notes),
            (found.point_notes, layer.point_notes),
            (found.height_notes, layer.height_notes),
        ):
            ours += [note for note in theirs if note not in ours]
    return found
