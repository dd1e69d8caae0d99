"""Text in figures and reports."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from matplotlib import rc_context

INK = "#1d222b"
PLAIN: dict[str, Any] = {"parse_math": False, "usetex": False, "color": INK}


@contextmanager
def lettering(caution: str) -> Iterator[list[str]]:
    """Yields a list, which gets the caution if a letter that is set in the block is missing from the font."""
    notes: list[str] = []
    # Publishers refuse the Type 3 fonts that are the default.
    with warnings.catch_warnings(record=True) as caught, rc_context({"pdf.fonttype": 42}):
        warnings.filterwarnings("always", "Glyph")
        yield notes
    if any("Glyph" in str(warning.message) for warning in caught):
        notes.append(f"Caution: {caution}")
