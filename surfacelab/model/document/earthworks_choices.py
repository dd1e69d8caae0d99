"""What a project's earthworks compare, where, and in which terms, as its settings hold it."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

from surfacelab.engine.base.errors import InputError
from surfacelab.engine.ground.units import UNITS
from surfacelab.engine.mesh.region import polylines
from surfacelab.model.document.entry import Entry, free_name, name_for
from surfacelab.model.document.polygons import Polygon
from surfacelab.model.document.surfaces import Surfaces
from surfacelab.model.fitting.earthworks import TOE, checked_levels, stepped_levels

LEVEL = "level"
_LATER = re.compile(r"(?<![a-z])(design|proposed|final|finished|formation|after|as.?built)(?![a-z])", re.IGNORECASE)
_DATE = re.compile(r"(?<!\d)((?:19|20)\d\d)[-_.]?([01]\d)(?:[-_.]?([0-3]\d))?(?!\d)")


@dataclass(frozen=True)
class Choices:
    """Numbers are as they were typed, and so may be text that is refused."""

    existing: str | None = None
    """A surface's key."""
    base: str | None = None
    """Another's, `LEVEL` or `TOE`."""
    level: float | str | None = None
    polygons: tuple[Polygon, ...] = ()
    unit: str | None = None
    swell: float | str | None = None
    fill_factor: float | str | None = None
    levels: str = ""
    title: str = ""

    @staticmethod
    def of(settings: Mapping[str, Any]) -> "Choices":
        given = {field.name: settings[field.name] for field in fields(Choices) if field.name in settings}
        return Choices(**given | {"polygons": tuple(Polygon(*polygon) for polygon in given.get("polygons", ()))})

    @property
    def has_design(self) -> bool:
        return self.base not in (LEVEL, TOE)

    @property
    def water_levels(self) -> tuple[float, ...]:
        if ":" in self.levels:
            return stepped_levels(self.levels, "Water levels")
        try:
            return checked_levels([float(level) for level in re.findall(r"[^\s,;]+", self.levels)])
        except ValueError:
            raise InputError(f"Water levels takes numbers, or FROM:TO:STEP, not '{self.levels}'.") from None

    def check_saved(self) -> None:
        numbers, names = (self.level, self.swell, self.fill_factor), [self.existing, self.base]
        texts = [self.levels, self.title]
        for polygon in self.polygons:
            polylines(polygon.rings + polygon.toe, "A polygon")
            names.append(polygon.crs)
            texts += [polygon.name, polygon.owner, *polygon.notes + polygon.toe_notes]
        if not (
            self.unit in (None, *UNITS)
            and all(isinstance(number, int | float | str | None) for number in numbers)
            and all(isinstance(name, str | None) for name in names)
            and all(isinstance(text, str) for text in texts)
        ):
            raise ValueError("the earthworks are unknown")


class Chooser:
    """Each command is one step of the history."""

    def __init__(self, surfaces: Surfaces) -> None:
        self._surfaces = surfaces

    @property
    def candidates(self) -> list[Entry]:
        return [entry for entry in self._surfaces.entries if entry.sheet.dim == 2 and entry.setup.derivation is None]

    @property
    def choices(self) -> Choices:
        """Until they are chosen, the earliest surface is the existing one and the next the design."""
        choices = Choices.of(self._surfaces.settings)
        keys = _earlier_first({entry.key: name_for(entry.sheet) for entry in self.candidates})
        existing = choices.existing or next((key for key in keys if key != choices.base), None)
        base = choices.base or next((key for key in keys if key != existing), LEVEL)
        return replace(choices, existing=existing, base=base)

    def set(self, title: str, /, **changes: Any) -> None:
        """A pair that was only a default is kept from then on, and so is a level once it is typed."""
        now = self.choices
        if any(value != getattr(now, name) for name, value in changes.items()):
            is_kept = now.base != LEVEL or "level" in changes or "levels" in changes
            kept = {"existing": now.existing, "base": now.base} if is_kept else {}
            given = {name: None if value in ("", ()) else value for name, value in changes.items()}
            self._surfaces.set_settings(title, kept | given)

    def choose_existing(self, key: str | None) -> None:
        now = self.choices
        self.set("Choose the existing surface", existing=key, base=now.existing if key == now.base else now.base)

    def choose_base(self, base: str | None) -> None:
        now = self.choices
        self.set("Choose the base", existing=now.existing, base=base)

    def swap(self) -> None:
        if (now := self.choices).has_design:
            self.set("Swap existing and design", existing=now.base, base=now.existing)

    def add_polygons(self, title: str, new: Iterable[Polygon]) -> None:
        """One that has the same corners as an earlier one takes its place, so that no ground counts twice."""
        polygons = {(polygon.owner, polygon.rings): polygon for polygon in self.choices.polygons}
        for polygon in new:
            polygons.pop((polygon.owner, polygon.rings), None)
            taken = {other.name for other in polygons.values()}
            numbered = (f"Polygon {number}" for number in range(1, len(taken) + 2))
            is_named = polygon.name and not (polygon.name in taken and re.fullmatch(r"Polygon \d+", polygon.name))
            name = free_name(polygon.name, taken) if is_named else next(n for n in numbered if n not in taken)
            polygons[polygon.owner, polygon.rings] = polygon._replace(name=name)
        self._set_polygons(title, [*polygons.values()])

    def rename_polygon(self, row: int, name: str) -> None:
        polygons = list(self.choices.polygons)
        if name := " ".join(name.split()):
            old = polygons.pop(row)
            polygons.insert(row, old._replace(name=free_name(name, [other.name for other in polygons])))
            self._set_polygons(f"Rename {old.name}", polygons)

    def remove_polygon(self, row: int) -> None:
        polygons = list(self.choices.polygons)
        self._set_polygons(f"Remove {polygons.pop(row).name}", polygons)

    def clear_polygons(self) -> None:
        self._set_polygons("Clear the polygons", [])

    def _set_polygons(self, title: str, polygons: Sequence[Polygon]) -> None:
        self.set(title, polygons=tuple(map(tuple, polygons)))


def _earlier_first(names: Mapping[str, str]) -> list[str]:
    """The keys, by words such as "design" in their names, and by dates if all have one."""
    dates = {key: _DATE.findall(name)[:1] for key, name in names.items()}
    return sorted(names, key=lambda key: (bool(_LATER.search(names[key])), dates[key] * all(dates.values())))
