"""An archive that is written again and again. Its large arrays lie in a folder beside it, and are written once."""

import hashlib
import re
import shutil
import weakref
import zipfile
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from surfacelab.engine.base.errors import InputError
from surfacelab.io.container.members import read_array, require_room, write_array
from surfacelab.io.disk.atomic import replacing

FOLDER_EXTENSION = ".parts"
SMALLEST_PART = 1_024
"""Bytes."""
_NAME = re.compile(r"[0-9a-f]{32}")


class Parts:
    """Each is a zip of one array, named after its content. So no part changes while an archive names it."""

    def __init__(self, path: Path) -> None:
        self.path, self.folder = path, path.with_suffix(FOLDER_EXTENSION)
        self._names: dict[tuple[int, bool], tuple[weakref.ref[np.ndarray], str]] = {}

    def name_of(self, array: np.ndarray, *, shared: bool) -> str:
        """Arrays are never changed in place, so one that was seen before need not be read again."""
        known = self._names.get((id(array), shared))
        if known is None or known[0]() is not array:
            digest = hashlib.sha256(f"{array.dtype.str} {array.shape} {shared}".encode())
            digest.update(np.ascontiguousarray(array).data)
            known = self._names[id(array), shared] = weakref.ref(array), digest.hexdigest()[:32]
        return known[1]

    def add(self, name: str, array: np.ndarray, *, shared: bool) -> None:
        if (self.folder / name).is_file():
            return
        with suppress(OSError):  # `replacing` then refuses
            self.folder.mkdir(exist_ok=True)
        with replacing(self.folder / name) as scratch, zipfile.ZipFile(scratch, "w") as part:
            write_array(part, name, array, shared=shared)

    def keep_only(self, names: Iterable[str]) -> None:
        self._names = {key: known for key, known in self._names.items() if known[0]() is not None}
        for stale in set(self.folder.glob("*")) - {self.folder / name for name in names}:
            with suppress(OSError):
                stale.unlink()

    def read(self, reference: dict[str, Any]) -> np.ndarray:
        if not _NAME.fullmatch(name := reference["$array"]):
            raise ValueError("a part has an unknown name")
        if not (self.folder / name).is_file():
            raise InputError(f"this is an autosaved copy, and a part of it is missing from {self.folder}.")
        with zipfile.ZipFile(self.folder / name) as part:
            require_room(part)
            return read_array(part, reference)

    def discard(self) -> None:
        """The archive goes first, so that none is left without its parts."""
        with suppress(OSError):
            self.path.unlink(missing_ok=True)
            shutil.rmtree(self.folder)
