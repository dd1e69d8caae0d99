"""Bringing places and heights from one ground to another."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial import cKDTree

from surfacelab.engine.base.arrays import Floats
from surfacelab.engine.base.errors import InputError
from surfacelab.engine.ground import systems
from surfacelab.engine.ground.ground import Ground
from surfacelab.engine.ground.longitudes import turns_towards, wrapped_lines
from surfacelab.engine.ground.units import FOOT

Heights = Callable[[Floats], Floats]
"""The data's values at or near (n, 2) places of the target, NaN where there are none."""

_CLEARLY = 10  # times closer, for the heights themselves to overrule what their system suggests
_STRIKINGLY = 30  # likewise, to raise a doubt where nothing else suggests two units
_PLAINLY = 2  # likewise, to tell depths from heights where the user says that one of the two holds depths
_SAMPLE = 1_000


@dataclass(frozen=True)
class Conversion:
    """What an unknown system holds is taken to be in the other one."""

    source: Ground
    target: Ground
    subject: str
    """Such as "the lines"."""

    @cached_property
    def moves(self) -> bool:
        source, target = self.source, self.target
        if not source.crs or not target.crs or systems.same_crs(source.crs, target.crs):
            return False
        is_local = any(systems.plan_system(crs).is_engineering for crs in (source.crs, target.crs))
        return not is_local or source.in_degrees or target.in_degrees or source.length_unit != target.length_unit

    def places(self, places: Floats) -> Floats:
        """(..., 2) x and y. Each longitude is counted like the target's."""
        places = self._transformed(places)
        turns = turns_towards(places[..., :1], *self.target.extent[::2]) if self.target.in_degrees else 0.0
        return places + np.multiply(turns, [1, 0])

    def in_one_piece(self, places: Floats) -> Floats:
        """Likewise for places in the source's extent, whose longitudes all turn alike so that no mesh is torn."""
        moved = self._transformed(places)
        if not self.target.in_degrees:
            return moved
        middle = self._transformed(self.source.centre)[0]
        is_angular = self.source.in_degrees or not self.moves
        expected = middle + is_angular * (places[..., :1] - self.source.centre[0])
        turns = np.round((expected - moved[..., :1]) / 360) + round((self.target.centre[0] - middle) / 360)
        return moved + 360 * turns * [1, 0]

    def _transformed(self, places: Floats) -> Floats:
        if not self.moves:
            return places
        way = systems.transformer(str(self.source.crs), str(self.target.crs))
        moved = np.stack(way.transform(places[..., 0], places[..., 1]), axis=-1)
        if not np.isfinite(moved).all():
            raise InputError(f"The coordinates of {self.subject} cannot be converted {self._way}. Check both.")
        return moved

    def place_notes(self) -> list[str]:
        if not self.moves:
            return []
        way = systems.transformer(str(self.source.crs), str(self.target.crs))
        notes = [f"Converted {self.subject} {self._way}."]
        if "Ballpark geographic" in way.description:
            notes.append("Caution: no shift between their datums is known, so places may be off by 100 m or more.")
        return notes

    def height_factor(self, points: Floats, near: Heights | None) -> tuple[float, list[str]]:
        """What to multiply the heights by, and notes. `points` are (n, 3): places in the target, and source heights."""
        source, target = self.source, self.target
        sign = -1.0 if source.height_unit and target.height_unit and source.is_depth != target.is_depth else 1.0
        notes = []
        if sign > 0 and min(source.up, target.up) < 0 and self._is_upside_down(points, near):
            if source.up == target.up:
                notes.append(
                    f"Caution: the values of {self.subject} look like the data's with the opposite sign. If they are "
                    'heights, turn off "Values are depths" (depths) for them.'
                )
            else:
                sign = -1.0
        if sign < 0:
            notes.append(f"Changed the sign of the values of {self.subject}, between depths and heights.")
        datums = systems.height_datum(source.crs), systems.height_datum(target.crs)
        if None not in datums and datums[0] != datums[1]:
            notes.append(
                f"Caution: the heights of {self.subject} count from {datums[0]}, and the data's from {datums[1]}. "
                "No shift between the two was applied."
            )
        own, wanted = (ground.height_unit or ground.length_unit for ground in (source, target))
        is_stated = source.height_unit and target.height_unit
        if own is None or wanted is None or own == wanted:
            return sign, notes + ([] if is_stated else self._unit_doubts(points, near))
        factor, change = own.metres / wanted.metres, f"the heights of {self.subject} from {own} to {wanted}"
        if is_stated:
            return sign * factor, [f"Converted {change}.", *self._plan_doubts(factor), *notes]
        if math.isclose(factor, 1, rel_tol=1e-5):
            return sign, notes + self._unit_doubts(points, near)
        # Heights of no stated unit are presumed to be like x and y, and so like the others' if x and y are.
        presumed, other = (1.0, factor) if source.length_unit == target.length_unit else (factor, 1.0)
        if _misfit(points, near, other) * _CLEARLY < _misfit(points, near, presumed):
            presumed = other
        done = "converted" if presumed != 1 else "did not convert"
        unstated = "their unit is" if target.height_unit else "the unit of the data's values is"
        return sign * presumed, [
            f"Caution: {done} {change}. That is a guess, since {unstated} not stated.",
            *notes,
        ]

    def _is_upside_down(self, points: Floats, near: Heights | None) -> bool:
        own, wanted = self.source.height_unit, self.target.height_unit
        factor = own.metres / wanted.metres if own and wanted else 1.0
        return _misfit(points, near, -factor) * _PLAINLY < _misfit(points, near, factor)

    def _plan_doubts(self, factor: float) -> list[str]:
        """If x and y, of no known unit, span what they would in the heights' units."""
        own, wanted = (math.dist(ground.extent[:2], ground.extent[2:]) for ground in (self.source, self.target))
        if (self.source.crs and self.target.crs) or not own or not wanted or math.isclose(factor, 1, rel_tol=1e-5):
            return []
        if abs(math.log(own * factor / wanted)) >= abs(math.log(own / wanted)):
            return []
        return [
            f"Caution: x and y of {self.subject} were not converted, but may be in another unit too. If so, these "
            'figures are wrong. Give both a coordinate system ("CRS").'
        ]

    def _unit_doubts(self, points: Floats, near: Heights | None) -> list[str]:
        plain = _misfit(points, near, 1)
        for factor, units in (
            (FOOT.metres, "feet, and the data in metres"),
            (1 / FOOT.metres, "metres, and the data in feet"),
        ):
            if _misfit(points, near, factor) * _STRIKINGLY < plain:
                return [f"Caution: the heights of {self.subject} look like {units}. They were taken as they are."]
        return []

    def lines(self, lines: list[Floats], near: Heights | None) -> tuple[list[Floats], list[str]]:
        """(k, 2) or (k, 3) each. Their heights are converted only if there are others `near`, to go with."""
        notes = self.place_notes()
        if self.moves:
            moved = self.places(np.vstack([line[:, :2] for line in lines]))
            parts = np.split(moved, np.cumsum([len(line) for line in lines])[:-1])
            lines = [np.column_stack([part, line[:, 2:]]) for part, line in zip(parts, lines, strict=True)]
        elif self.target.in_degrees:
            lines, notes = wrapped_lines(lines, *self.target.extent[::2])
        if near is not None and (raised := [line for line in lines if line.shape[1] == 3]):
            factor, more = self.height_factor(np.vstack(raised), near)
            lines, notes = [line * [1, 1, factor][: line.shape[1]] for line in lines], notes + more
        return lines, notes

    @property
    def _way(self) -> str:
        titles = (systems.crs_title(systems.plan_crs(str(ground.crs))) for ground in (self.source, self.target))
        return "from {} to {}".format(*titles)


def nearest_heights(sites: Floats, values: Floats) -> Heights:
    rows = np.arange(0, len(sites), len(sites) // 50_000 + 1)
    rows = rows[np.isfinite(sites[rows]).all(axis=1)]
    tree = cKDTree(sites[rows, :2], balanced_tree=False)
    return lambda places: np.append(values[rows], np.nan)[tree.query(places)[1]]


def _misfit(points: Floats, near: Heights | None, factor: float) -> float:
    sample = points[:: len(points) // _SAMPLE + 1]
    gaps = np.abs(near(sample[:, :2]) - factor * sample[:, 2]) if near else np.empty(0)
    return float(np.median(gaps[np.isfinite(gaps)])) if np.isfinite(gaps).any() else np.inf
