"""The coordinate system in a LAS file's records: WKT, or GeoTIFF keys."""

import io
import warnings
from typing import Any

import numpy as np
from pyproj import CRS
from pyproj.database import get_units_map
from pyproj.exceptions import CRSError

from surfacelab.engine.ground.ground import Ground
from surfacelab.engine.ground.systems import (
    axis_unit,
    crs_title,
    height_system,
    local_crs,
    plan_system,
    with_heights,
    with_plan_unit,
)
from surfacelab.engine.ground.units import METRE, Unit, unit_of
from surfacelab.io.coordinates.declared import named_crs

_MODEL, _GEOGRAPHIC, _PROJECTED, _PROJECTION, _METHOD, _PLAN_UNIT = 1024, 2048, 3072, 3074, 3075, 3076
_HEIGHTS, _HEIGHT_UNIT = 4096, 4099
_GEOGRAPHIC_MODEL, _USER_DEFINED = 2, 32767
_DIRECTORY_TAG, _NUMBERS_TAG, _TEXT_TAG = 34735, 34736, 34737


def lidar_crs(header: Any) -> tuple[str | None, list[str]]:
    """A unit key overrules the unit of an EPSG code, since writers give the code of a state plane's metric twin."""
    records = {type(record).__name__: record for record in (*header.vlrs, *(header.evlrs or ()))}
    directory, wkt = records.get("GeoKeyDirectoryVlr"), records.get("WktCoordinateSystemVlr")
    keys = {key.id: key.value_offset for key in directory.geo_keys if not key.tiff_tag_location} if directory else {}
    across, up = _unit(keys.get(_PLAN_UNIT)), _unit(keys.get(_HEIGHT_UNIT))
    has_wkt = wkt is not None and bool(wkt.string.strip("\0 '\""))
    crs, notes = named_crs(wkt.string.rstrip("\0"), "the file") if wkt and has_wkt else _keyed_crs(keys, records)
    if crs is None and across:
        crs = local_crs(across)
    elif crs and across and plan_system(crs).is_projected and (own := axis_unit(plan_system(crs))) != across:
        # The key is wrong if only the system's own unit puts the points where that system is used.
        extents = np.outer([1, across.metres / own.metres], [*header.mins[:2], *header.maxs[:2]])
        is_off, is_keyed_off = (bool(Ground(crs, extent=tuple(extent)).place_cautions()) for extent in extents)
        follows_key = is_off if is_off != is_keyed_off else not has_wkt
        doubt = f"unit key puts x and y in {across}, though {crs_title(crs)} is in {own}"
        if follows_key and not has_wkt:
            notes.append(f"The file's {doubt}. Took {across}.")
        else:
            notes.append(f"Caution: the file's {doubt}. Took {across if follows_key else own}.")
        crs = with_plan_unit(crs, across) if follows_key else crs
    if crs is None:
        return None, notes + [f"The file says that its heights are in {up}. To use that, set value_unit."] * bool(up)
    if (heights := height_system(crs)) is None:
        datum = f"EPSG:{keys[_HEIGHTS]}" if 0 < keys.get(_HEIGHTS, 0) < _USER_DEFINED else None
        coded, plan = _height_unit(datum), Ground(crs).length_unit
        if unit := up or coded:
            crs = with_heights(crs, unit, datum)
        # The code of a datum's metric system often stands for the datum alone.
        if coded == METRE and up is None and plan != METRE:
            notes.append(
                f"Caution: x and y are in {plan}, and only the code {datum} puts the heights in m. If they are in "
                f"{plan} too, say so (value_unit)."
            )
        elif up and coded not in (None, METRE, up):
            notes.append(f"Caution: the file's {datum} has heights in {coded}, and its unit key in {up}. Took {up}.")
    elif up and (own := axis_unit(heights)) != up:
        notes.append(f"Caution: the file's system has heights in {own}, and its unit key in {up}. Took {own}.")
    return crs, notes


def _keyed_crs(keys: dict[int, int], records: dict[str, Any]) -> tuple[str | None, list[str]]:
    is_projected = _PROJECTED in keys or _PROJECTION in keys or _METHOD in keys
    is_projected |= keys.get(_MODEL, _GEOGRAPHIC_MODEL) != _GEOGRAPHIC_MODEL
    code = keys.get(_PROJECTED if is_projected else _GEOGRAPHIC, 0)
    if 0 < code < _USER_DEFINED:
        return named_crs(f"EPSG:{code}", "the file")
    if not code and _PROJECTION not in keys and _METHOD not in keys:
        return None, []
    return named_crs(_spelled_out(records), "the file")


def _spelled_out(records: dict[str, Any]) -> str:
    """The WKT of a system that the keys define piece by piece. GDAL reads them from a GeoTIFF of one pixel."""
    import rasterio
    from PIL import Image, TiffImagePlugin, TiffTags

    keys = [key for key in records["GeoKeyDirectoryVlr"].geo_keys if 0 < key.id < _HEIGHTS]
    rows = sorted((key.id, key.tiff_tag_location, key.count, key.value_offset) for key in keys)
    numbers, texts = records.get("GeoDoubleParamsVlr"), records.get("GeoAsciiParamsVlr")
    tags = TiffImagePlugin.ImageFileDirectory_v2()
    for tag, kind, content in (
        (_DIRECTORY_TAG, TiffTags.SHORT, sum(rows, (1, 1, 0, len(rows)))),
        (_NUMBERS_TAG, TiffTags.DOUBLE, numbers and tuple(number.value for number in numbers.doubles)),
        (_TEXT_TAG, TiffTags.ASCII, texts and "|".join(texts.strings)),
    ):
        if content:
            tags.tagtype[tag], tags[tag] = kind, content
    Image.new("L", (1, 1)).save(file := io.BytesIO(), "TIFF", tiffinfo=tags)
    with (
        warnings.catch_warnings(action="ignore"),
        rasterio.MemoryFile(file.getvalue()) as memory,
        memory.open(driver="GTiff") as picture,
    ):
        is_placed = picture.crs and (picture.crs.is_projected or picture.crs.is_geographic)
        return str(picture.crs.to_wkt()) if is_placed else ""


def _unit(code: int | None) -> Unit | None:
    known = (unit for unit in get_units_map("EPSG", "linear").values() if unit.code == str(code))
    return next((unit_of(unit.conv_factor, unit.name) for unit in known), None)


def _height_unit(datum: str | None) -> Unit | None:
    try:
        return axis_unit(heights) if datum and (heights := CRS.from_user_input(datum)).is_vertical else None
    except CRSError:
        return None
