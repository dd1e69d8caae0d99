"""The units and the coordinate system that a LandXML file states."""

from collections.abc import Mapping
from pathlib import Path

from surfacelab.engine.base.errors import InputError
from surfacelab.engine.ground import systems
from surfacelab.engine.ground.units import FOOT, KILOMETRE, METRE, US_FOOT, Unit
from surfacelab.io.coordinates.declared import named_crs, sidecar_crs

_UNITS = {
    "millimeter": Unit("mm", 0.001, "millimetre"),
    "centimeter": Unit("cm", 0.01, "centimetre"),
    "meter": METRE,
    "kilometer": KILOMETRE,
    "inch": Unit("in", 0.0254, "inch"),
    "foot": FOOT,
    "feet": FOOT,
    "ussurveyfoot": US_FOOT,
}


def landxml_crs(units: Mapping[str, str], system: Mapping[str, str], path: Path) -> tuple[str | None, list[str]]:
    """From the attributes of those two elements. The units describe the numbers, so they overrule the system's."""
    crs, notes = _stated(system, path)
    if "linearUnit" not in units:
        return crs, [*notes, "The file states no unit."]
    across = _unit(units["linearUnit"])
    up = _unit(units.get("elevationUnit", units["linearUnit"]))
    if (up, across) == (FOOT, US_FOOT):  # LandXML has only one foot for heights
        up = across
    elif up != across:
        notes.append(f"Caution: the file has x and y in {across}, but heights in {up}.")
    if crs and systems.is_geographic(crs):
        notes.append(f"Caution: left out {systems.crs_title(crs)}, which is in degrees, as the file is in {across}.")
    elif crs:
        if (own := systems.with_plan_unit(crs, across)) != crs:
            notes.append(f"Caution: {systems.crs_title(crs)} has another unit than the file's. Took {across}.")
        return systems.with_heights(own, up), notes
    return systems.with_heights(systems.local_crs(across), up), notes


def _stated(system: Mapping[str, str], path: Path) -> tuple[str | None, list[str]]:
    """A code is surer than a CAD program's WKT, but says nothing of heights."""
    code, wkt = system.get("epsgCode", "").strip().upper().removeprefix("EPSG:"), system.get("ogcWktCode", "").strip()
    found = [named_crs(text, "the file") for text in (f"EPSG:{code}" * bool(code.strip("0")), wkt) if text]
    if known := [crs for crs, _ in found if crs]:
        return next((crs for crs in known if systems.height_system(crs)), known[0]), []
    return found[0] if found else sidecar_crs(path)


def _unit(name: str) -> Unit:
    if (unit := _UNITS.get(name.strip().lower())) is None:
        raise InputError(f'its unit, "{name[:40]}", is not known. Export it in metres or feet.')
    return unit
