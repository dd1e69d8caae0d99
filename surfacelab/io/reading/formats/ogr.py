"""A layer's features, through GDAL.

pyogrio lets any driver open a file, and reads more into a name than a path. So it only gets private copies, under
names of ours, that begin with the binary signature of the one format that is meant.
"""

import struct
import tempfile
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyogrio.raw

from surfacelab.engine.base.arrays import Ints
from surfacelab.engine.base.progress import advance
from surfacelab.io.reading.formats.features import Features, closed

_POINT, _LINE, _POLYGON, _TRIANGLE = 1, 2, 3, 17
_HAS_Z = 0x80000000


class Records(NamedTuple):
    numbers: Ints
    shapes: list[bytes | None]
    """WKB."""
    columns: dict[str, list[Any]]
    crs: str | None


@contextmanager
def private_file(extension: str) -> Iterator[Path]:
    with tempfile.TemporaryDirectory(prefix="surfacelab-", ignore_cleanup_errors=True) as folder:
        yield Path(folder, f"layer{extension}")


def read_records(copy: Path, layer: str | None = None, encoding: str | None = None) -> Records:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of measures that are dropped, and of rings that are not closed
        about, numbers, shapes, arrays = pyogrio.raw.read(
            copy, layer=layer, encoding=encoding, return_fids=True, datetime_as_string=True
        )
    columns = {
        name: _items(array, kind) for name, array, kind in zip(about["fields"], arrays, about["dtypes"], strict=True)
    }
    return Records(numbers, [None] * len(numbers) if shapes is None else shapes.tolist(), columns, about["crs"])


def add_records(found: Features, records: Records) -> None:
    names, rows = list(records.columns), zip(records.shapes, *records.columns.values(), strict=True)
    for number, (shape, *items) in enumerate(rows):
        if not number % 2_000:
            advance(number / len(records.shapes))
        before = len(found.points) + len(found.lines)
        if shape is not None:
            _add_shape(found, shape, 0, dict(zip(names, items, strict=True)))
        if len(found.points) + len(found.lines) == before:
            found.others["without a geometry"] += 1


def _items(array: np.ndarray, kind: str) -> list[Any]:
    """Whole numbers and truth values with gaps come as floats, and a gap as NaN."""
    if array.dtype.kind != "f":
        return [None if isinstance(item, bytes) else item for item in array.tolist()]
    convert: Callable[[float], Any] = bool if kind == "bool" else int if kind.startswith("int") else float
    return [None if item != item else convert(item) for item in array.tolist()]


def _add_shape(found: Features, wkb: bytes, at: int, attributes: Mapping[str, Any]) -> int:
    """Gives the end of that shape. Shapely would refuse a whole feature over one part with too few vertices."""
    (code,) = struct.unpack_from("<I", wkb, at + 1)
    extras, kind = divmod(code & ~_HAS_Z, 1000)
    width, at = 2 + bool(code & _HAS_Z or extras % 2), at + 5
    if kind == _POINT:
        x, y, z = (*struct.unpack_from(f"<{width}d", wkb, at), np.nan)[:3]
        if x == x:  # An empty point is all NaN.
            found.add_point((x, y, z), attributes)
        return at + 8 * width
    count, at = (1, at) if kind == _LINE else (struct.unpack_from("<I", wkb, at)[0], at + 4)
    for _ in range(count):
        if kind not in (_LINE, _POLYGON, _TRIANGLE):
            at = _add_shape(found, wkb, at, attributes)
            continue
        line = np.frombuffer(wkb, "<f8", width * struct.unpack_from("<I", wkb, at)[0], at + 4).reshape(-1, width)
        at += 4 + line.nbytes
        if len(line):
            found.add_line(line.copy() if kind == _LINE else closed(line.copy()), attributes)
    return at
