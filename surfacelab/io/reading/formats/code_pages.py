"""The encoding of a shapefile's attributes."""

import codecs
import re
from pathlib import Path

from surfacelab.io.disk.paths import beside
from surfacelab.io.reading.table.table import brief

_DRIVERS = {
    "cp437": "01 09 0b 0d 0f 11 15 18 19 1b",
    "cp850": "02 0a 0e 10 12 14 16 1a 1d 25 37",
    "cp852": "1f 22 23 40 64 87",
    "cp857": "6b 88",
    "cp860": "24",
    "cp861": "67",
    "cp863": "1c 6c",
    "cp865": "08 17 66",
    "cp866": "26 65",
    "cp737": "6a 86",
    "cp874": "50 7c",
    "cp932": "13 7b",
    "cp936": "4d 7a",
    "cp949": "4e 79",
    "cp950": "4f 78",
    "cp1250": "c8",
    "cp1251": "c9",
    "cp1253": "cb",
    "cp1254": "ca",
    "cp1255": "7d",
    "cp1256": "7e",
    "cp1257": "cc",
    "mac-roman": "04",
    "mac-cyrillic": "96",
    "mac-latin2": "97",
    "mac-greek": "98",
}
_BY_DRIVER = {driver: name for name, drivers in _DRIVERS.items() for driver in bytes.fromhex(drivers)}
_WESTERN = bytes.fromhex("03 57 58 59")
"""Many programs write these whatever the text is, so valid UTF-8 overrules them."""
_DRIVER_AT, _FIELD_SIZE, _NAME_SIZE = 29, 32, 11


def dbf_encoding(path: Path) -> tuple[str, list[str]]:
    """By the .cpg file, or else the .dbf's language driver, or else its text. With notes if it is a guess."""
    notes = []
    if cpg := beside(path, ".cpg"):
        name = cpg.read_bytes()[:80].replace(b"\0", b"").decode("ascii", "ignore").strip()
        if codec := _codec(name):
            return codec, []
        notes = [f'The code page "{brief(name)}" in {cpg.name} is unknown, and was passed over.'] * bool(name)
    if not (dbf := beside(path, ".dbf")):
        return "utf-8", []
    with dbf.open("rb") as file:
        content = file.read(2**20).ljust(_FIELD_SIZE, b"\0")
    if (driver := content[_DRIVER_AT]) in _BY_DRIVER:
        return _BY_DRIVER[driver], notes
    start = int.from_bytes(content[8:10], "little")
    names = (content[at : at + _NAME_SIZE].split(b"\0")[0] for at in range(_FIELD_SIZE, start - 1, _FIELD_SIZE))
    try:
        codecs.getincrementaldecoder("utf-8")().decode(b" ".join([*names, content[start:]]))
    except UnicodeError:
        guess = f"{dbf.name} was read as Windows-1252. If names look wrong, put its code page in {dbf.stem}.cpg."
        return "cp1252", notes + [guess] * (driver not in _WESTERN)
    return "utf-8", notes


def _codec(name: str) -> str | None:
    """ESRI writes 1251, ANSI 1251, OEM 866 or 88592."""
    if iso := re.fullmatch(r"(?:iso)?[-_ ]?(?:8859[-_ ]?|2859(?=\d$))(\d\d?)", name, re.IGNORECASE):
        name = f"iso8859-{iso[1]}"
    elif page := re.fullmatch(r"(?:ansi|oem|cp|windows|win)?[-_ ]?(\d{3,5})", name, re.IGNORECASE):
        name = f"cp{page[1]}"
    try:
        "0".encode(name)  # Refuses the codecs that are not for text.
        return codecs.lookup(name).name
    except (LookupError, ValueError):
        return None
