"""ESRI shapefiles: the .shp, with the .dbf, .cpg and .prj beside it. GDAL passes over damage, so we look first."""

import struct
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from surfacelab.engine.base.arrays import Ints
from surfacelab.io.coordinates.declared import sidecar_crs
from surfacelab.io.disk.paths import beside
from surfacelab.io.reading.formats.code_pages import dbf_encoding
from surfacelab.io.reading.formats.features import Features
from surfacelab.io.reading.formats.ogr import add_records, private_file, read_records
from surfacelab.io.reading.table import limits

_SIGNATURE, _HEADER = b"\0\0\x27\x0a", 100
_NULL, _MULTIPATCH = 0, 31
_EMPTY_WORDS = 38
"""The most that a shape without vertices takes."""
_BYTES = "ISO-8859-1"
"""Brings each byte through GDAL as it is. Python knows more code pages, and GDAL drops what it cannot convert."""


def read_shapefile(path: Path) -> Features:
    found = Features()
    found.crs, found.notes = sidecar_crs(path)
    if path.suffix.lower() == ".shx":  # The index has the same signature.
        path = beside(path, ".shp") or path
    content = path.read_bytes()
    index = _index(content, beside(path, ".shx"))
    kinds = np.frombuffer(content, np.uint8)[2 * index[:, 0] + 8]
    encoding, found.point_notes = dbf_encoding(path)
    with private_file(".shp") as copy:
        copy.write_bytes(content)
        length = struct.pack(">i", _HEADER // 2 + 4 * len(index))
        copy.with_suffix(".shx").write_bytes(
            content[:24] + length + content[28:_HEADER] + index.astype(">i4").tobytes()
        )
        if dbf := beside(path, ".dbf"):
            are_numbers = _copy_with_numbers_as_text(dbf, copy.with_suffix(".dbf"), len(index))
        else:
            are_numbers = []
            found.point_notes.append("There is no .dbf file beside it, so the points have no attributes.")
        records = read_records(copy, encoding=_BYTES)
    kinds, words = kinds[records.numbers], index[records.numbers, 1]
    is_lost = np.array([shape is None for shape in records.shapes], bool) & (kinds != _NULL) & (kinds != _MULTIPATCH)
    if (is_lost := is_lost & ((words > _EMPTY_WORDS) | (kinds % 10 == 1))).any():
        raise ValueError(f"shape {records.numbers[is_lost][0] + 1} cannot be read")
    kept = np.flatnonzero(kinds != _MULTIPATCH).tolist()
    found.others.update(
        {"marked as deleted": len(index) - len(kinds), "of the type multipatch": len(kinds) - len(kept)}
    )
    columns = {
        _decoded(name, encoding): [_number(items[k]) if is_number else _decoded(items[k], encoding) for k in kept]
        for (name, items), is_number in zip(records.columns.items(), are_numbers, strict=False)
    }
    add_records(found, records._replace(shapes=[records.shapes[k] for k in kept], columns=columns))
    return found


def _index(content: bytes, shx: Path | None) -> Ints:
    """(n, 2) the start and the length of each shape, in words of two bytes."""
    if not content.startswith(_SIGNATURE):
        raise ValueError("its .shp file lacks the signature")
    if (end := 2 * struct.unpack(">i", content[24:28])[0]) > len(content):
        raise ValueError("it is shorter than its header says")
    entries = b""
    if shx is not None:
        limits.check_points(shx.stat().st_size // 8)
        entries = shx.read_bytes()
    if len(entries) > _HEADER and len(entries) == 2 * struct.unpack(">i", entries[24:28])[0]:
        index = np.frombuffer(entries, ">u4", offset=_HEADER).reshape(-1, 2).astype(np.int64)
    else:
        shapes, at = [], _HEADER
        while at < end:
            shapes.append((at // 2, struct.unpack_from(">I", content, at + 4)[0]))
            limits.check_points(len(shapes))
            at += 8 + 2 * shapes[-1][1]
        index = np.array(shapes, np.int64).reshape(-1, 2)
    if (2 * index.sum(axis=1) + 8 > len(content)).any() or 2 * index[:, 1].sum() > len(content):
        raise ValueError("a shape lies beyond its end")
    return index


def _copy_with_numbers_as_text(dbf: Path, copy: Path, count: int) -> list[bool]:
    """Gives which fields hold numbers. GDAL would read "n/a" in one as 0."""
    limits.check_bytes(dbf.stat().st_size, f"{dbf.name} has")
    content = bytearray(dbf.read_bytes())
    records, start, size = struct.unpack_from("<IHH", content, 4)
    if records < count or start + count * size > len(content):
        raise ValueError(f"{dbf.name} has fewer records than there are shapes")
    are_numbers = []
    for at in range(32, start - 31, 32):
        if content[at] == ord("\r"):
            break
        are_numbers.append(content[at + 11] in b"NF")
        if are_numbers[-1]:
            content[at + 11], content[at + 17] = ord("C"), 0
    content[4:8] = struct.pack("<I", count)
    copy.write_bytes(content)
    return are_numbers


def _decoded(item: Any, encoding: str) -> Any:
    return item.encode(_BYTES).decode(encoding, "replace") if isinstance(item, str) else item


def _number(text: str | None) -> float | None:
    with suppress(ValueError, TypeError):
        return int(text) if text and text.lstrip("-").isdigit() else float(text or "")
    return None
