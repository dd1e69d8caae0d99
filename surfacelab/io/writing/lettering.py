"""Text in figures and reports."""

import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from typing import Any

import numpy as np
from matplotlib import rc_context
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path

INK, MUTED = "#1d222b", "#5b6472"
PLAIN: dict[str, Any] = {"parse_math": False, "usetex": False, "color": INK}
_ONE_AT_A_TIME = threading.RLock()  # warnings and matplotlib's settings are shared by all threads


@contextmanager
def lettering(caution: str) -> Iterator[list[str]]:
    """Yields a list, which gets the caution if a letter that is set in the block is missing from the font."""
    notes: list[str] = []
    # Publishers refuse the Type 3 fonts that are the default.
    with _ONE_AT_A_TIME, warnings.catch_warnings(record=True) as caught, rc_context({"pdf.fonttype": 42}):
        warnings.filterwarnings("always", "Glyph")
        yield notes
    if any("Glyph" in str(warning.message) for warning in caught):
        notes.append(f"Caution: {caution}")


@lru_cache(4096)
def text_width(text: str, size: float, weight: str) -> float:
    font = FontProperties(size=size, weight=weight)
    return float(text_to_path.get_text_width_height_descent(text, font, ismath=False)[0])


def wrapped(text: str, width: float, size: float, weight: str = "normal") -> list[str]:
    lines: list[str] = []
    used, space = np.inf, 0.36 * size
    for word in "".join(letter if letter.isprintable() else " " for letter in text).split():
        while len(word) > 1 and (length := text_width(word, size, weight)) > width:
            fitting = max(int(0.9 * len(word) * width / length), 1)
            lines.append(word[:fitting])
            word, used = word[fitting:], np.inf
        if (used := used + space + text_width(word, size, weight)) <= width:
            lines[-1] += f" {word}"
        else:
            lines.append(word)
            used = text_width(word, size, weight)
    return lines
