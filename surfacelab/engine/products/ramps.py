"""The ramps of colour that a scale is cut from."""

from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

Colours = NDArray[np.uint8]
"""(..., 4) red, green, blue and opacity."""

CUT_AND_FILL = "RdBu_r"
RELIEF_RAMPS = {
    "land": ("#2f6b3c", "#6ba355", "#b9cb7e", "#ead99a", "#cfa469", "#a3704c", "#b9a198", "#ece7e3"),
    "sea": ("#0b1d4d", "#14397f", "#1c62a8", "#2f8fc2", "#5db8d0", "#9bdad9", "#d7f1e2"),
}
"""From low ground to high."""
# Black and white would vanish against one background or the other.
_TRIMMED = {"gist_earth": (0.1, 0.95), "BuPu": (0.12, 1)}


@cache
def colour_table(name: str) -> Colours:
    """(256, 4) of one of `RELIEF_RAMPS`, or of matplotlib's colour maps."""
    from matplotlib import colormaps
    from matplotlib.colors import LinearSegmentedColormap

    ramp = LinearSegmentedColormap.from_list(name, RELIEF_RAMPS[name]) if name in RELIEF_RAMPS else colormaps[name]
    return table_of(ramp, *_TRIMMED.get(name, (0, 1)))


def table_of(ramp: Any, low: float = 0, high: float = 1) -> Colours:
    return ramp(np.linspace(low, high, 256), bytes=True)


def upright_table(name: str, up: float) -> Colours:
    """A ramp for relief is turned over for values that count downwards, so that the deep sea stays dark."""
    return colour_table(name)[:: -1 if up < 0 and name in RELIEF_RAMPS else 1]
