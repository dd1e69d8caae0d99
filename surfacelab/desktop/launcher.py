"""Adding and removing the launcher of this system, for the current user."""

import importlib
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from types import ModuleType

from surfacelab.engine.base.errors import InputError


def install() -> list[str]:
    """Notes on what was added."""
    with _refusing("install"):
        return list(_system().install(command()))


def remove() -> list[str]:
    if not is_installed():
        return ["There is no launcher to remove."]
    with _refusing("remove"):
        return list(_system().remove())


def is_installed() -> bool:
    return bool(_system().entry().exists())


def command() -> list[str]:
    """What starts this very installation. -P keeps scripts beside a data file from being imported."""
    return [sys.executable] if getattr(sys, "frozen", False) else [sys.executable, "-P", "-m", "surfacelab"]


def _system() -> ModuleType:
    name = {"win32": "windows", "darwin": "macos"}.get(sys.platform, "linux")
    return importlib.import_module(f"surfacelab.desktop.{name}")


@contextmanager
def _refusing(action: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"Cannot {action} the launcher: {error}. Check that your home folder is writable.") from None
