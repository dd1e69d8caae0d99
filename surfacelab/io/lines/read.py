"""From a file in any format to clean lines in the points' coordinates."""

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from surfacelab.engine.arrays import Floats
from surfacelab.engine.errors import InputError, counted
from surfacelab.engine.progress import stage
from surfacelab.io.crs import checked_crs, crs_title, is_geographic, same_crs, sidecar_crs, transformed
from surfacelab.io.files import naming
from surfacelab.io.geographic import looks_geographic, wrapped_lines
from surfacelab.io.lines.bln import read_bln
from surfacelab.io.lines.numbered import read_numbered
from surfacelab.io.lines.vertices import read_vertices, read_wkt
from surfacelab.io.points import Points
from surfacelab.io.sources.features import Features
from surfacelab.io.sources.opening import VECTORS, open_features
from surfacelab.io.sources.recognise import recognise
from surfacelab.io.sources.source import Source, first_bytes
from surfacelab.io.table.decoding import whole_text
from surfacelab.io.table.formats import is_binary, is_bln, is_numbered, other_format
from surfacelab.io.table.numbers import HUGE, Nulls

LINE_EXTENSIONS = (".geojson", ".json", ".shp", ".dxf", ".bln", ".brk", ".csv", ".txt", ".xy", ".xyz", ".dat", ".xlsx")
_REMEDY = "Save the lines as GeoJSON, Shapefile, DXF, BLN or a table of vertices."


@dataclass(frozen=True, eq=False, repr=False)
class Lines(Sequence[Floats]):
    """A sequence of (k, 2) arrays, or (k, 3) with heights. A ring repeats its first vertex, and a hole is a ring."""

    arrays: tuple[Floats, ...]
    notes: list[str] = field(default_factory=list)
    """What was guessed or passed over."""
    crs: str | None = None

    def __getitem__(self, index: Any) -> Any:
        return self.arrays[index]

    def __len__(self) -> int:
        return len(self.arrays)

    def __repr__(self) -> str:
        return f"<{counted(len(self), 'line')} with {sum(map(len, self.arrays)):,} vertices>"


def read_lines(path: str | os.PathLike[str], points: Points | None = None) -> Lines:
    """Read a boundary or breaklines from GeoJSON, a shapefile, DXF, BLN, a table of vertices, or point numbers.

    points: those that the lines go with. Point numbers such as 12-13-14 are looked up in them, and lines in another
        coordinate system are converted to theirs.
    """
    path = Path(path)
    if points is not None and not isinstance(points, Points):
        raise InputError(f"points must be what read_points gives, not {type(points).__name__}.")
    stage("Reading the lines")
    found = _features(path, points)
    with naming(path):
        notes = [*found.notes, *found.line_notes]
        notes += found.passed_over("point" + "s" * (len(found.points) > 1), len(found.points))
        lines = _cleaned(found.lines, notes)
        if not lines:
            held = f", only {counted(len(found.points), 'point')}. Open it as points" if found.points else ""
            raise InputError(f"it holds no lines or polygons{held}.{'' if held else ' ' + _REMEDY}")
        crs = found.crs
        if crs and points is not None and points.crs and not same_crs(crs, points.crs):
            notes.append(f"Converted the lines from {crs_title(crs)} to the points' {crs_title(points.crs)}.")
            lines, crs = _converted(lines, crs, checked_crs(points.crs)), checked_crs(points.crs)
    if points is not None and (crs is None or is_geographic(crs)) and looks_geographic(points):
        lines, more = wrapped_lines(lines, points.sites[:, 0].min(), points.sites[:, 0].max())
        notes += more
    return Lines(tuple(lines), notes, crs)


def _features(path: Path, points: Points | None) -> Features:
    with naming(path):
        head = first_bytes(path)
        if (format := recognise(head)) in VECTORS:
            found = open_features(path, format)
            _drop_zero_heights(found)
            return found
        text = "" if format or head.startswith(b"PK\x03\x04") else whole_text(path)
        other = format.title if format else other_format(head, text)
        if other or is_binary(text):
            raise InputError(f"this is {other or 'a binary file'}, from which no lines can be read. {_REMEDY}")
        if not head.startswith(b"PK") and not re.search(r"\d", text):
            raise InputError(f"the file {'holds no numbers' if text.strip() else 'is empty'}. {_REMEDY}")
        rows = text.split("\n")
        if is_numbered(rows) or (path.suffix.lower() == ".brk" and is_numbered(rows, surely=False)):
            return read_numbered(rows, points)
        plain = read_bln(rows) if is_bln(rows, named=path.suffix.lower() == ".bln") else read_wkt(text)
    if plain is None:
        table = Source(path).table(Nulls())
        with naming(path):
            plain = read_vertices(table)
    with naming(path):
        plain.crs, notes = sidecar_crs(path)
    plain.notes += notes
    return plain


def _drop_zero_heights(found: Features) -> None:
    """CAD and GIS write zero where a line has no heights, and a breakline at zero would cut a trench."""
    flat = [line.shape[1] == 3 and not line[:, 2].any() for line in found.lines]
    found.lines = [line[:, :2] if zero else line for line, zero in zip(found.lines, flat, strict=True)]
    if any(flat) and any(line.shape[1] == 3 for line in found.lines):
        found.line_notes.append(f"Took {counted(sum(flat), 'line')} at height 0 to have no heights.")


def _cleaned(lines: list[Floats], notes: list[str]) -> list[Floats]:
    """Without vertices that repeat the one before, and without lines that have no length."""
    kept = []
    for number, line in enumerate(lines, 1):
        if not (np.abs(line) < HUGE).all():
            raise InputError(f"a vertex of its line or ring {number} has a missing coordinate. Correct or remove it.")
        if len(line) and np.ptp(line[:, :2], axis=0).any():
            kept.append(line[np.r_[True, np.diff(line, axis=0).any(axis=1)]])
    if len(kept) < len(lines):
        notes.append(f"Skipped {counted(len(lines) - len(kept), 'line')} of no length.")
    return kept


def _converted(lines: list[Floats], source: str, target: str) -> list[Floats]:
    moved = transformed(np.vstack([line[:, :2] for line in lines]), source, target)
    parts = np.split(moved, np.cumsum([len(line) for line in lines])[:-1])
    return [np.column_stack([part, line[:, 2:]]) for part, line in zip(parts, lines, strict=True)]
