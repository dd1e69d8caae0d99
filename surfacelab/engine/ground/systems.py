"""Coordinate reference systems, which are held as text: "EPSG:28992", or WKT for one that has no code."""

import re
from contextlib import suppress
from functools import lru_cache
from typing import Any

import numpy as np
from pyproj import CRS, Transformer
from pyproj.crs import CompoundCRS
from pyproj.exceptions import CRSError, ProjError

from surfacelab.engine.base.errors import InputError
from surfacelab.engine.ground.units import Unit, unit_of

WGS84 = "EPSG:4326"
_CODE = re.compile(r"(?:(EPSG|ESRI)[:\s]*)?(\d{1,7}(?:\+\d{1,7})?)", re.IGNORECASE)
_LINK = re.compile(r"(?:urn:|https?://).*?(EPSG|ESRI)[:/][\d.]*[:/]?(?<=[:/])(\d{1,7})", re.IGNORECASE)
_LONGITUDE_FIRST = re.compile(r"(.*[:/])?CRS:?84|WGS ?84", re.IGNORECASE)
_UNKNOWN = "unknown"
_SAME_PLACE = 0.01  # metres


def checked_crs(text: str) -> str:
    """From an EPSG or ESRI code, WKT or a PROJ string."""
    if not isinstance(text, str | int | np.integer) or isinstance(text, bool):
        raise InputError(f'A coordinate system is text, such as "EPSG:32633", not {type(text).__name__}.')
    return _canonical(str(text).strip())


def system_of(crs: str) -> CRS:
    return _parsed(checked_crs(crs))


def crs_title(crs: str) -> str:
    """Such as "Amersfoort / RD New (EPSG:28992)"."""
    crs = checked_crs(crs)
    name = _parsed(crs).name.replace("_", " ")
    name = "Custom system" if name in ("", _UNKNOWN) else name
    return f"{name} ({crs})" if crs.startswith("EPSG:") else name


def is_geographic(crs: str | None) -> bool:
    """Whether its coordinates are longitude and latitude."""
    return crs is not None and plan_system(crs).is_geographic


def plan_crs(crs: str) -> str:
    """The part of a system that x and y are in."""
    system = system_of(crs)
    return _text_of(_parts(system)[0]) if len(system.axis_info) > 2 else checked_crs(crs)


def plan_system(crs: str) -> CRS:
    """Likewise, and without any shift to WGS 84."""
    return _unbound(_parts(system_of(crs))[0])


def height_system(crs: str) -> CRS | None:
    heights = _parts(system_of(crs))[1]
    return heights and _unbound(heights)


def axis_unit(system: CRS) -> Unit:
    """Of the last axis."""
    axis = system.axis_info[-1]
    return unit_of(axis.unit_conversion_factor, axis.unit_name)


def height_datum(crs: str | None) -> str | None:
    if crs is None or (heights := height_system(crs)) is None:
        return None
    if not heights.is_vertical:
        return "the ellipsoid"
    return None if heights.datum is None or heights.datum.name.lower() == _UNKNOWN else heights.datum.name


def same_crs(a: str | None, b: str | None) -> bool:
    """Whether x and y mean the same in both, however each is spelled. None, for unknown, equals only itself."""
    if a is None or b is None:
        return a is b
    a, b = plan_crs(a), plan_crs(b)
    return a == b or _equivalent(_parsed(a), _parsed(b))


@lru_cache(maxsize=16)
def transformer(source: str, target: str | None) -> Transformer:
    """Of x and y, east first. With no target, to the longitude and latitude that the source is projected from."""
    try:
        if target is None:
            return Transformer.from_crs(own := plan_system(source), own.geodetic_crs, always_xy=True)
        return Transformer.from_crs(_parsed(plan_crs(source)), _parsed(plan_crs(target)), always_xy=True)
    except ProjError:
        goal = crs_title(target) if target else "longitude and latitude"
        raise InputError(f"There is no known way from {crs_title(source)} to {goal}. Check the system.") from None


def with_plan_unit(crs: str, unit: Unit) -> str:
    """A projected system with x and y in that unit. Its false origin stays where it is on the ground."""
    system = plan_system(crs)
    if not system.is_projected or axis_unit(system) == unit:
        return crs
    plan, heights = _parts(system_of(crs))
    return _joined(_in_unit(plan, unit), heights)


