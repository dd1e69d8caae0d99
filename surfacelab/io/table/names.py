"""What column names mean."""

import re
import unicodedata
from collections.abc import Iterable
from enum import Enum


class Role(Enum):
    EAST = "x"
    NORTH = "y"
    UP = "z"
    ID = "id"
    REMARK = "remark"


_WORDS = {
    Role.EAST: "x e east easting eastings lon long lng longitude longitud rechtswert rechts ost ostwert este oost "
    "länge laenge längengrad долгота 经度 経度",
    Role.NORTH: "y n north northing northings lat latitude latitud hochwert hoch nord nordwert norte noord "
    "breite breitengrad широта 纬度 緯度",
    Role.UP: "z elev elevation alt altitude height depth level",
    Role.ID: "id fid oid gid objectid no nr num number index idx p pt pnt point pointid pid punkt punktnummer "
    "station stn sample site well hole borehole name row rowid record unnamed",
    Role.REMARK: "remark remarks comment comments note notes desc description code label",
}
_ROLES = {word: role for role, words in _WORDS.items() for word in words.split()}
_UNITS = "m km cm mm ft usft feet meter meters metre metres deg degree degrees dd"
_FILLERS = "coordinates coordinate coords coord koord location loc position pos utm wgs gps decimal grid point value"
_FILLER = re.compile("|".join([*_UNITS.split(), *_FILLERS.split(), r"\d+"]))
_JOINED = re.compile(rf"(?:utm|coord|pos)([xyzen])|([xyz])(?:{'|'.join(_FILLERS.split())})")
_UNIT = re.compile(
    rf"[(\[].*[)\]]|{'|'.join(_UNITS.split())}|masl|ppm|ppb|k?g|[mhk]?pa|m?s|k|nt|mgal|units?|°.?|%|-|\w+/\w+|",
    re.IGNORECASE,
)
_GRADIENT = re.compile(r"(?:d(\w+?)_?d|([zfu])_?|grad(?:ient)?_?)([xyz])")
_BRACKETS = re.compile(r"\s*[(\[][^()\[\]]*[)\]]")


def folded(name: str) -> str:
    """`name` without differences of case, spacing and Unicode form."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def bare(name: str) -> str:
    """`folded`, and without units in brackets."""
    return folded(_BRACKETS.sub("", name))


def role_of(name: str) -> Role | None:
    if name in ("#", "№"):
        return Role.ID
    words = re.findall(r"[^\W\d_]+|\d+", bare(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)))
    if len(words) > 1 and words[-1] in ("id", "no", "nr", "number"):
        return Role.ID
    words = [word for word in words if not _FILLER.fullmatch(word)] or words
    roles = {_ROLES.get(_JOINED.sub(r"\1\2", word)) for word in words}
    role = roles.pop() if len(roles) == 1 else None
    if role is None and len(words) == 2 and words[1] in ("e", "n"):  # "Longitude deg E", "lat_n"
        return _ROLES.get(words[0])
    # NO2 and P32 are measurements.
    return None if role is Role.ID and re.search(r"[A-Za-z]\d", name) else role


def has_axes(names: Iterable[str]) -> bool:
    return {Role.EAST, Role.NORTH} <= set(map(role_of, names))


def is_initial(name: str) -> bool:
    """E and N are coordinates only as a pair: alone they may be a modulus, a count or nitrogen."""
    return bare(name) in ("e", "n")


def is_unit(text: str) -> bool:
    return bool(_UNIT.fullmatch(text))


def gradient_of(name: str) -> tuple[str, str] | None:
    """("z", "x") for dzdx, dz/dx or zx. The first is empty for grad_x."""
    found = _GRADIENT.fullmatch(re.sub(r"[ /]", "", bare(name)).replace("∂", "d"))
    return (found[1] or found[2] or "", found[3]) if found else None
