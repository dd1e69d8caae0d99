"""What the schemes for volumes share: their bounds, the options of a spline space, and its size."""

from dataclasses import dataclass
from math import comb
from typing import Any

from surfacelab.engine.base import memory
from surfacelab.engine.data.option_types import Choice, NumericBounds, Whole
from surfacelab.engine.data.options import VolumeOptions, option

HIGHEST_DEGREE = 10


@dataclass(frozen=True, kw_only=True)
class BoundedVolumeOptions(VolumeOptions):
    bounds: tuple[Any, Any] = option(
        (None, None),
        NumericBounds(),
        "Bounds",
        "Keep the whole field above or below a number, or between two. It changes only where needed, and stays as "
        "smooth as it was.",
    )


@dataclass(frozen=True, kw_only=True)
class VolumeSpaceOptions(BoundedVolumeOptions):
    energy: int = option(
        2,
        Choice({2: "Bending (E2)", 3: "Change of bending (E3)"}),
        "Energy",
        "What is kept small. E2 sums the squared second derivatives, and E3 the third. E3 needs C² splines of a high "
        "degree, which suit only small meshes.",
    )
    degree: int | None = option(
        None,
        Whole(1, HIGHEST_DEGREE),
        "Degree",
        "The degree d of the polynomial pieces. Automatic: for C¹, 3 (minimal energy) or 5 (least squares); for C², 9. "
        "The work grows as d⁶.",
    )
    smoothness: int | None = option(
        None,
        Whole(0, 3),
        "Smoothness",
        "How many derivatives r are continuous: 1 for slopes, 2 for curvature. Automatic: 2 with E3, and with E2 1 if "
        "the degree allows it.",
    )


def check_size(cells: float, degree: int, smoothness: int, remedy: str) -> None:
    """Refuse at once what is sure not to fit. The solver checks again, exactly, before it factors."""
    across = (smoothness + 1) * (degree - smoothness / 2) ** 2 / 2  # the unknowns for each face that a cut crosses
    memory.require(8 * (across**2 * cells ** (4 / 3) + 20 * cells * comb(degree + 3, 3)), remedy)
