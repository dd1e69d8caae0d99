"""Surfer's boundary files: for each line, a count and a flag, and then that many vertices."""

import re
from collections.abc import Sequence

import numpy as np

from surfacelab.engine.base.errors import InputError, counted
from surfacelab.io.reading.formats.features import Features
from surfacelab.io.reading.table.non_tables import BLN_HEADER, bln_vertex, content_rows
from surfacelab.io.reading.table.table import brief

_NAME = re.compile(r'[,;\s]*(?:"([^"]+)"|([^\W\d][^,;]*))')


def read_bln(rows: Sequence[str]) -> Features:
    found, content = Features(), list(content_rows(rows))
    at = inside = 0
    while at < len(content):
        first, text = content[at]
        if not (header := BLN_HEADER.fullmatch(text)) or not int(header[1]):
            raise InputError(
                f'line {first} should give a number of vertices and a flag, such as 5,1, but is "{brief(text)}". '
                + (
                    "Check the count of the part before it."
                    if at
                    else "Correct it, or rename the file if it is a table."
                )
            )
        count = int(header[1])
        body = content[at + 1 : at + 1 + count]
        if len(body) < count:
            raise InputError(f"line {first} announces {count:,} vertices, but {len(body):,} follow. Correct the count.")
        vertices: list[list[float]] = []
        for number, text in body:
            if (vertex := bln_vertex(text)) is None or (vertices and len(vertex) != len(vertices[0])):
                raise InputError(
                    f'line {number}, "{brief(text)}", is no vertex like the others. Correct it, or the count on line '
                    f"{first}."
                )
            vertices.append(vertex)
        if at and count == 1 and header[2]:
            found.line_notes.append(
                f"Caution: line {first} announces one vertex. Check the count of the part before it."
            )
        found.lines.append(np.array(vertices))
        name = _NAME.search(header[0], max(header.end(1), header.end(2)) + 1)
        found.line_names.append({"name": name[1] or name[2]} if name else {})
        inside += header[2] == "1" and count > 3 and vertices[0] == vertices[-1]
        at += count + 1
    if inside:
        found.line_notes.append(
            f"Surfer would blank the inside of {counted(inside, 'ring')} (flag 1). As a boundary, the outermost rings "
            "hold the surface, and the rings inside them are holes."
        )
    return found
