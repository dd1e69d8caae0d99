"""The two steps from a file to points: look at the table, then read its chosen columns."""

import os
import re
import stat
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from surfacelab.engine.arrays import Floats, Ints
from surfacelab.engine.errors import InputError, counted
from surfacelab.engine.progress import stage
from surfacelab.io.crs import sidecar_crs
from surfacelab.io.geographic import geographic_notes
from surfacelab.io.points import Points
from surfacelab.io.sources.fields import Fields, fields_table
from surfacelab.io.sources.las import Classes, Lidar
from surfacelab.io.sources.opening import open_fields
from surfacelab.io.sources.recognise import Format, damage_refused, recognise
from surfacelab.io.table import limits
from surfacelab.io.table.columns import Column, check_distinct, resolve
from surfacelab.io.table.decoding import choose_encoding, without_padding
from surfacelab.io.table.formats import is_binary, refuse_binary_formats
from surfacelab.io.table.gather import gather
from surfacelab.io.table.guess import guess_columns, guess_gradients, guess_texts
from surfacelab.io.table.numbers import Nulls, is_marker, readings
from surfacelab.io.table.skips import Skips, places
from surfacelab.io.table.table import Table
from surfacelab.io.table.text import HEAD_SIZE, open_text_table

if TYPE_CHECKING:
    from surfacelab.io.table.workbook import Workbook

_DECIMALS = {".": ".", ",": ",", "point": ".", "comma": ","}
_USUAL_NULLS = (
    *(-99, -99.9, -99.99, -999, -999.25, -999.9, -999.99, -9999, -9999.9, -9999.99, -32767, -32768, -99999, -999999),
    *(-9999999, -1e21, 999.9, 9999, 9999.9, 99999, 999999, 1e20, 1e21),
)


@dataclass(frozen=True)
class Reading:
    points: Points
    skips: Skips


