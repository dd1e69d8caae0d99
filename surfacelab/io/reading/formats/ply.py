"""The vertices and triangles of a PLY file. VTK would round map coordinates to single precision, and drop scalars."""

import re
import warnings
from pathlib import Path
from typing import BinaryIO

import numpy as np

from surfacelab.engine.base.errors import InputError
from surfacelab.io.reading.faces import Tin
from surfacelab.io.reading.formats.cut_short import check_last_number
from surfacelab.io.reading.formats.fields import Fields
from surfacelab.io.reading.table import limits

_TYPES = {
    **{"char": "i1", "uchar": "u1", "short": "i2", "ushort": "u2", "int": "i4", "uint": "u4"},
    **{"float": "f4", "double": "f8", "float32": "f4", "float64": "f8"},
    **{f"{sign}int{8 * size}": f"{sign or 'i'}{size}" for sign in ("", "u") for size in (1, 2, 4, 8)},
}
_ORDERS = {"ascii": "", "binary_little_endian": "<", "binary_big_endian": ">"}
_LOOKS = re.compile(r"n[xyz]|(diffuse_)?(red|green|blue|alpha)|(texture_)?[stuv]")

Element = tuple[str, int, list[list[str]]]
"""Its name, its count, and the words of each property."""


def read_ply(path: Path, head: bytes) -> Fields:
    if not (end := re.search(rb"end_header[ \t]*(\r\n|\n|\r(?!\n))", head)):
        raise ValueError("its header has no end")
    order, elements = _header(head[: end.start()].decode("utf-8-sig", "replace"))
    at = next((index for index, element in enumerate(elements) if element[0] == "vertex"), None)
    if at is None or not {"x", "y"} <= {words[-1] for words in elements[at][2]}:
        raise InputError("this PLY file has no vertices with x and y. Export it again as a point cloud.")
    if any(words[0] == "list" for _, _, properties in elements[0 if order else at : at + 1] for words in properties):
        raise InputError("this PLY file has lists before or among its vertices. Export it again as a point cloud.")
    limits.check_points(elements[at][1])
    with path.open("rb") as file:
        file.seek(end.end())
        columns, notes = (_binary(file, elements[: at + 1], order), []) if order else _text(file, elements[: at + 1])
        if not order:
            file.seek(end.end())
        faces = _faces(file, elements[: at + 2], order) if len(elements) > at + 1 else None
    if len(columns["x"]) < elements[at][1]:
        raise ValueError(f"it has {len(columns['x']):,} of its {elements[at][1]:,} vertices")
    if faces is None and any(name == "face" and count for name, count, _ in elements):
        notes.append("Passed over the faces, which are not a whole list of plain triangles.")
    first = {axis: columns[axis] for axis in "xyz" if axis in columns}
    return Fields(first | columns, notes, asides=set(filter(_LOOKS.fullmatch, columns)), faces=faces)


def _header(text: str) -> tuple[str, list[Element]]:
    order = ""
    elements: list[Element] = []
    for keyword, *words in filter(None, map(str.split, text.splitlines())):
        if keyword == "format":
            order = _ORDERS[words[0]]
        elif keyword == "element":
            elements.append((words[0], int(words[1]), []))
        elif keyword == "property":
            elements[-1][2].append(words)
    return order, elements


def _binary(file: BinaryIO, elements: list[Element], order: str) -> dict[str, np.ndarray]:
    """The last of `elements`."""
    *before, record = (np.dtype([(name, order + _TYPES[kind]) for kind, name in about]) for _, _, about in elements)
    file.seek(sum(kind.itemsize * element[1] for kind, element in zip(before, elements, strict=False)), 1)
    vertices = np.fromfile(file, record, elements[-1][1])
    return {name: vertices[name] for name in record.names or ()}


def _faces(file: BinaryIO, elements: list[Element], order: str) -> Tin | None:
    """The last of `elements`, if it holds triangles and nothing else. A binary file stands at their start."""
    name, count, properties = elements[-1]
    if name != "face" or not count or len(properties) != 1 or properties[0][0] != "list":
        return None
    if order:
        size, number = (order + _TYPES[kind] for kind in properties[0][1:3])
        content = file.read()
        record = np.dtype([("size", size), ("corners", number, 3)])
        faces = np.frombuffer(content, record, min(count, len(content) // record.itemsize))
        rows = np.column_stack([faces["size"], faces["corners"]])
    else:
        lines = list(filter(bytes.strip, file.read().splitlines()))[sum(element[1] for element in elements[:-1]) :]
        words = [line.split() for line in lines[:count]]
        rows = np.array(words if set(map(len, words)) == {4} else [], np.int64).reshape(-1, 4)
    return Tin(rows[:, 1:].astype(np.int32)) if len(rows) == count and (rows[:, 0] == 3).all() else None


def _text(file: BinaryIO, elements: list[Element]) -> tuple[dict[str, np.ndarray], list[str]]:
    _, count, properties = elements[-1]
    start = sum(element[1] for element in elements[:-1])
    lines = list(filter(bytes.strip, (content := file.read()).splitlines()))
    rows, notes = lines[start : start + count], []
    if rows and len(lines) == start + count and not content[-1:].isspace():
        *earlier, last = (row.split()[-1].decode("latin-1") for row in rows[-200:])
        notes = check_last_number(last, earlier)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # That there are no rows is reported by their count.
        vertices = np.loadtxt(rows, ndmin=2, encoding="latin-1")
    if len(vertices) and vertices.shape[1] != len(properties):
        raise ValueError(f"its vertices have {vertices.shape[1]} numbers, not {len(properties)}")
    return dict(zip((words[-1] for words in properties), vertices.reshape(-1, len(properties)).T, strict=True)), notes
