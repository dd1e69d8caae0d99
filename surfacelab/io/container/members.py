"""An array as members of a zip: as it is, or with its repeated numbers shared."""

import math
import zipfile
import zlib
from dataclasses import dataclass
from typing import Any

import numpy as np

from surfacelab.engine.base import memory
from surfacelab.engine.base.progress import check_cancel
from surfacelab.engine.base.repeats import BACK_BYTES, NEW_BYTES, join_repeats, split_repeats
from surfacelab.engine.bform.basis import multi_indices

_FEWEST_SHARED = 2_000
_MOST_SHARED = 2**24
"""Numbers. Sharing more would make saving take seconds longer."""
_SAMPLE = 2**15
_DEGREES = {math.comb(degree + 3, 3): degree for degree in range(2, 6)}
"""By the number of a piece's coefficients."""
_NO_WEIGHTS = np.empty((0, 0), np.int64)
_WIDE = {"float64": np.float64, "int32": np.int64}


@dataclass(frozen=True)
class Repetitive:
    """Marks an array of float64 or int32 in which most numbers stand several times."""

    array: np.ndarray

    @property
    def is_shared(self) -> bool:
        return _FEWEST_SHARED <= self.array.size <= _MOST_SHARED and self.array.dtype.name in _WIDE


def write_array(archive: zipfile.ZipFile, name: str, array: np.ndarray, *, shared: bool) -> None:
    if not shared:
        with archive.open(name, "w", force_zip64=array.nbytes > 1e9) as member:
            np.lib.format.write_array(member, array, allow_pickle=False)
        return
    bits = np.require(array, _WIDE[array.dtype.name], ["C", "A", "W"]).reshape(-1).view(np.uint64)
    new, back = np.empty((NEW_BYTES, len(bits)), np.uint8), np.empty((BACK_BYTES, len(bits)), np.uint8)
    weights = _weights(_DEGREES[array.shape[1]]) if array.ndim == 2 and array.shape[1] in _DEGREES else _NO_WEIGHTS
    if len(weights):
        write_array(archive, f"{name}/weights.npy", weights, shared=False)
    count = split_repeats(bits, weights, new, back)
    for kind, planes in (("new", new[:, :count]), ("back", back)):
        for byte, plane in enumerate(planes):
            check_cancel()
            # The low bytes of a fraction are noise, on which deflating is slow and gains nothing.
            sample = plane[len(plane) // 2 :][:_SAMPLE]
            is_noise = len(zlib.compress(sample.data, 1)) > 0.9 * len(sample)
            method = zipfile.ZIP_STORED if is_noise else zipfile.ZIP_DEFLATED
            archive.writestr(f"{name}/{kind}{byte}", plane.data, method, compresslevel=6 if kind == "back" else 1)


def read_array(archive: zipfile.ZipFile, reference: dict[str, Any]) -> np.ndarray:
    """Each member is read whole, which has its checksum verified, and takes no size on trust from elsewhere."""
    name = reference["$array"]
    if "shape" in reference:
        return _read_shared(archive, name, reference["shape"], reference["type"])
    with archive.open(name) as member:
        if np.lib.format.read_magic(member) != (1, 0):
            raise ValueError("an array has an unknown format")
        shape, by_column, kind = np.lib.format.read_array_header_1_0(member)
        if kind.kind not in "fiub":
            raise ValueError("an array holds no numbers")
        return np.frombuffer(member.read(), kind).reshape(shape, order="F" if by_column else "C").copy()


def require_room(archive: zipfile.ZipFile, factor: int = 2, prefix: str = "") -> None:
    size = sum(member.file_size for member in archive.infolist() if member.filename.startswith(prefix))
    memory.require(factor * size, "Close other programs.", "Opening it")


def _weights(degree: int) -> np.ndarray:
    """Each coefficient's guess from those before it is the one that makes their highest difference vanish."""
    steps = np.array(multi_indices(degree, 3))[:, 1:].tolist()
    terms = [
        [math.prod((-1) ** (a + b) * math.comb(a, b) for a, b in zip(own, other, strict=True)) for other in steps]
        for own in steps
    ]
    return -np.tril(np.array(terms, np.int64), -1)


def _read_shared(archive: zipfile.ZipFile, name: str, shape: list[int], kind: str) -> np.ndarray:
    def planes(part: str, count: int) -> np.ndarray:
        return np.stack([np.frombuffer(archive.read(f"{name}/{part}{byte}"), np.uint8) for byte in range(count)])

    require_room(archive, 5, f"{name}/")
    new, back = planes("new", NEW_BYTES), planes("back", BACK_BYTES)
    weights = _NO_WEIGHTS
    if f"{name}/weights.npy" in archive.namelist():
        weights = read_array(archive, {"$array": f"{name}/weights.npy"}).astype(np.int64, order="C")
        if weights.shape != (shape[-1],) * 2 or len(weights) not in _DEGREES:
            raise ValueError("an array has the wrong weights")
    bits = np.empty(back.shape[1], np.uint64)
    if len(bits) != math.prod(shape) or not join_repeats(new, back, weights, bits):
        raise ValueError("the parts of an array do not agree")
    return bits.view(_WIDE[kind]).astype(kind, copy=False).reshape(shape)
