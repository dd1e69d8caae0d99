"""Where the parts of a plan lie on its paper, and at which scale. Lengths are in millimetres from the lower left."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from surfacelab.engine.base.arrays import Floats
from surfacelab.engine.base.errors import InputError
from surfacelab.engine.bform.surface import Surface
from surfacelab.engine.ground.ground import Ground
from surfacelab.engine.ground.units import FOOT, US_FOOT, Unit
from surfacelab.engine.products.grid import checked_extent, nodes
from surfacelab.io.reading.placing import seems_in_degrees
from surfacelab.io.writing.map_content import ground_sides, is_true
from surfacelab.io.writing.plan.choices import ISO, US, Paper, checked_paper, checked_scale, round_scale, scale_text

_MARGIN, _CARD = 10.0, 63.0  # three cards span the short side of A4
_CLEARANCE = 4.0  # in all, between a whole surface and its frame
_UNNOTICED, _MOST_DISTORTION = 0.005, 0.1


class Box(NamedTuple):
    left: float
    bottom: float
    width: float
    height: float

    @property
    def top(self) -> float:
        return self.bottom + self.height

    @property
    def size(self) -> Floats:
        return np.array([self.width, self.height])


class Parts:
    """The key and the title block's two cards stand in a strip, on the right or at the foot."""

    def __init__(self, paper: Paper) -> None:
        self.paper, (width, height) = paper, np.subtract(paper.size, 2 * _MARGIN)
        self.zoom = zoom = float(min(paper.size) / 210) ** 0.42
        """Of the lettering and the cards, which grow more slowly than the paper."""
        self.border, card = Box(_MARGIN, _MARGIN, width, height), _CARD * zoom
        self.facts = Box(_MARGIN + width - card, _MARGIN, card, card)
        if width > height:
            self.heading = self.facts._replace(bottom=self.facts.top)
            self.key = self.facts._replace(bottom=self.heading.top, height=height - 2 * card)
            free = self.border._replace(width=width - card)
        else:
            self.heading = self.facts._replace(left=self.facts.left - card)
            self.key = Box(_MARGIN, _MARGIN, width - 2 * card, card)
            free = self.border._replace(bottom=self.facts.top, height=height - card)
        self.room = Box(free.left + 11 * zoom, free.bottom + 11 * zoom, *(free.size - 15 * zoom))
        """For the map, inside its coordinates."""


@dataclass(frozen=True)
class Layout:
    parts: Parts
    frame: Box
    window: tuple[float, ...]
    """West, south, east and north of the frame."""
    unit: Unit | None
    """Of lengths on the ground."""
    ratio: float | None
    """None if no scale can be stated."""
    per_millimetre: float | None
    """Lengths on the ground. None if there can be no scale bar either."""
    remark: str
    """Why there is no scale, or how far it holds."""
    notes: list[str]

    @property
    def scale(self) -> str:
        return "No stated scale" if self.ratio is None else scale_text(self.ratio, self.unit in (FOOT, US_FOOT))


