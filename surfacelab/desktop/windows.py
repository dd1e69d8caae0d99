"""A Start menu shortcut that opens no console, and the file type in the user's part of the registry."""

import importlib
import os
import subprocess
from contextlib import suppress
from pathlib import Path
from typing import Any

from surfacelab.desktop.files import ABOUT, put_icon

_CLASSES, _TYPE = "Software\\Classes\\", "SurfaceLab.Project"
# The paths travel in the environment, so that no quoting can go wrong.
_SHORTCUT = (
    "$link = (New-Object -ComObject WScript.Shell).CreateShortcut($env:SL_LINK); $link.TargetPath = $env:SL_TARGET; "
    "$link.Arguments = $env:SL_ARGUMENTS; $link.IconLocation = $env:SL_ICON; $link.Description = $env:SL_ABOUT; "
    "$link.Save()"
)


def entry() -> Path:
    return Path(os.environ["APPDATA"], "Microsoft", "Windows", "Start Menu", "Programs", "SurfaceLab.lnk")


def install(command: list[str]) -> list[str]:
    program, arguments = Path(command[0]), command[1:]
    windowed = program.with_name("pythonw.exe" if arguments else "SurfaceLab Window.exe")
    target = str(windowed if windowed.exists() else program)
    put_icon(_icon())
    entry().parent.mkdir(parents=True, exist_ok=True)
    given = {"LINK": entry(), "TARGET": target, "ARGUMENTS": " ".join(arguments), "ICON": _icon(), "ABOUT": ABOUT}
    result = subprocess.run(
        ["powershell", "-NoProfile", "-NonInteractive", "-Command", _SHORTCUT],
        env=os.environ | {f"SL_{name}": str(value) for name, value in given.items()},
        capture_output=True,
        creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
    )
    if result.returncode:
        raise OSError(f"PowerShell could not make the shortcut ({result.stderr.decode(errors='replace').strip()})")
    registry = _registry()
    for key, value in _keys(f'{subprocess.list2cmdline([target, *arguments])} "%1"').items():
        registry.SetValue(registry.HKEY_CURRENT_USER, _CLASSES + key, registry.REG_SZ, value)
    return [f"Added SurfaceLab to the Start menu, and as the program for .surfacelab files: {entry()}"]


def remove() -> list[str]:
    registry = _registry()
    for key in reversed(_keys("")):
        with suppress(FileNotFoundError):
            registry.DeleteKey(registry.HKEY_CURRENT_USER, _CLASSES + key)
    for path in (_icon(), entry()):
        path.unlink(missing_ok=True)
    return [f"Removed {entry()}, with its icon and file type."]


def _icon() -> Path:
    return Path(os.environ["APPDATA"], "SurfaceLab", "surfacelab.ico")


def _keys(opening: str) -> dict[str, str]:
    """Parents first."""
    return {
        ".surfacelab": _TYPE,
        _TYPE: "SurfaceLab project",
        f"{_TYPE}\\DefaultIcon": str(_icon()),
        f"{_TYPE}\\shell": "open",
        f"{_TYPE}\\shell\\open": "",
        f"{_TYPE}\\shell\\open\\command": opening,
    }


def _registry() -> Any:
    return importlib.import_module("winreg")
