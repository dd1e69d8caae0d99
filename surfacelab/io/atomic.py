"""Writing a file so that it is either whole or untouched."""

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from surfacelab.engine.errors import InputError


def check_destination(path: Path) -> None:
    if not os.path.isdir(path.parent):
        raise InputError(f"Cannot write {path}: the folder {path.parent} does not exist.")
    if os.path.isdir(path):
        raise InputError(f"Cannot write {path}: it is a folder. Choose a file name.")


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a scratch path with the same extension, which becomes `path` if the block ends without an error."""
    check_destination(path)
    target = Path(os.path.realpath(path))
    scratch = target.with_name(f".surfacelab-{secrets.token_hex(4)}{path.suffix.lower()}")
    try:
        scratch.touch(exist_ok=False)
        yield scratch
        with scratch.open("rb+") as file:
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, scratch)
        scratch.replace(target)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror or error}. Free it or choose another place.") from None
    finally:
        with suppress(OSError):
            scratch.unlink()
