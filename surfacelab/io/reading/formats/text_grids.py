"""Surfer's and ESRI's ASCII grids. GDAL would round them to single precision, and pad one that is cut short."""

import math
import re
from pathlib import Path

import numpy as np

from surfacelab.engine.base.arrays import Floats
from surfacelab.engine.base.errors import InputError
from surfacelab.engine.base.progress import advance
from surfacelab.io.reading.formats.cut_short import check_last_number
from surfacelab.io.reading.formats.grid import Grid
from surfacelab.io.reading.table import limits
from surfacelab.io.reading.table.decoding import whole_text
from surfacelab.io.reading.table.numbers import HUGE, Kind, is_marker, kind_of, readings
from surfacelab.io.reading.table.table import brief

_CHUNK = 2**18
_BLANK = re.compile(r"\s")
_KEYWORD = re.compile(r"\s*(ncols|nrows|[xy]llcorner|[xy]llcent(?:er|re)|cellsize|d[xy]|nodata\w*)[ \t]+(\S+)", re.I)
_SURFER_DEFAULT_NODES = 100
_UNITS = 1, 0.3048, 1 / 0.3048, 3600


def read_surfer_text(path: Path) -> Grid:
    text = whole_text(path)
    numbers = _numbers(text, text.upper().index("DSAA") + 4)
    if len(numbers) < 8 or not np.isfinite(numbers[:6]).all():
        raise InputError("the grid's header is incomplete. It needs the counts and the ranges of x, y and z.")
    values = _shaped(numbers[8:], numbers[0], numbers[1])
    notes = _ending_notes(text, values.size, np.nan)
    counts, low, span = np.array(values.shape[::-1]), numbers[[2, 4]], numbers[[3, 5]] - numbers[[2, 4]]
    if counts.min() < 2 or span.min() <= 0:
        raise InputError("the grid's header gives it no width or no height. Correct its counts and ranges.")
    if not _gives_edges(counts, span):
        return Grid(values, low, np.diag(span / (counts - 1)), path, notes=notes)
    note = (
        f"Caution: the header's ranges were taken as the outer edges of the cells, which makes these square "
        f"({span[0] / counts[0]:.9g} wide). Surfer takes them as the outer nodes, up to half a cell farther out."
    )
    return Grid(values, low + span / counts / 2, np.diag(span / counts), path, notes=[note, *notes])


def _gives_edges(counts: Floats, span: Floats) -> bool:
    """Whether a converter copied a raster's edges into the header, where the outer nodes belong.

    The cells are then exactly square by their edges, and not by their nodes. But so are those of a true Surfer grid
    whose counts are in a simple ratio, or were found by dividing its ranges by a round spacing.
    """
    (edge_x, edge_y), (node_x, node_y) = span / counts, span / (counts - 1)
    is_simple = counts.max() // math.gcd(*counts.tolist()) <= _SURFER_DEFAULT_NODES
    is_square = abs(edge_x / edge_y - 1) < min(1e-7, 1e-3 * abs(node_x / node_y - 1))
    # Also in feet, and in seconds of arc.
    is_round = any(math.isclose(size, float(f"{size:.3e}"), rel_tol=1e-6) for size in edge_x * np.array(_UNITS))
    return is_square and not is_simple and not is_round


def read_esri_text(path: Path) -> Grid:
    text, header, end = whole_text(path), {}, 0
    while found := _KEYWORD.match(text, end):
        key = re.sub(r"nodata.*", "nodata", found[1].lower().replace("centre", "center"))
        header[key], end = _number(found[2], text, found.start(2)), found.end()
    steps = np.array([header.get(f"d{axis}", header.get("cellsize", np.nan)) for axis in "xy"])
    corner = np.array([header.get(f"{axis}llcorner", np.nan) for axis in "xy"]) + steps / 2
    origin = np.array([header.get(f"{axis}llcenter", place) for axis, place in zip("xy", corner, strict=True)])
    if not (np.isfinite([*origin, *steps]).all() and steps.min() > 0 and {"ncols", "nrows"} <= header.keys()):
        raise InputError(
            "the grid's header is incomplete. It needs ncols, nrows, xllcorner, yllcorner and a cellsize above zero."
        )
    values = _shaped(_numbers(text, end), header["ncols"], header["nrows"])
    if "nodata" in header:
        values[is_marker(values, header["nodata"])] = np.nan
    notes = _ending_notes(text, values.size, header.get("nodata", np.nan))
    return Grid(values[::-1], origin, np.diag(steps), path, notes=notes)


def _ending_notes(text: str, count: int, nodata: float) -> list[str]:
    """Nodes with no data are often written in a form of their own."""
    if text[-1].isspace():
        return []
    *earlier, last = text[-20_000:].split()[-min(count, 200) :]

    def is_blank(word: str) -> bool:
        number = readings(word.replace(",", "."))[0]
        return word[-1].isalpha() if number is None else number == nodata or abs(number) >= HUGE

    return [] if is_blank(last) else check_last_number(last, [word for word in earlier if not is_blank(word)])


def _shaped(numbers: Floats, columns: float, rows: float) -> Floats:
    if not (columns >= 1 and rows >= 1 and columns % 1 == rows % 1 == 0) or len(numbers) != columns * rows:
        raise InputError(
            f"the header announces {columns:,.10g} columns and {rows:,.10g} rows, but {len(numbers):,} values follow. "
            "Copy or export the grid again."
        )
    limits.check_nodes(len(numbers))
    return np.where(np.abs(numbers) < HUGE, numbers, np.nan).reshape(int(rows), int(columns))


def _numbers(text: str, start: int) -> Floats:
    """All from `start` on, however the rows are wrapped."""
    parts = [np.empty(0)]
    while start < len(text):
        gap = _BLANK.search(text, start + _CHUNK)
        piece = text[start : gap.end() if gap else len(text)]
        try:
            parts.append(np.array(piece.replace("_", "?").split(), float))
        except ValueError:
            words = re.finditer(r"\S+", piece)
            parts.append(np.array([_number(word[0], text, start + word.start()) for word in words]))
        advance((start := start + len(piece)) / len(text))
    return np.concatenate(parts)


def _number(word: str, text: str, place: int) -> float:
    """Programs write these files, so a comma is the decimal mark of their locale and never groups thousands."""
    if (number := readings(word.replace(",", "."))[0]) is not None:
        return number
    if kind_of(word) is Kind.NULL:
        return math.nan
    line = text.count("\n", 0, place) + 1
    raise InputError(f'"{brief(word)}" on line {line} is not a number. Correct it, or export the grid again.')
