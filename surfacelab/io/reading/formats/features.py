"""What a vector file holds: points with attributes, and lines."""

from collections import Counter
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from surfacelab.engine.base.arrays import Floats
from surfacelab.engine.base.errors import InputError, counted, listed
from surfacelab.io.reading.faces import Tin
from surfacelab.io.reading.formats.fields import Fields
from surfacelab.io.reading.points import as_texts
from surfacelab.io.reading.table import limits
from surfacelab.io.reading.table.censored import lacks_its_limit
from surfacelab.io.reading.table.names import Role, role_of
from surfacelab.io.reading.table.non_tables import LOAD_AS_LINES
from surfacelab.io.reading.table.numbers import Kind, Style, TwoReadings, is_marked_number, kind_of, shown


@dataclass
class Features:
    points: list[tuple[float, float, float]] = field(default_factory=list)
    """The height is NaN where there is none."""
    attributes: list[Mapping[str, Any]] = field(default_factory=list)
    """Of each point."""
    lines: list[Floats] = field(default_factory=list)
    """(k, 2) or (k, 3) each. A ring repeats its first vertex."""
    line_attributes: list[Mapping[str, Any]] = field(default_factory=list)
    """Of each line, or empty if the format has none."""
    line_names: list[Mapping[str, str]] = field(default_factory=list)
    """Likewise, but of those that only name a line, and are never its height."""
    labels: list[tuple[float, float, str]] = field(default_factory=list)
    """The texts of a drawing, each with its x and y."""
    vertex_attributes: list[str] = field(default_factory=list)
    """The columns that could be the heights, in a table of vertices."""
    others: Counter[str] = field(default_factory=Counter)
    """How many of each kind of thing are neither."""
    crs: str | None = None
    notes: list[str] = field(default_factory=list)
    line_notes: list[str] = field(default_factory=list)
    point_notes: list[str] = field(default_factory=list)
    height_notes: list[str] = field(default_factory=list)
    """About the lines' own heights."""
    faces: Tin | None = None
    asides: set[str] = field(default_factory=set)
    """Attributes that are the value only if the user says so."""

    def add_point(self, place: tuple[float, float, float], attributes: Mapping[str, Any]) -> None:
        self.points.append(place)
        self.attributes.append(attributes)

    def add_line(self, line: Floats, attributes: Mapping[str, Any]) -> None:
        self.lines.append(line)
        self.line_attributes.append(attributes)

    def passed_over(self, kind: str, count: int) -> list[str]:
        """A note on all that was not asked for: the `others`, and `count` of another `kind`."""
        items = [f"{number:,} {name}" for name, number in (Counter({kind: count}) + self.others).most_common()]
        return [f"Passed over {listed(items[:6], len(items))}."] if items else []

    def fields(self, title: str) -> Fields:
        """The points, with a column for each attribute. `title` says what kind of file this is."""
        if not self.points and self.lines:
            raise InputError(f"this is {title} with {counted(len(self.lines), 'line')} and no points. {LOAD_AS_LINES}")
        if not self.points:
            passed = [note for note in self.notes if note.startswith("Passed over")] + self.passed_over("", 0)
            raise InputError(" ".join([f"this is {title} with no points.", *passed, "Export it again."]))
        x, y, z = np.array(self.points, float).T
        passed = self.passed_over("line" + "s" * (len(self.lines) > 1), len(self.lines))
        fields = Fields({"x": x, "y": y}, [*self.notes, *self.point_notes, *passed], self.crs, faces=self.faces)
        if np.isfinite(z).any():
            fields.add("z", z)
        names = list(dict.fromkeys(name for attributes in self.attributes for name in attributes))
        limits.check_columns(len(names))
        for name in names:
            column, written = _column(name, [attributes.get(name) for attributes in self.attributes])
            fields.add(name, column, aside=name in self.asides, written=written)
        if not z.any() and not any(map(fields.holds_numbers, list(fields.columns)[3:])):
            fields.notes.append("Caution: every point is at height 0. Export the points again with their heights.")
        return fields


def closed(ring: Floats) -> Floats:
    return ring if np.array_equal(ring[:1], ring[-1:]) else np.vstack([ring, ring[:1]])


def _column(name: str, items: list[Any]) -> tuple[np.ndarray, bool]:
    """Numbers if most are, also when they are stored as text. A name such as "007" stays as it is written.

    So do numbers among which there are non-detects or angles, and the flag then says so.
    """
    if all(type(item) in (int, float) or item is None for item in items) and any(item is not None for item in items):
        with suppress(OverflowError):
            return np.array(items, float), False
    cells = ["" if item is None else shown(item) if type(item) is float else str(item).strip() for item in items]
    kinds = Counter(map(kind_of, cells))
    if kinds[Kind.NUMBER] > kinds[Kind.TEXT] and name != "layer" and role_of(name) not in (Role.ID, Role.REMARK):
        if any(is_marked_number(cell) or lacks_its_limit(cell) for cell in cells):
            return as_texts(cells), True
        with suppress(TwoReadings):
            return np.array([*map(Style().parse, cells)]), False
    return as_texts(cells), False
