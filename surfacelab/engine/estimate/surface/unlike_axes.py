"""Noticing that x and y are different quantities, such as an engine's speed and its load.

A corridor in true metres is long and narrow too, and often predicted better once scaled. But its points resolve its
width as they are, or its values hardly change across it.
"""

import numpy as np
from scipy.spatial import cKDTree

from surfacelab.engine.base.arrays import Floats
from surfacelab.engine.base.errors import plainly
from surfacelab.engine.base.frame import box
from surfacelab.engine.data.dataset import Dataset
from surfacelab.engine.data.options import Options
from surfacelab.engine.data.spread import AS_WIDE, UNIT_SCALE, widths_compared
from surfacelab.engine.estimate.surface.choice import sample_of
from surfacelab.engine.estimate.surface.polyharmonic import POWERS, SITES, estimate_at

_UNLIKE = "x and y look like different quantities"
_UNEQUAL = 8  # the ratio of the extents from which the data are examined
_LEAST_SITES, _MOST_SITES = 12, 20_000
_MAP_LIKE = 1e4  # x and y this far from zero, and farther than they spread, are eastings and northings
_CLEARLY_BETTER = 0.5
_STEEP = 2.0  # no ground has this median slope
_RESOLVED = 6.0  # the short side, in mean spacings
# The least error that counts, as a share of the values' standard deviation. The second holds if they could be heights,
# from a survey that is not much narrower than its spacing.
_HARMFUL, _HARMFUL_TO_GROUND, _SURVEYED = 0.01, 0.3, (0.5, 0.7)


def caution_unlike_axes(data: Dataset, options: Options) -> None:
    """In place of the plain note on their widths, if there is one."""
    said = options.crs, options.value_unit, options.anisotropy, options.simplices, options.breaklines, options.faults
    if options.scale != "none" or any(setting is not None for setting in said) or len(data.sites) < _LEAST_SITES:
        return
    step = len(data.sites) // _MOST_SITES + 1
    low, high = box(data.sites[::step])
    size = high - low
    if not size.max() > _UNEQUAL * size.min() > 0 or (np.abs(data.frame.origin) > np.maximum(size, _MAP_LIKE)).all():
        return
    if (rows := np.sqrt(len(data.sites) * size.min() / size.max())) > _RESOLVED:
        return
    sites, values = data.sites[::step], data.values[::step]
    (plain, _), (scaled, slopes) = _left_out(sites, values), _left_out(sites / size, values)
    is_steep = np.median(np.hypot(*(slopes / size).T)) > _STEEP
    harmful = _HARMFUL if is_steep else np.interp(rows, _SURVEYED, [_HARMFUL, _HARMFUL_TO_GROUND])
    if scaled < _CLEARLY_BETTER * plain and plain > harmful * values.std():
        data.notes[:] = [note for note in data.notes if AS_WIDE not in note]
        data.notes.append(
            f"Caution: {_UNLIKE}. {widths_compared(size)}, and points that are left out are missed by "
            f"{plainly(plain)} on average, but by {plainly(scaled)} with the axes scaled. "
            f"If they have different units, {UNIT_SCALE}."
        )


def is_axes_caution(note: str) -> bool:
    return note.startswith(f"Caution: {_UNLIKE}")


def _left_out(sites: Floats, values: Floats) -> tuple[float, Floats]:
    """The best kernel's mean absolute error at a sample of sites, from their neighbours, and its slopes there."""
    rows, count = sample_of(sites), min(SITES, len(sites) - 1)
    near = np.full((len(rows), SITES), -1, np.int32)
    near[:, :count] = cKDTree(sites).query(sites[rows], count + 1)[1][:, 1:]
    jets = [estimate_at(sites[rows], near, sites, values, power)[0] for power in POWERS.values()]
    errors = [np.abs(each[:, 0] - values[rows]).mean() for each in jets]
    return float(min(errors)), jets[np.argmin(errors)][:, 1:]
