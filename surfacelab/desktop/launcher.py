"""Adding and removing the launcher of this system, for the current user."""

import importlib
import sys
from types import ModuleType

from surfacelab.engine.errors import InputError


def install() -> list[str]:
    """Notes on what was added."""
    return _do("install", command())


def remove() -> list[str]:
    return _do("remove")


def is_installed() -> bool:
    return bool(_system().entry().exists())


def command() -> list[str]:
    """What starts this very installation. -P keeps scripts beside a data file from being imported."""
    return [sys.executable] if getattr(sys, "frozen", False) else [sys.executable, "-P", "-m", "surfacelab"]


def _system() -> ModuleType:
    name = {"win32": "windows", "darwin": "macos"}.get(sys.platform, "linux")
    return importlib.import_module(f"surfacelab.desktop.{name}")


def _do(action: str, *arguments: list[str]) -> list[str]:
    if action == "remove" and not is_installed():
        return ["There is no launcher to remove."]
    try:
        return list(getattr(_system(), action)(*arguments))
    except OSError as error:
        raise InputError(f"Cannot {action} the launcher: {error}. Check that your home folder is writable.") from None
