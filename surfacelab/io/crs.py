"""The coordinate system that a file names."""

import math
from pathlib import Path

from surfacelab.engine.errors import InputError
from surfacelab.engine.ground.ground import Ground
from surfacelab.engine.ground.systems import checked_crs, crs_title, with_heights
from surfacelab.io.files import beside
from surfacelab.io.table.names import length_unit_in

_LONGEST_PRJ = 100_000


def named_crs(text: str, where: str) -> tuple[str | None, list[str]]:
    """The system that a file names, or a caution: the coordinates are worth having without it."""
    try:
        return checked_crs(text), []
    except InputError:
        return None, [f"Caution: the coordinate system in {where} is not understood, and was left out."]


def with_named_heights(crs: str, name: str) -> tuple[str, list[str]]:
    """With the unit in a name such as ELEV_FT, if the system suggests another. And a note."""
    unit, ground = length_unit_in(name), Ground(crs)
    usual = ground.height_unit or ground.length_unit
    if unit is None or usual is None or math.isclose(unit.metres, usual.metres, rel_tol=1e-5):
        return crs, []
    if ground.height_unit:
        doubt = f'Caution: the coordinate system has heights in {usual}, but "{name}" says {unit}. Took {unit}.'
        return with_heights(crs, unit), [doubt]
    return with_heights(crs, unit), [f'The heights are in {unit}, by the name "{name}".']


def sidecar_crs(path: Path) -> tuple[str | None, list[str]]:
    """The system in the .prj file beside `path`, if there is one, and a note."""
    prj = beside(path, ".prj")
    if prj is None or prj == path:
        return None, []
    with prj.open("rb") as file:
        content = file.read(_LONGEST_PRJ)
    wide = content.startswith((b"\xff\xfe", b"\xfe\xff"))
    crs, cautions = named_crs(content.decode("utf-16" if wide else "utf-8-sig", "replace"), prj.name)
    return crs, cautions if crs is None else [f"The coordinate system, {crs_title(crs)}, was taken from {prj.name}."]
