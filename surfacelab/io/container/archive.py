"""The .surfacelab container: a zip of one JSON document and its arrays. docs/projects.md describes it."""

import json
import math
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from surfacelab.engine.base.errors import InputError
from surfacelab.engine.base.progress import advance, check_cancel
from surfacelab.io.container.members import Repetitive, read_array, require_room, write_array
from surfacelab.io.container.parts import SMALLEST_PART, Parts
from surfacelab.io.disk.atomic import replacing
from surfacelab.io.disk.paths import is_damage, no_such_file

EXTENSION = ".surfacelab"
VERSION = 4
INDEX = "surfacelab.json"
_LONGEST_INDEX = 50e6


def is_archive(path: Path) -> bool:
    """By its extension, or by the name of its first member."""
    if path.suffix.lower() == EXTENSION:
        return True
    try:
        if not path.is_file():
            return False
        with path.open("rb") as file:
            head = file.read(30 + len(INDEX))
    except (OSError, ValueError):
        return False
    return head.startswith(b"PK") and head.endswith(INDEX.encode())


def write_archive(path: Path, content: Mapping[str, Any], parts: Parts | None = None) -> None:
    """`content` holds what JSON does, and arrays, tuples and infinities. Without `parts`, the file stands alone."""
    references: dict[int, dict[str, Any]] = {}
    arrays: dict[str, tuple[dict[str, Any], np.ndarray]] = {}

    def reference(array: np.ndarray, shared: bool) -> dict[str, Any]:
        if id(array) not in references:
            found: dict[str, Any] = {"$array": f"arrays/{len(arrays)}{'' if shared else '.npy'}"}
            if parts is not None and array.nbytes >= SMALLEST_PART:
                found = {"$array": parts.name_of(array, shared=shared), "part": True}
            references[id(array)] = found | ({"shape": list(array.shape), "type": array.dtype.name} if shared else {})
            arrays.setdefault(found["$array"], (references[id(array)], array))
        return references[id(array)]

    def plain(value: Any) -> Any:
        if isinstance(value, Repetitive):
            return reference(value.array, value.is_shared)
        if isinstance(value, np.ndarray):
            return reference(value, False)
        if isinstance(value, Mapping):
            return {key: plain(item) for key, item in value.items()}
        if isinstance(value, list | tuple):
            items = [plain(item) for item in value]
            return {"$tuple": items} if isinstance(value, tuple) else items
        value = value.item() if isinstance(value, np.generic) else value
        return {"$float": repr(value)} if isinstance(value, float) and not math.isfinite(value) else value

    index = json.dumps({"format": "surfacelab", "version": VERSION, **plain(content)}, indent=1, allow_nan=False)
    # Nested files are put in place in the order in which they were finished: the parts, and then the archive.
    with replacing(path) as scratch, zipfile.ZipFile(scratch, "w") as archive:
        archive.writestr(INDEX, index, zipfile.ZIP_DEFLATED)
        for done, (found, array) in enumerate(arrays.values()):
            advance(done / len(arrays))
            write = parts.add if parts is not None and "part" in found else partial(write_array, archive)
            write(found["$array"], array, shared="shape" in found)
    if parts is not None:
        parts.keep_only(arrays)


@contextmanager
def reading_archive(path: Path) -> Iterator[dict[str, Any]]:
    """Yield the content. Whatever goes wrong in making sense of it is refused as damage."""
    try:
        yield _read(path)
    except InputError as error:
        raise InputError(f"{path.name}: {error}") from None
    except (FileNotFoundError, NotADirectoryError):
        raise no_such_file(path) from None
    except (PermissionError, IsADirectoryError) as error:
        raise InputError(f"{path}: the file cannot be read ({error.strerror}).") from None
    except MemoryError:
        raise InputError(f"{path.name} is damaged, or too large for the memory that is free.") from None
    except Exception as error:
        if not is_damage(error):
            raise
        cause = f"{error} is missing" if isinstance(error, KeyError) and " " not in str(error) else str(error)
        raise InputError(
            f"{path.name} is damaged, or is no SurfaceLab file ({cause[:120]}). Open a copy from a backup."
        ) from None


def checked(array: Any, kind: type, *shape: int | None, below: int | None = None) -> Any:
    """The array in the layout that the kernels take, if it has that shape (None is any length) and range."""
    array = array.array if isinstance(array, Repetitive) else array
    fits = isinstance(array, np.ndarray) and array.ndim == len(shape) and array.dtype.kind == np.dtype(kind).kind
    if not fits or any(wanted not in (None, length) for wanted, length in zip(shape, array.shape, strict=True)):
        raise ValueError("an array has the wrong shape or type")
    if below is not None and array.size and not 0 <= array.min() <= array.max() < below:
        raise ValueError("an index is out of range")
    if array.dtype.kind == "f" and not np.isfinite(array).all():
        raise ValueError("a number is not finite")
    return np.require(array, kind, ["C", "A", "W"])


def _read(path: Path) -> dict[str, Any]:
    with zipfile.ZipFile(path) as archive:
        if archive.getinfo(INDEX).file_size > _LONGEST_INDEX:
            raise ValueError("its index is too long")
        text = archive.read(INDEX)
        head = json.loads(text)
        if head["format"] != "surfacelab" or type(head["version"]) is not int or head["version"] < 1:
            raise ValueError("it names no known format")
        if head["version"] > VERSION:
            raise InputError(
                f"it was saved by a newer SurfaceLab, in format {head['version']}. This one reads up to format "
                f"{VERSION}. Update SurfaceLab to open it."
            )
        require_room(archive)
        arrays: dict[str, np.ndarray] = {}

        def restored(item: dict[str, Any]) -> Any:
            if "$array" in item:
                if (name := item["$array"]) not in arrays:
                    check_cancel()
                    arrays[name] = Parts(path).read(item) if "part" in item else read_array(archive, item)
                return arrays[name]
            if "$tuple" in item:
                return tuple(item["$tuple"])
            return float(item["$float"]) if "$float" in item else item

        return dict(json.loads(text, object_hook=restored))
