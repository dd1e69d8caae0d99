"""Points as they were read from a file."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from surfacelab.engine.arrays import Floats, Ints
from surfacelab.io.archive import checked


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
    crs: str | None = None
    """The coordinate system that the file names, as "EPSG:28992" or WKT."""
    ids: Any = None
    """(n,) each point's name or number as text, if the file has such a column."""
    labels: Any = None
    """(n,) each point's description, likewise."""


def pack_points(points: Points) -> dict[str, Any]:
    return {**vars(points), "path": str(points.path)}


def unpack_points(content: dict[str, Any]) -> Points:
    sites = checked(content["sites"], float, None, None)
    if sites.shape[1] not in (2, 3) or len(content["names"]) != sites.shape[1] + 1:
        raise ValueError("the points have the wrong number of columns")
    return Points(
        sites,
        checked(content["values"], float, len(sites)),
        None if content["gradients"] is None else checked(content["gradients"], float, *sites.shape),
        checked(content["lines"], np.int64, len(sites)),
        tuple(map(str, content["names"])),
        [str(note) for note in content["notes"]],
        Path(content["path"]),
        tuple(map(str, content["headings"])),
        None if content["choices"] is None else dict(content["choices"]),
    )
