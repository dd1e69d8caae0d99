"""Points as they were read from a file."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from surfacelab.engine.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Points:
    """Measurements in file order, duplicates included."""

    sites: Floats
    """(n, 2), or (n, 3) for volume data."""
    values: Floats
    """(n,)"""
    gradients: Floats | None
    """(n, dim), if the file has gradient columns."""
    lines: Ints
    """(n,) the line or sheet row of each point, counted from 1."""
    names: tuple[str, ...]
    """The names of the site columns, then of the value column."""
    notes: list[str]
    """What was guessed or skipped."""
    path: Path
    headings: tuple[str, ...] = ()
    """As `names`, but "column 2" where the file gives none. Empty for points that came from no table."""
    choices: Mapping[str, Any] | None = None
    """The arguments of `read_points` that give these points again, where the window knows them."""
