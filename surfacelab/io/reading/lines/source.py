"""The first step from a file to lines: sending it to the reader of its format."""

import re
from pathlib import Path

from surfacelab.engine.base.errors import InputError
from surfacelab.io.coordinates.declared import sidecar_crs
from surfacelab.io.disk.paths import naming
from surfacelab.io.reading.formats.features import Features
from surfacelab.io.reading.formats.layers import Drawing, Layer, Layers
from surfacelab.io.reading.formats.opening import VECTORS, open_drawing, open_features
from surfacelab.io.reading.formats.recognise import LAYERED, FileKind, recognise
from surfacelab.io.reading.formats.source import Source, check_layers, first_bytes
from surfacelab.io.reading.lines.bln import read_bln
from surfacelab.io.reading.lines.heights import NO_HEIGHTS, Heights, number_attributes
from surfacelab.io.reading.lines.numbered import read_numbered, without_number_signs
from surfacelab.io.reading.lines.vertices import read_vertices
from surfacelab.io.reading.lines.wkt import read_wkt
from surfacelab.io.reading.points import Points
from surfacelab.io.reading.table.decoding import whole_text
from surfacelab.io.reading.table.non_tables import is_binary, is_bln, is_numbered, other_format
from surfacelab.io.reading.table.numbers import Nulls

REMEDY = "Save the lines as GeoJSON, Shapefile, DXF, LandXML, BLN or a table of vertices."


class LineSource:
    """Keeps a drawing between choices. `layers` and `attributes` are known once `features` has been asked for."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.layers: list[Layer] = []
        self.attributes: list[str] = []
        """Those that could be the heights."""
        self._drawing: Drawing | None = None

    def features(self, points: Points | None, heights: Heights, layers: Layers | None) -> Features:
        """Only a table of vertices takes its `heights` here, since each vertex has its own."""
        with naming(self.path):
            head = first_bytes(self.path)
            check_layers(layers, format := recognise(head))
            if format in LAYERED:
                found: Features | None = self._drawn(head, format, layers)
            elif format in VECTORS:
                found = open_features(self.path, format)
            else:
                found = self._written(head, format, points)
        if found is None:
            table = Source(self.path).table(Nulls())
            with naming(self.path):
                column = heights if isinstance(heights, str) and heights != NO_HEIGHTS else None
                found = self._placed(read_vertices(table, column, flat=heights is not None and column is None))
        self.attributes = found.vertex_attributes or list(number_attributes(found))
        return found

    def _drawn(self, head: bytes, format: FileKind, layers: Layers | None) -> Features:
        if self._drawing is None:
            self._drawing = open_drawing(self.path, head, format)
            self.layers = self._drawing.line_layers()
        return self._drawing.lines(layers)

    def _written(self, head: bytes, format: FileKind | None, points: Points | None) -> Features | None:
        """None for a table of vertices."""
        text = "" if format or head.startswith(b"PK\x03\x04") else whole_text(self.path)
        other = format.title if format else other_format(head, text)
        if other or is_binary(text):
            raise InputError(f"this is {other or 'a binary file'}, from which no lines can be read. {REMEDY}")
        if head.startswith(b"PK\x03\x04"):
            return None
        if not re.search(r"\d", text):
            raise InputError(f"the file {'holds no numbers' if text.strip() else 'is empty'}. {REMEDY}")
        rows = text.split("\n")
        named = without_number_signs(rows, points)
        if is_numbered(named) or (self.path.suffix.lower() == ".brk" and is_numbered(named, surely=False)):
            return read_numbered(named, points)
        found = read_bln(rows) if is_bln(rows, self.path) else read_wkt(text)
        return found and self._placed(found)

    def _placed(self, found: Features) -> Features:
        found.crs, notes = sidecar_crs(self.path)
        found.notes += notes
        return found
