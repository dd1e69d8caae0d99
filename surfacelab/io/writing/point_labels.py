"""What the labels of points say, on the screen and in figures."""

import math
from collections.abc import Collection

import numpy as np

from surfacelab.engine.base.arrays import Floats, Ints
from surfacelab.io.reading.points import Points

LABEL_PARTS = {"number": "Point number", "code": "Code", "value": "Value"}
LABEL_INK, LABEL_PAPER, LABEL_OPACITY = "#14171c", "#ffffff", 0.85
_LONGEST = 24  # letters of a number or a code


def label_texts(points: Points, parts: Collection[str], rows: Ints) -> list[str]:
    """Each on one line. A part that the points lack is left out."""
    named = (("number", points.ids), ("code", points.labels))
    columns = [[*map(_cut, texts[rows].tolist())] for part, texts in named if part in parts and texts is not None]
    if "value" in parts and len(rows):
        columns.append(_value_texts(points, rows))
    return [" ".join(filter(None, words)) for words in zip(*columns, strict=True)] or [""] * len(rows)


def labels_title(points: Points, parts: Collection[str]) -> str:
    """For a legend. Empty if the points have none of the parts."""
    held = ("number", "point number", points.ids), ("code", "code", points.labels), ("value", points.names[-1], True)
    names = [name for part, name, texts in held if part in parts and texts is not None]
    return f"Labels: {', '.join(names)}" * bool(names)


def _value_texts(points: Points, rows: Ints) -> list[str]:
    """A non-detect reads as it was reported, and the number that stands in for it adds no decimals to the others."""
    measured = points.values[points.reported(points.lines, points.values) == ""] if points.rules else points.values
    decimals, values = _decimals(measured) if len(measured) else 0, points.values[rows]
    pairs = zip(points.reported(points.lines[rows], values).tolist(), values.tolist(), strict=True)
    return [_cut(text) or _written(value, decimals) for text, value in pairs]


def _cut(text: str) -> str:
    text = " ".join(text.split())
    return text if len(text) <= _LONGEST else f"{text[: _LONGEST - 1]}…"


def _decimals(values: Floats) -> int:
    """Two, or enough to tell a hundredth of the range, but no more than the values have."""
    spread = float(np.ptp(values)) or abs(values[0]) or 1.0
    most = min(max(2 - math.floor(math.log10(spread)), 2), 15)
    return next((count for count in range(most) if (values.round(count) == values).all()), most)


def _written(value: float, decimals: int) -> str:
    is_plain = decimals <= 9 and (not value or 10.0**-decimals <= abs(value) < 1e9)
    return f"{value + 0.0:.{decimals}f}" if is_plain else f"{value:.3g}"
