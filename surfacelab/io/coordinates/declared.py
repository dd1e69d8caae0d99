"""The coordinate system that a file names."""

from pathlib import Path

from surfacelab.engine.base.errors import InputError
from surfacelab.engine.ground.systems import checked_crs, crs_title
from surfacelab.io.disk.paths import beside

_LONGEST_PRJ = 100_000


def named_crs(text: str, where: str) -> tuple[str | None, list[str]]:
    """The system that a file names, or a caution: the coordinates are worth having without it."""
    try:
        return checked_crs(text), []
    except InputError:
        return None, [f"Caution: the coordinate system in {where} is not understood, and was left out."]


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
