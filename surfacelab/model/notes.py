"""Telling the notes that need a look from the routine ones."""

import re

_CAUTION = re.compile(
    r"(Bounding surface: )*(Caution\b|Skipped \d|Kept \d.* far from its other numbers|The breaklines pass over)"
)


def is_caution(note: str) -> bool:
    """Cautions proper, skipped rows, breaklines that lost points, and numbers that may be undeclared null markers."""
    return bool(_CAUTION.match(note))
