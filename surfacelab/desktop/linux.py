"""A desktop entry, an icon and a file type, as freedesktop.org specifies them."""

import os
import re
import shutil
import subprocess
from pathlib import Path

from surfacelab.assets import asset
from surfacelab.desktop.files import ABOUT, put

_TYPE = "application/x-surfacelab"
_ENTRY = f"""[Desktop Entry]
Type=Application
Name=SurfaceLab
Comment={ABOUT}
Exec={{command}} %f
Icon=surfacelab
Terminal=false
Categories=Science;Geoscience;
Keywords=gridding;interpolation;spline;contour;survey;
MimeType={_TYPE};
StartupWMClass=SurfaceLab
"""
_MIME = f"""<?xml version="1.0" encoding="UTF-8"?>
<mime-info xmlns="http://www.freedesktop.org/standards/shared-mime-info">
  <mime-type type="{_TYPE}">
    <comment>SurfaceLab project</comment>
    <sub-class-of type="application/zip"/>
    <icon name="surfacelab"/>
    <glob pattern="*.surfacelab"/>
  </mime-type>
</mime-info>
"""
_PLACES = (
    "applications/surfacelab.desktop",
    "mime/packages/surfacelab.xml",
    "icons/hicolor/scalable/apps/surfacelab.svg",
)


def entry() -> Path:
    return _data() / _PLACES[0]


def install(command: list[str]) -> list[str]:
    text = _ENTRY.format(command=" ".join(map(_quoted, command)))
    contents = os.fsencode(text), _MIME.encode(), asset("resources/icons/surfacelab.svg").read_bytes()
    for place, content in zip(_PLACES, contents, strict=True):
        put(_data() / place, content)
    return [
        f"Added SurfaceLab to the applications menu, and as the program for .surfacelab files: {entry()}",
        *_refresh(),
    ]


def remove() -> list[str]:
    for place in _PLACES:
        (_data() / place).unlink(missing_ok=True)
    _refresh()
    return [f"Removed {entry()}, with its icon and file type."]


def _data() -> Path:
    return Path(os.environ.get("XDG_DATA_HOME") or Path.home() / ".local" / "share")


def _quoted(word: str) -> str:
    """An Exec line is unescaped twice: as a string, and then as a command."""
    if not re.fullmatch(r"[\w./+-]+", word):
        word = '"' + re.sub(r'(["`$\\])', r"\\\1", word) + '"'
    return word.replace("\\", "\\\\").replace("\n", "\\n").replace("%", "%%")


def _refresh() -> list[str]:
    notes = []
    # A bundle's own libraries must not reach the system's programs.
    plain = os.environ | {"LD_LIBRARY_PATH": os.environ.get("LD_LIBRARY_PATH_ORIG", "")}
    for program, folder in (("update-mime-database", "mime"), ("update-desktop-database", "applications")):
        if (
            not shutil.which(program)
            or subprocess.run([program, _data() / folder], capture_output=True, env=plain).returncode
        ):
            notes.append(f"{program} could not be run, so the desktop may not know the file type until it has been.")
    return notes
