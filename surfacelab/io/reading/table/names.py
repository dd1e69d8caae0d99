"""What column names mean."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from enum import Enum
from functools import lru_cache

from surfacelab.engine.ground.units import Unit, spelled_unit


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
_BEFORE = "gps|gnss|dec|dd|deg|geo|utm|wgs|nad|grid|map|local|site|point|pt|well|stn|start|end|mid|avg|mean|src|[xy]"
_AFTER = "dd|dms|dec|deg|degrees?|wgs|nad|gps|gnss|utm|coords?|pos|val|local|grid|m|ft|[nsew]"
_DIRECTIONS = {
    role: re.compile(
        rf".*(?:{anywhere}).*|(?!yeast)(?:{_BEFORE})?(?:{'|'.join(_WORDS[role].split()[2:])})(?:{_AFTER})*"
    )
    for role, anywhere in (
        (Role.EAST, "(?<![bfy])easting|longitud(?!inal)|rechtswert|längengrad|经度|経度"),
        (Role.NORTH, "north(?!e|w)|(?<!p)latitud(?!inal)|hochwert|breitengrad|纬度|緯度"),
    )
}
_LETTER = re.compile(rf"(?:{_BEFORE}|coord|pos)?([xy])(?:{_AFTER}|loc)?|(?:utm|gps|grid|local)?([en])(?:coords?|utm)?")
_DEGREES = re.compile(rf".*(?:latitud|longitud|grad$|[经経纬緯]度).*|(?:{_BEFORE})?(?:lat|lon|long|lng)(?:{_AFTER})*")
_ZONE = re.compile(r"(?:zone|utm)[ _]*\d\d?[ _]*(?:north|n)(?![a-z])", re.IGNORECASE)
_MEASURES = (
    "vel velocity speed wind current err error sd std stdev sigma rms acc accuracy precision residual grad gradient "
    "slope tilt disp displacement shift delta diff component comp term"
)
_NO_PLACE = {*_MEASURES.split(), *_WORDS[Role.UP].split(), "the", "of", "and"}
_WORD_SWAPS = ("latitude", "longitude"), ("lat", "lon"), ("lat", "long"), ("lat", "lng"), ("north", "east")
_LETTER_SWAPS = ("^y", "x"), ("y$", "x"), ("^n", "e"), ("n$", "e")
_BRACKETS = re.compile(r"\s*[(\[][^()\[\]]*[)\]]")


def folded(name: str) -> str:
    """`name` without differences of case, spacing and Unicode form."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def bare(name: str) -> str:
    """`folded`, and without units in brackets."""
    return folded(_BRACKETS.sub("", name))


def words_of(name: str) -> list[str]:
    """["gps", "lat", "84"] for GPSLat_84."""
    return re.findall(r"[^\W\d_]+|\d+", folded(re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", name)))


def spelled_direction(name: str) -> Role | None:
    """East or north, if a word anywhere in the name says so. What stands in brackets counts second."""
    name = _ZONE.sub(" ", name)
    for words in map(words_of, (_BRACKETS.sub("", name), name)):
        if found := [role for role, pattern in _DIRECTIONS.items() if any(map(pattern.fullmatch, words))]:
            return found[0] if len(found) == 1 else None
    return None


@lru_cache(4096)
def direction_of(name: str) -> Role | None:
    """As `spelled_direction`, or else by a letter, as in Local_Y."""
    if spelled := spelled_direction(name):
        return spelled
    found = [match for word in words_of(_ZONE.sub(" ", _BRACKETS.sub("", name))) if (match := _LETTER.fullmatch(word))]
    letters = {match[1] for match in found if match[1]} or {match[2] for match in found}
    return _ROLES[letters.pop()] if len(letters) == 1 else None


@lru_cache(4096)
def axis_of(name: str) -> Role | None:
    """The coordinate that a name could be, however it is prefixed or suffixed. North_velocity is none."""
    if role := role_of(name):
        return role if role in (Role.EAST, Role.NORTH) else None
    return None if _NO_PLACE & set(words_of(_BRACKETS.sub("", name))) else direction_of(name)


def twins(names: Sequence[str], *, by_letter: bool = False) -> list[tuple[int, int]]:
    """The places of names that differ only in saying east or north, as BHLON and BHLAT do, or XCOLLAR and YCOLLAR."""
    swaps = _LETTER_SWAPS if by_letter else _WORD_SWAPS
    places = {folded(name): at for at, name in enumerate(names) if not set(words_of(name)) & set(_MEASURES.split())}
    others = ((re.sub(north, east, name), at) for name, at in places.items() for north, east in swaps)
    return list(dict.fromkeys((places[other], at) for other, at in others if places.get(other, at) != at))


def says_degrees(name: str) -> bool:
    return any(map(_DEGREES.fullmatch, words_of(name)))


@lru_cache(4096)
def role_of(name: str) -> Role | None:
    """Of a name that says nothing else, besides its unit."""
    role = _plain_role(name)
    return spelled_direction(name) or role if role in (Role.EAST, Role.NORTH) else role  # "X (northing)"


def _plain_role(name: str) -> Role | None:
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
    return {Role.EAST, Role.NORTH} <= set(map(axis_of, names))


def is_initial(name: str) -> bool:
    """E and N are coordinates only as a pair: alone they may be a modulus, a count or nitrogen."""
    if bare(name) in ("e", "n"):
        return not spelled_direction(name)
    is_affixed = not role_of(name) and not spelled_direction(name) and direction_of(name) is not None
    return is_affixed and not any((found := _LETTER.fullmatch(word)) and found[1] for word in words_of(name))


def length_unit_in(name: str) -> Unit | None:
    """That of "Elevation (ft)" or ELEV_M."""
    return next(filter(None, (spelled_unit(" ".join(words_of(name)[-count:])) for count in (3, 2, 1))), None)


def is_unit(text: str) -> bool:
    return bool(_UNIT.fullmatch(text))


def gradient_of(name: str) -> tuple[str, str] | None:
    """("z", "x") for dzdx, dz/dx or zx. The first is empty for grad_x."""
    found = _GRADIENT.fullmatch(re.sub(r"[ /]", "", bare(name)).replace("∂", "d"))
    return (found[1] or found[2] or "", found[3]) if found else None
