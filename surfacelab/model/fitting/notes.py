"""Telling the notes that need a look from the routine ones."""

import re

from surfacelab.engine.data.strays import is_stray_caution

_CAUTION = re.compile(
    r"(Bounding surface: )*(Caution\b|Skipped \d(?![\d,]* rows? marking the end)"
    r"|Kept \d.* far from its other numbers|The breaklines pass over)"
)


def before_fit(notes: list[str]) -> list[str]:
    """A file's notes, less those that a fit gives again for as long as they hold."""
    return [note for note in notes if not is_stray_caution(note)]


def about(subject: str, note: str) -> str:
    """With the name of what it concerns. One that begins with "Caution" still does."""
    opening = "Caution: " * note.startswith("Caution: ")
    return f"{opening}{subject}: {note.removeprefix(opening)}"


def is_caution(note: str) -> bool:
    """Cautions proper, skipped rows, breaklines that lost points, and numbers that may be undeclared null markers."""
    return bool(_CAUTION.match(note))