def lay_out(surface: Surface, settings: Mapping[str, Any]) -> Layout:
    """From the arguments of `export`. With an extent the frame is that extent, and otherwise it fills its room."""
    ground, is_whole = surface.ground, "extent" not in settings
    ground.require_on_globe()
    wanted = checked_extent(settings.get("extent", surface.extent))
    sides, stated = ground_sides(surface, tuple(wanted)), settings.get("scale")
    unit = ground.length_unit or (None if seems_in_degrees(surface) else ground.height_unit)
    in_feet, distortion = unit in (FOOT, US_FOOT), _distortion(ground, wanted)
    remark, cause = _hindrance(surface, unit, distortion)
    if cause and stated is not None:
        raise InputError(f"This plan cannot be drawn to a stated scale, because {cause}")

    def least(paper: Paper) -> float:
        """The ground length to the millimetre at which it just fits."""
        return float((sides / (Parts(paper).room.size - _CLEARANCE * is_whole)).max())

    def drawn_at(paper: Paper) -> float:
        if unit is None or cause:
            return least(paper) * (1 if lies_across(paper) else 0.97)
        needed = least(paper) * 1000 * unit.metres
        return round_scale(needed, in_feet) if stated is None else max(needed, checked_scale(stated))

    def lies_across(paper: Paper) -> bool:
        return bool((paper.orientation == "landscape") != (sides[0] >= sides[1]))

    def best(name: str) -> Paper:
        """The way that the site lies, unless the other way gives a larger scale."""
        return min(checked_paper(name), key=lambda paper: (drawn_at(paper), lies_across(paper)))

    paper = best(settings.get("paper", "Letter" if in_feet else "A4"))
    ratio, per_millimetre, notes = None, least(paper), [f"Caution: the plan states no scale, because {cause}"]
    if unit is not None and not cause:
        millimetres = 1000 * unit.metres
        ratio = fitting = round_scale(least(paper) * millimetres, in_feet)
        if stated is not None:
            ratio, series = checked_scale(stated), map(best, ISO if paper.name in ISO else US)
            larger = next((each for each in series if least(each) * millimetres <= ratio), None)
            if "paper" not in settings and larger:
                paper = larger
            elif least(paper) * millimetres > ratio:
                room = Parts(paper).room.size - _CLEARANCE * is_whole
                needs, has = (f"{x:,.0f} x {y:,.0f} mm" for x, y in (np.ceil(sides * millimetres / ratio), room // 1))
                raise InputError(
                    f"At {scale_text(ratio, in_feet)} the {'surface' if is_whole else 'extent'} needs {needs}, but "
                    f"{paper} has room for {has}. Use {scale_text(fitting, in_feet)}, {f'{larger}, ' * bool(larger)}"
                    "or a smaller extent."
                )
        per_millimetre, notes = ratio / millimetres, []
        if ground.length_unit is None:
            remark = f"x and y taken to be in {unit}"
            notes = [f"With no coordinate system, x and y are taken to be in {unit}, as the heights are."]
        elif not ground.keeps_grid:
            remark = f"On the ground, to within {max(np.ceil(1000 * distortion) / 10, 0.1):g}%"
            notes = [f"The scale varies over the plan, and says so. {remark}."] * (distortion > _UNNOTICED)

    parts, (low, high) = Parts(paper), wanted.reshape(2, 2)
    size = parts.room.size if is_whole and distortion <= _MOST_DISTORTION else sides / per_millimetre
    reach = (high - low) / 2 * size * per_millimetre / sides
    window = tuple(np.r_[(low + high) / 2 - reach, (low + high) / 2 + reach].tolist())
    frame = Box(*(parts.room[:2] + (parts.room.size - size) / 2), *size)
    has_bar = is_true(surface) and distortion <= _MOST_DISTORTION
    return Layout(parts, frame, window, unit, ratio, per_millimetre if has_bar else None, remark, notes)


def _hindrance(surface: Surface, unit: Unit | None, distortion: float) -> tuple[str, str]:
    """What keeps a plan from stating a scale: for its title block, and with the remedy."""
    if not is_true(surface):
        return "x and y are drawn to different scales", 'x and y are scaled differently. Set "Axes" to the same units.'
    if unit is None and seems_in_degrees(surface):
        return "x and y may be degrees", "x and y look like degrees. Give their CRS, such as EPSG:4326."
    if unit is None:
        remedy = 'Give a CRS, or for a local grid the unit of the heights ("Heights in", value_unit).'
        return "The unit of x and y is unknown", f"the unit of x and y is unknown. {remedy}"
    if distortion > _MOST_DISTORTION:
        remedy = "Use a smaller extent, or a projected system."
        return "It varies over the map", f"it would be wrong by up to {distortion:.0%} on so large an area. {remedy}"
    return "", ""


def _distortion(ground: Ground, window: Floats) -> float:
    """The largest share by which a length, anywhere and in any direction, departs from the scale at the centre."""
    if ground.keeps_grid:
        return 0.0
    places = nodes(*np.linspace(window[:2], window[2:], 5).T)
    stretches = np.linalg.svd(ground.steps(places) / ground.unit_lengths(places[2, 2]), compute_uv=False)
    return float(np.abs(stretches - 1).max())