def with_heights(crs: str, unit: Unit | None, datum: str | None = None) -> str:
    """With heights in that unit, or with none. `datum` is the EPSG code of a vertical system, in any unit."""
    plan, heights = _parts(system_of(crs))
    if unit is None:
        return plan_crs(crs)
    if datum is not None:
        with suppress(InputError):
            heights = named if (named := _parsed(datum)).is_vertical and not named.is_compound else heights
    if heights is not None and axis_unit(_unbound(heights)) == unit and datum is None:
        return crs
    if heights is None or not _unbound(heights).is_vertical:
        heights = _without_datum("heights", unit, '"Up",UP')
    return _joined(plan, heights if axis_unit(_unbound(heights)) == unit else _in_unit(heights, unit))


def with_depths(crs: str, unit: Unit) -> str:
    """With a vertical axis in that unit that points down, from no known datum."""
    return _joined(_parts(system_of(crs))[0], _without_datum("depths", unit, '"Depth",DOWN'))


def _without_datum(name: str, unit: Unit, axis: str) -> CRS:
    measure = f'UNIT["{unit.name}",{unit.metres!r}],AXIS[{axis}]'
    return _parsed(f'VERT_CS["{name} ({unit})",VERT_DATUM["{_UNKNOWN}",2005],{measure}]')


def local_crs(unit: Unit) -> str:
    """For coordinates of which only the unit is known."""
    axes = 'AXIS["Easting",EAST],AXIS["Northing",NORTH]'
    return checked_crs(f'LOCAL_CS["Local system ({unit})",UNIT["{unit.name}",{unit.metres!r}],{axes}]')


def wkt_of(crs: str, *, esri: bool = False) -> str:
    """In the oldest dialect that loses nothing, since most programs read that. ESRI's has no datum shifts."""
    return _wkt(system_of(crs), esri)


def _wkt(system: CRS, esri: bool = False) -> str:
    for dialect in ("WKT1_ESRI", "WKT1_GDAL")[not esri :]:
        with suppress(CRSError, InputError):
            if (text := system.to_wkt(dialect)) and _equivalent(_parsed(text), system):
                return text
    return system.to_wkt()


@lru_cache(maxsize=64)
def _canonical(text: str) -> str:
    system = _parsed(WGS84 if _LONGITUDE_FIRST.fullmatch(text) else text)
    plan = _unbound(_parts(system)[0])
    if len(plan.axis_info) != 2 or plan.is_geocentric:
        raise InputError(f'"{text[:40]}" is no system for a map. Give the projected or geographic one of x and y.')
    return _text_of(system)


def _text_of(system: CRS) -> str:
    return _code_or_wkt(system.to_wkt())


@lru_cache(maxsize=64)
def _code_or_wkt(wkt: str) -> str:
    """A code stands for a system only if it means the same. PROJ's matches, and a file's own label, may not."""
    system = _parsed(wkt)
    content, plain = system.to_json_dict(), _unbound(system)
    label = (about := content.get("source_crs", content)).get("id", {})
    if label.get("authority") == "EPSG":
        for register in (_parsed, _from_gdal):
            with suppress(ValueError):
                if _equivalent(system, register(code := f"EPSG:{label['code']}")):
                    return code
        del about["id"]  # other programs would believe the label rather than the definition
    likely = [WGS84] * plain.is_geographic + [f"EPSG:{match.code}" for match in plain.list_authority("EPSG", 25)[:8]]
    return next((code for code in likely if _equivalent(system, _parsed(code))), "") or _wkt(
        CRS.from_json_dict(content)
    )


def _equivalent(a: CRS, b: CRS) -> bool:
    """Apart from names and the order of the axes: x is always east here."""
    (plan_a, heights_a), (plan_b, heights_b) = _parts(a), _parts(b)
    if heights_a is None or heights_b is None:
        same_heights = heights_a is heights_b
    else:
        same_heights = _same_definition(_unbound(heights_a), _unbound(heights_b))
    if not same_heights or not _same_definition(_unbound(plan_a), _unbound(plan_b)):
        return False
    return not (plan_a.is_bound or plan_b.is_bound) or _same_shift(plan_a, plan_b)


