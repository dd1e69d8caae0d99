"""Coordinate reference systems, which are held as text: "EPSG:28992", or WKT for one that has no code."""

import re
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from surfacelab.engine.arrays import Floats
from surfacelab.engine.errors import InputError
from surfacelab.io.files import beside

WGS84 = "EPSG:4326"
_CODE = re.compile(r"(?:(EPSG|ESRI)[:\s]*)?(\d{1,7}(?:\+\d{1,7})?)", re.IGNORECASE)
_LINK = re.compile(r"(?:urn:|https?://).*?(EPSG|ESRI)[:/][\d.]*[:/]?(?<=[:/])(\d{1,7})", re.IGNORECASE)
_LONGITUDE_FIRST = re.compile(r"(.*[:/])?CRS:?84|WGS ?84", re.IGNORECASE)
_LONGEST_PRJ = 100_000


def checked_crs(text: str) -> str:
    """From an EPSG or ESRI code, WKT or a PROJ string."""
    if not isinstance(text, str | int | np.integer) or isinstance(text, bool):
        raise InputError(f'A coordinate system is text, such as "EPSG:32633", not {type(text).__name__}.')
    return _canonical(str(text).strip())


@lru_cache(maxsize=64)
def crs_title(crs: str) -> str:
    """Such as "Amersfoort / RD New (EPSG:28992)"."""
    crs = checked_crs(crs)
    found = re.search(r'"([^"]*)"', _parsed(crs).to_wkt())
    name = found[1].replace("_", " ") if found and found[1] not in ("", "unknown") else "Custom system"
    return f"{name} ({crs})" if crs.startswith("EPSG:") else name


def system_of(crs: str) -> Any:
    """The rasterio CRS of what `checked_crs` gives."""
    from rasterio.crs import CRS

    return CRS.from_epsg(int(crs[5:])) if crs.startswith("EPSG:") else CRS.from_wkt(crs)


def is_geographic(crs: str | None) -> bool:
    """Whether its coordinates are longitude and latitude."""
    return crs is not None and bool(_parsed(checked_crs(crs)).is_geographic)


def same_crs(a: str | None, b: str | None) -> bool:
    """However each is spelled. None, for unknown, equals only itself."""
    if a is None or b is None:
        return a is b
    a, b = checked_crs(a), checked_crs(b)
    return a == b or bool(_parsed(a) == _parsed(b))


def transformed(places: Floats, source: str, target: str) -> Floats:
    """(n, 2) east and north, from one system into another."""
    import rasterio
    from rasterio.warp import transform

    try:
        with rasterio.Env():
            moved = np.column_stack(transform(_parsed(source), _parsed(target), places[:, 0], places[:, 1]))
    except Exception:  # GDAL's errors have no public base class.
        moved = np.full(places.shape, np.nan)
    if not np.isfinite(moved).all():
        raise InputError(
            f"its coordinates cannot be converted from {crs_title(source)} to {crs_title(target)}. Check both systems."
        )
    return moved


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


@lru_cache(maxsize=64)
def _canonical(text: str) -> str:
    import rasterio

    system = _parsed(WGS84 if _LONGITUDE_FIRST.fullmatch(text) else text)
    with rasterio.Env():
        wkt, code = system.to_wkt(), system.to_epsg()
    if wkt.startswith(("VERT", "GEOCCS")):
        raise InputError(f'"{text[:40]}" is no system for a map. Give the projected or geographic one of x and y.')
    if code == 4326 or (code is None and 'AUTHORITY["OGC","CRS84"]' in wkt):
        return WGS84
    return str(wkt) if code is None else f"EPSG:{code}"


@lru_cache(maxsize=64)
def _parsed(text: str) -> Any:
    import rasterio
    from rasterio.crs import CRS

    # Each form is told apart here, because GDAL would also take the text for a file to open or an address to fetch.
    try:
        with rasterio.Env():
            if code := _CODE.fullmatch(text) or _LINK.fullmatch(text):
                parts = [f"crs:{(code[1] or 'EPSG').upper()}::{number}" for number in code[2].split("+")]
                system = CRS.from_user_input("urn:ogc:def:" + ",".join(["crs", *parts] if parts[1:] else parts))
            else:
                system = CRS.from_proj4(text) if text.startswith("+proj=") else CRS.from_wkt(text)
    except ValueError:
        system = None
    if not system:
        shown = " ".join(text.split())
        raise InputError(
            f'"{shown[:40]}{"…" * (len(shown) > 40)}" is no known coordinate system. Give an EPSG code such as '
            "EPSG:32633, or the text of a .prj file."
        )
    return system
