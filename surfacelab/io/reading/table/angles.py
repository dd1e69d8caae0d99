"""Degrees, minutes and seconds as people write them."""

import re

_SIGNS = str.maketrans("º˚⁰′’‘´`″”“−–\xa0,", "°°°'''''\"\"\"-- .")
_PART = r"\d{1,2}(?:\.\d+)?"
_WHOLE = r"\d{1,3}(?:\.\d+)?"
_OPENING = re.compile(r"\s*[NSEW]?\s*[-+−–]?\s*\d")
_SIDES = re.compile(r"([NSEW]?) *([-+]?) *(\d.*?) *([NSEWnsew]?)")
_MARKED = (
    re.compile(rf"({_WHOLE}) *(?:°|deg) *(?:({_PART}) *(?:' *(?:({_PART}) *(?:\"|'')?)?)?)?"),
    re.compile(rf"(\d{{1,3}})[d*] *({_PART})['m] *(?:({_PART})(?:\"|''|s)?)?"),
)
_BARE = re.compile(rf"({_WHOLE})(?:(?: *: *| +|-)({_PART})(?:(?: *: *| +|-)({_PART}))?)?")
_FRACTION_AFTER_MARK = re.compile(r"""(["'])(\.\d+)""")
_SECONDS_LETTER = re.compile(r"(m *[\d.]+)s")

_DEGREES = r"[-+−]?\d{1,3} ?[°º˚]"
_SPACED = rf"""{_DEGREES}(?: ?[\d.,]+ ?['′’](?: ?[\d.,]+ ?(?:["″”]|''))?)?"""
SPACED_ANGLE = rf"(?:[NSEW] ?{_SPACED}|(?:{_SPACED}|\d+[.,]\d+ ?[°º˚])(?: ?[NSEW])?)(?!\S)"
"""One angle with its marks, which stays one cell although blanks separate the others."""
_UNMARKED = rf"\d{{1,3}}(?: \d\d?)? {_PART} ?"
SPACED_PAIR = re.compile(rf"(?<!\S)({_UNMARKED}[NS]) +({_UNMARKED}[EW])(?!\S)")
"""38 10 30 N 78 10 15 W. Alone, either half could be three numbers and a code."""


def degrees(text: str, *, expected: bool = False) -> float | None:
    """None if `text` is no angle. 38:10:30 and 33N could be a time and a zone, and count only where `expected`."""
    if (found := _parts(text)) is None:
        return None
    sign, body, side = found
    match = _MARKED[0].fullmatch(body) or _MARKED[1].fullmatch(body)
    if match is None and (expected or (side and not body.isdigit())):
        match = _BARE.fullmatch(body)
    if match is None:
        return None
    parts = [part for part in match.groups() if part]
    whole, minutes, seconds = [*map(float, parts), 0.0, 0.0][:3]
    size = whole + minutes / 60 + seconds / 3600
    # 59.996 seconds are often rounded to 60.
    in_range = minutes < 60 and seconds <= 60 and size <= (90 if side in ("N", "S") else 360)
    negative = side in ("S", "W")
    if not in_range or "." in "".join(parts[:-1]) or (side and sign and (sign == "-") != negative):
        return None
    return -size if negative or sign == "-" else size


def hemisphere(text: str) -> str:
    """N, S, E or W, if `text` is an angle that names one."""
    found = _parts(text)
    return found[2] if found and degrees(text) is not None else ""


def _parts(text: str) -> tuple[str, str, str] | None:
    """The sign, the numbers and the hemisphere."""
    if len(text) > 40 or not _OPENING.match(text):
        return None
    plain = _SECONDS_LETTER.sub(r'\1"', _FRACTION_AFTER_MARK.sub(r"\2\1", text.translate(_SIGNS).strip()))
    if not (found := _SIDES.fullmatch(plain)):
        return None
    before, sign, body, after = found.groups()
    if (before and after) or (after.islower() and not re.search("[°']", body)):  # A bearing, or 1.5s.
        return None
    return sign, body, before or after.upper()