def _same_definition(a: CRS, b: CRS) -> bool:
    def axes(system: CRS) -> list[tuple[str, str]]:
        return sorted((axis.direction, f"{axis.unit_conversion_factor:.7g}") for axis in system.axis_info)

    def is_nameless(system: CRS) -> bool:  # PROJ takes such a datum to equal any other on its ellipsoid
        return system.datum is not None and system.datum.name.lower().startswith((_UNKNOWN, "d_unknown"))

    if axes(a) != axes(b) or is_nameless(a) != is_nameless(b) or a.is_projected != b.is_projected:
        return False
    if a.is_projected and a.geodetic_crs and b.geodetic_crs:
        return a.coordinate_operation == b.coordinate_operation and _same_definition(a.geodetic_crs, b.geodetic_crs)
    if a.is_geographic and b.is_geographic and is_nameless(a):
        return a.ellipsoid == b.ellipsoid and a.prime_meridian == b.prime_meridian
    return a.equals(b, ignore_axis_order=True)


def _same_shift(a: CRS, b: CRS) -> bool:
    """Whether both put the places of their area at the same longitudes and latitudes of WGS 84."""
    area = _unbound(a).area_of_use or _unbound(b).area_of_use
    if area is None or (a.is_bound and b.is_bound):
        return a.coordinate_operation == b.coordinate_operation
    west, east = area.west, area.east + 360 * (area.east < area.west)
    places = np.meshgrid(np.linspace(west, east, 17)[1:-1], np.linspace(area.south, area.north, 33)[1:-1])
    try:
        first, second = (np.array(Transformer.from_crs(WGS84, s, always_xy=True).transform(*places)) for s in (a, b))
    except ProjError:
        return False
    metres = a.axis_info[0].unit_conversion_factor * (6.4e6 if a.is_geographic else 1)
    with np.errstate(invalid="ignore"):
        return bool((np.abs(first - second) * metres < _SAME_PLACE).all())


def _parts(system: CRS) -> tuple[CRS, CRS | None]:
    """The system of x and y, and that of the heights. One with heights above its ellipsoid is its own second part."""
    if len(system.axis_info) < 3 or system.is_geocentric:
        return system, None
    parts = system.sub_crs_list
    return (parts[0], parts[1]) if parts else (system.to_2d(), system)


def _unbound(system: CRS) -> CRS:
    return (system.source_crs or system) if system.is_bound else system


def _joined(plan: CRS, heights: CRS | None) -> str:
    if heights is None or not _unbound(heights).is_vertical:
        return _text_of(plan)
    return _text_of(CompoundCRS(f"{plan.name} + {heights.name}", [plan, heights]))


def _in_unit(system: CRS, unit: Unit) -> CRS:
    content: dict[str, Any] = system.to_json_dict()
    about = content.get("source_crs", content)
    about.pop("id", None)
    about["name"] = re.sub(r" \((ftUS|ft|m)\)$", "", about["name"]) + f" ({unit})"
    about["coordinate_system"].pop("id", None)
    for axis in about["coordinate_system"]["axis"]:
        axis["unit"] = {"type": "LinearUnit", "name": unit.name, "conversion_factor": unit.metres}
    return _parsed(_text_of(CRS.from_json_dict(content)))


def _from_gdal(code: str) -> CRS:
    """GDAL's copy of the register may be newer than pyproj's, with more codes and other names for datums."""
    import rasterio

    authority, _, numbers = code.partition(":")
    parts = [f"crs:{authority}::{number}" for number in numbers.split("+")]
    with rasterio.Env():
        system = rasterio.CRS.from_user_input("urn:ogc:def:" + ",".join(["crs", *parts] if parts[1:] else parts))
        return CRS.from_wkt(system.to_wkt(version="WKT2_2019"))


@lru_cache(maxsize=64)
def _parsed(text: str) -> CRS:
    # Each form is told apart here, because PROJ would also take the text for part of some system's name.
    try:
        if code := _CODE.fullmatch(text) or _LINK.fullmatch(text):
            with suppress(CRSError):
                return CRS.from_user_input(named := f"{(code[1] or 'EPSG').upper()}:{code[2]}")
            return _from_gdal(named)
        return CRS.from_proj4(text) if text.startswith("+proj=") else CRS.from_wkt(text)
    except (CRSError, ValueError):
        shown = " ".join(text.split())
        raise InputError(
            f'"{shown[:40]}{"…" * (len(shown) > 40)}" is no known coordinate system. Give an EPSG code such as '
            "EPSG:32633, or the text of a .prj file."
        ) from None
