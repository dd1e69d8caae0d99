"""The first step from a file to points: whatever its format, present it as a table."""

import os
import re
import stat
from pathlib import Path
from typing import TYPE_CHECKING

from surfacelab.engine.base.errors import InputError
from surfacelab.engine.base.progress import stage
from surfacelab.io.disk.paths import naming
from surfacelab.io.reading.formats.fields import Fields, fields_table
from surfacelab.io.reading.formats.las import Classes, Lidar
from surfacelab.io.reading.formats.layers import Drawing, Layer, Layers, NoSuchLayer
from surfacelab.io.reading.formats.opening import open_drawing, open_fields
from surfacelab.io.reading.formats.recognise import LAYERED, FileKind, damage_refused, recognise
from surfacelab.io.reading.table import limits
from surfacelab.io.reading.table.decoding import choose_encoding, without_padding
from surfacelab.io.reading.table.non_tables import is_binary, refuse_binary_formats
from surfacelab.io.reading.table.numbers import Nulls
from surfacelab.io.reading.table.table import Table
from surfacelab.io.reading.table.text import HEAD_SIZE, open_text_table

if TYPE_CHECKING:
    from surfacelab.io.reading.table.workbook import Workbook

_DECIMALS = {".": ".", ",": ",", "point": ".", "comma": ","}


class Source:
    """A file of acceptable size that holds text, a workbook, or points in a format of their own."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._workbook: Workbook | None = None
        self._lidar = Lidar(path)
        self._fields: Fields | None = None
        self._drawing: Drawing | None = None
        self.layers: list[Layer] = []
        """Those of a drawing that hold points, once a `table` has been asked for."""
        stage("Opening the file")
        with naming(path):
            self._head = first_bytes(path)
            self.format = recognise(self._head)
            refuse_binary_formats(self._head)
            if self._head.startswith(b"PK\x03\x04"):
                from surfacelab.io.reading.table import workbook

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
        layers: Layers | None = None,
    ) -> Table:
        with naming(self.path):
            if classes is not None and self.format is not FileKind.LAS:
                raise InputError("this is no LAS or LAZ file, so it has no classes. Leave them out.")
            check_layers(layers, self.format)
            if self.format is not None:
                if (sheet, encoding, separator, decimal) != (None,) * 4:
                    choices = "sheet, encoding, separator or decimal mark"
                    raise InputError(f"this is {self.format.title}, which has no {choices} to set. Leave them out.")
                return fields_table(self.path, self._own_fields(self.format, classes, layers))
            if decimal is not None and (decimal := _DECIMALS.get(str(decimal).lower())) is None:
                raise InputError('the decimal mark is "." or ",".')
            if self._workbook is None:
                if sheet is not None:
                    raise InputError("this is a text file, which has no sheets. Leave out the sheet.")
                return open_text_table(self.path, self._head, encoding, separator, decimal, nulls.words)
            if encoding is not None or separator is not None:
                raise InputError("this is a workbook, which has no encoding or separator to set. Leave them out.")
            return self._workbook.table(sheet, decimal, nulls.words)

    def _own_fields(self, format: FileKind, classes: Classes | None, layers: Layers | None) -> Fields:
        stage(f"Reading the {format.value}")
        if format is FileKind.LAS:
            with damage_refused(format):
                return self._lidar.fields(classes)
        if format in LAYERED:
            if self._drawing is None:
                self._drawing = open_drawing(self.path, self._head, format)
                self.layers = self._drawing.point_layers()
            return self._drawing.points(layers).fields(format.title)
        self._fields = self._fields or open_fields(self.path, self._head, format)
        return self._fields


def check_layers(layers: Layers | None, format: FileKind | None) -> None:
    if layers is not None and format not in LAYERED:
        raise NoSuchLayer("this is no DXF drawing or LandXML file, so it has no layers. Leave them out.")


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
