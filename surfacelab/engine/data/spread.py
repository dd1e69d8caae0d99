"""Whether the sites cover an area, or fill a volume."""

import numpy as np

from surfacelab.engine.base.arrays import Floats
from surfacelab.engine.base.errors import LARGEST, InputError

AS_WIDE, UNIT_SCALE = "times as wide in", "set scale to unit (Axes: Equal extents)"


def check_spread(sites: Floats, size: Floats, rounding: float, blur: float, notes: list[str]) -> None:
    """Refuse sites that cover no area, and caution against ones that cover very little."""
    if len(sites) < 3:
        raise InputError(f"A surface needs at least three distinct sites, not {len(sites)}. {notes[-1]}")
    along = sites[:, size.argmax()]
    first = sites[along.argmin()]
    dx, dy = sites[along.argmax()] - first
    length = np.hypot(dx, dy)
    width = np.ptp((sites[:, 1] - first[1]) * (dx / length) - (sites[:, 0] - first[0]) * (dy / length))
    unequal = size.max() > 1_000 * size.min() > 0 and width > size.min() / 100
    if width <= max(64 * rounding, 1e-12 * length):
        remedy = "set scale to unit" if unequal else "add points off the line, or check which columns are x and y"
        raise InputError(f"All {len(sites):,} sites are collinear (on one line), so they cover no area: {remedy}.")
    if length < 1 / LARGEST:
        raise InputError(f"The sites span only {length:g}, too little to compute with. Set scale to unit.")
    if unequal:
        notes.append(f"{widths_compared(size)}. If the axes have different units, {UNIT_SCALE}.")
    elif length > 1_000 * width or width <= 2 * blur:
        notes.append(
            f"The sites are nearly collinear: they cover a strip {length / width:,.0f} times as long as wide. "
            "Check for a stray point, or for a single profile."
        )


def widths_compared(size: Floats) -> str:
    return f"The data are {size.max() / size.min():,.0f} {AS_WIDE} {'xy'[size.argmax()]} as in {'xy'[size.argmin()]}"


def check_depth(sites: Floats, rounding: float, notes: list[str]) -> None:
    """Refuse 3D sites that fill no volume, and caution against ones that fill very little."""
    centred = sites - sites.mean(axis=0)
    spans = np.ptp(centred @ np.linalg.svd(centred, full_matrices=False)[2].T, axis=0)
    if len(sites) < 4 or spans[-1] <= max(64 * rounding, 1e-11 * spans[0]):
        raise InputError(
            "The sites are coplanar (in one plane), so they fill no volume. Fit a surface "
            "instead: choose two coordinate columns and the value."
        )
    if spans[0] < 1 / LARGEST:
        raise InputError(f"The sites span only {spans[0]:g}, too little to compute with. Set scale to unit.")
    if spans[0] > 1_000 * spans[-1]:
        notes.append(
            f"The sites fill a slab {spans[0] / spans[-1]:,.0f} times as wide as thick. If the axes have different "
            f"units, {UNIT_SCALE}."
        )