class Source:
    """A file of acceptable size that holds text, a workbook, or points in a format of their own."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._workbook: Workbook | None = None
        self._lidar = Lidar(path)
        self._fields: Fields | None = None
        stage("Opening the file")
        with naming(path):
            self._head = first_bytes(path)
            self.format = recognise(self._head)
            refuse_binary_formats(self._head)
            if self._head.startswith(b"PK\x03\x04"):
                from surfacelab.io.table import workbook  # Text files need not wait for calamine to load.

                self._workbook = workbook.Workbook(path)

    @property
    def sheets(self) -> list[str]:
        """Empty for a text file."""
        return self._workbook.sheets if self._workbook else []

    @property
    def classes(self) -> dict[int, int]:
        """The number of points in each lidar class, once a `table` has been asked for."""
        return self._lidar.counts

    def first_lines(self, count: int) -> list[str]:
        """For showing a text file in which no table was found. Empty for a workbook or a binary file."""
        if self._workbook is not None or self.format is not None:
            return []
        text = self._head.decode(choose_encoding(self._head, None)[0], "replace")
        return [] if is_binary(text) else re.split(r"\r\n?|\n", without_padding(text).rstrip(), maxsplit=count)[:count]

    def table(
        self,
        nulls: Nulls,
        sheet: str | int | None = None,
        encoding: str | None = None,
        separator: str | None = None,
        decimal: str | None = None,
        classes: Classes | None = None,
    ) -> Table:
        with naming(self.path):
            if classes is not None and self.format is not Format.LAS:
                raise InputError("this is no LAS or LAZ file, so it has no classes. Leave them out.")
            if self.format is not None:
                if (sheet, encoding, separator, decimal) != (None,) * 4:
                    choices = "sheet, encoding, separator or decimal mark"
                    raise InputError(f"this is {self.format.title}, which has no {choices} to set. Leave them out.")
                return fields_table(self.path, self._own_fields(self.format, classes))
            if decimal is not None and (decimal := _DECIMALS.get(str(decimal).lower())) is None:
                raise InputError('the decimal mark is "." or ",".')
            if self._workbook is None:
                if sheet is not None:
                    raise InputError("this is a text file, which has no sheets. Leave out the sheet.")
                return open_text_table(self.path, self._head, encoding, separator, decimal, nulls.words)
            if encoding is not None or separator is not None:
                raise InputError("this is a workbook, which has no encoding or separator to set. Leave them out.")
            return self._workbook.table(sheet, decimal, nulls.words)

    def _own_fields(self, format: Format, classes: Classes | None) -> Fields:
        stage(f"Reading the {format.value}")
        if format is Format.LAS:
            with damage_refused(format):
                return self._lidar.fields(classes)
        self._fields = self._fields or open_fields(self.path, self._head, format)
        return self._fields


def read_table(
    table: Table, columns: Iterable[Column] | None, gradients: Iterable[Column] | None, nulls: Nulls
) -> Reading:
    with naming(table.path):
        if columns is None:
            chosen, guesses = guess_columns(table)
        else:
            chosen, guesses = resolve(table, columns, (3, 4), "three columns (x, y, value), or four for 3D data"), []
        dim = len(chosen) - 1
        if gradients is None:
            slopes, more = guess_gradients(table, chosen)
        else:
            slopes, more = resolve(table, gradients, (0, dim), f"{dim} gradient columns, one for each axis"), []
        used = [*chosen, *slopes]
        check_distinct(table, used)

        stage("Reading the points")
        name, label = guess_texts(table, used)
        texts = [column for column in (name, label) if column is not None]
        (sites, values, rises), lines, words, skips = gather(table, (chosen[:dim], chosen[dim:], slopes), nulls, texts)
        if not len(lines):
            reasons = " ".join(skips.notes(table.unit)[:3])
            raise InputError(f"no row gives a point. {reasons} Check the columns, null markers and decimal mark.")
        notes = [*table.notes, *table.layout.notes, *_preamble(table), *_decimal_marks(table, used), *guesses, *more]
        notes += skips.notes(table.unit)
        for numbers, column in zip((*sites.T, *values.T), chosen, strict=True):
            notes += _undeclared_nulls(numbers, lines, table.label(column), table.unit)
        crs, beside = (table.crs, []) if table.crs else sidecar_crs(table.path)
        notes += [note for note in beside if note not in notes]
        defaults = [*"xyz"[:dim], "value"]
        points = Points(
            sites=sites,
            values=values[:, 0],
            gradients=rises if slopes else None,
            lines=lines,
            names=tuple(table.layout.names[c] or default for c, default in zip(chosen, defaults, strict=True)),
            notes=notes,
            path=table.path,
            headings=tuple(table.layout.names[column] or table.label(column) for column in chosen),
            crs=crs,
            ids=None if name is None else words[0],
            labels=None if label is None else words[-1],
        )
        notes += geographic_notes(points)
        return Reading(points, skips)


@contextmanager
def naming(path: Path) -> Iterator[None]:
    """Put the file's name before each refusal, and turn the system's errors into refusals."""
    try:
        yield
    except InputError as error:
        error.args = (f"{path.name or path}: {error}",)
        raise
    except (FileNotFoundError, NotADirectoryError):
        raise InputError(f"{path}: there is no such file. Check the name and the folder.") from None
    except OSError as error:
        remedy = "Check that you may read it, and that no other program has locked it."
        raise InputError(f"{path}: the file cannot be read ({error.strerror or error}). {remedy}") from None
    except UnicodeError as error:
        raise InputError(f"{path.name}: the text cannot be decoded ({error}). Set the encoding (--encoding).") from None


def first_bytes(path: Path) -> bytes:
    if "\0" in os.fspath(path):
        raise FileNotFoundError
    status = path.stat()
    if stat.S_ISDIR(status.st_mode):
        raise InputError("this is a folder. Choose a file of points inside it.")
    if not stat.S_ISREG(status.st_mode):
        raise InputError("this is a pipe or a device. Save the points to a file and open that.")
    if path.suffix.lower() in (".dbf", ".prj", ".cpg") and (shapes := path.with_suffix(".shp")).is_file():
        raise InputError(f"this is one part of a shapefile. Open {shapes.name} instead.")
    limits.check_bytes(status.st_size, "the file has")
    with path.open("rb") as file:
        return file.read(HEAD_SIZE)


def _preamble(table: Table) -> list[str]:
    layout = table.layout
    lines = [
        row.line for row in table.head if row.line < layout.start and not row.comment and row.line != layout.header
    ]
    return [f"Passed over {places(np.array(lines), table.unit)} above the data."] if lines else []


def _decimal_marks(table: Table, columns: Sequence[int]) -> list[str]:
    if table.decimal is not None:
        return []
    notes = set()
    telling = False
    for column in columns:
        decimal = table.styles[column].decimal
        for cell in table.sample[column]:
            if not isinstance(cell, str) or ("," not in cell and decimal == "." and table.separator != ";"):
                continue
            if (found := readings(cell))[0] != found[1]:
                telling = telling or None in found
                notes |= {(mark, mark == decimal) for mark in ".," if mark in cell}
    wording = {
        (",", True): "Commas in numbers were read as decimal marks.",
        (",", False): "Commas between groups of three digits were read as thousands separators.",
        (".", False): "Points between groups of three digits were read as thousands separators.",
    }
    if not telling:
        wording[".", True] = (
            "Points in numbers were read as decimal marks. If they group thousands, set the decimal mark to a comma "
            "(--decimal ,)."
        )
    return [text for key, text in wording.items() if key in notes]


def _undeclared_nulls(numbers: Floats, lines: Ints, label: str, unit: str) -> list[str]:
    """Cautions about numbers such as -999 that lie well apart from the rest of their column."""
    ends = np.array([numbers.min(), numbers.max()])
    if not any(is_marker(ends, marker).any() for marker in _USUAL_NULLS):
        return []
    suspects = {marker: found for marker in sorted(_USUAL_NULLS) if (found := is_marker(numbers, marker)).any()}
    rest = numbers[~np.any(list(suspects.values()), axis=0)]
    low, high = (rest.min(), rest.max()) if len(rest) else (0, 0)
    margin = 0.1 * (high - low)
    notes = []
    for marker, found in suspects.items():
        if not low - margin <= marker <= high + margin:
            where = lines[found]
            notes.append(
                f"Kept {counted(len(where), 'row')} where {label} is {marker:.10g}, far from its other numbers: "
                f"{places(where, unit)}. If that means no data, add it to the null markers (--null={marker:.10g})."
            )
    return notes
