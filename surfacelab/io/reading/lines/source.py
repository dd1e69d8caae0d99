"""The first step from a file to lines: sending it to the reader of its format."""

import re
from pathlib import Path

from surfacelab.engine.base.errors import InputError
from surfacelab.io.coordinates.declared import sidecar_crs
from surfacelab.io.disk.paths import naming
from surfacelab.io.reading.formats.features import Features
from surfacelab.io.reading.formats.input_file import ZIP, InputFile
from surfacelab.io.reading.formats.layers import Drawing, Layer, Layers
from surfacelab.io.reading.formats.opening import VECTORS, open_drawing, open_features
from surfacelab.io.reading.formats.recognise import LAYERED, FileKind
from surfacelab.io.reading.formats.source import Source, check_layers
from surfacelab.io.reading.lines.bln import read_bln
from surfacelab.io.reading.lines.heights import NO_HEIGHTS, Heights, number_attributes
from surfacelab.io.reading.lines.numbered import read_numbered, without_number_signs
from surfacelab.io.reading.lines.vertices import read_vertices
from surfacelab.io.reading.lines.wkt import read_wkt
from surfacelab.io.reading.points import Points
from surfacelab.io.reading.table.decoding import whole_text
from surfacelab.io.reading.table.foreign import foreign_format
from surfacelab.io.reading.table.non_tables import is_binary, is_bln, is_numbered

REMEDY = "Save the lines as GeoPackage, GeoJSON, Shapefile, KML, DXF, LandXML, BLN or a table of vertices."


class LineSource:
    """Keeps a drawing between choices. `layers` and `attributes` are known once `features` has been asked for."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.layers: list[Layer] = []
        self.attributes: list[str] = []
        """Those that could be the heights."""
        self._file: InputFile | None = None
        self._drawing: Drawing | None = None

    def features(self, points: Points | None, heights: Heights, layers: Layers | None) -> Features:
        """Only a table of vertices takes its `heights` here, since each vertex has its own."""
        with naming(self.path):
            file = self._file = self._file or InputFile(self.path)
            check_layers(layers, format := file.format)
            if format in LAYERED:
                found: Features | None = self._drawn(file, format, layers)
            elif format in VECTORS:
                found = open_features(file.content, format)
            else:
                found = self._written(file, points)
        if found is None:
            table = Source(self.path, file).vertex_table()
            with naming(self.path):
                column = heights if isinstance(heights, str) and heights != NO_HEIGHTS else None
                found = _placed(read_vertices(table, column, flat=heights is not None and column is None), file)
        found.notes = [*dict.fromkeys([*file.notes, *found.notes])]
        self.attributes = found.vertex_attributes or list(number_attributes(found))
        return found

    def _drawn(self, file: InputFile, format: FileKind, layers: Layers | None) -> Features:
        if self._drawing is None:
            self._drawing = open_drawing(file, format)
            self.layers = self._drawing.line_layers()
        return self._drawing.lines(layers)

    def _written(self, file: InputFile, points: Points | None) -> Features | None:
        """None for a table of vertices."""
        text = "" if file.format or file.head.startswith(ZIP) else whole_text(file.content)
        foreign = foreign_format(file.head, text)
        other = file.format.title if file.format else foreign and foreign.what
        if other or is_binary(text):
            raise InputError(f"this is {other or 'a binary file'}, from which no lines can be read. {REMEDY}")
        if file.head.startswith(ZIP):
            return None
        if not re.search(r"\d", text):
            raise InputError(f"the file {'holds no numbers' if text.strip() else 'is empty'}. {REMEDY}")
        rows = text.split("\n")
        named = without_number_signs(rows, points)
        if is_numbered(named) or (file.content.suffix.lower() == ".brk" and is_numbered(named, surely=False)):
            return read_numbered(named, points)
        found = read_bln(rows) if is_bln(rows, file.content) else read_wkt(text)
        return found and _placed(found, file)


def _placed(found: Features, file: InputFile) -> Features:
    found.crs, notes = sidecar_crs(file.content)
    found.notes += notes
    return found
