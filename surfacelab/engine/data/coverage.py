"""How well the sites cover the area that will be mapped, judged at evenly spread places."""

from functools import cached_property
from typing import Any

import numpy as np
import shapely
from scipy.spatial import ConvexHull, cKDTree

from surfacelab.engine.base.arrays import Flags, Floats, Ints
from surfacelab.engine.base.ordering import linked_groups

_PLACES = 1_000, 8_000
_OUTLINED = 20_000  # sites, of which the hull is taken
_VOID = 8.0  # times the lower quartile of the depths. Among evenly random sites that is 2.4 spacings
_STEPS = {2: 1.324717957244746, 3: 1.2207440846057596}
"""By dimension, the ratio whose powers give the steps of an evenly spread sequence."""


class Coverage:
    """Of (n, dim) sites within their hull, or within a shapely `region`."""

    def __init__(self, sites: Floats, region: Any = None) -> None:
        self.sites, self.tree = sites, cKDTree(sites, balanced_tree=False)
        self.places = _spread(sites, region, int(np.clip(2 * len(sites), *_PLACES)))
        self.depths: Floats = self.tree.query(self.places)[0]
        """From each place to the nearest site."""

    @cached_property
    def in_void(self) -> Flags:
        """The places that lie much farther from a site than the gaps between the sites would explain."""
        return self.depths > _VOID * np.quantile(self.depths, 0.25)

    @cached_property
    def neighbourhoods(self) -> Any:
        """(m, 5) the numbers of some sites, each followed by its nearest neighbours."""
        return self.tree.query(self.sites[:: len(self.sites) // 2_000 + 1], min(5, len(self.sites)))[1]

    @cached_property
    def sparseness(self) -> float:
        """How many times farther a typical place is from a site than that is from the next. 1 for random sites."""
        steps = self.sites[self.neighbourhoods[:, 1]] - self.sites[self.neighbourhoods[:, 0]]
        return float(np.median(self.depths) / max(np.median(np.linalg.norm(steps, axis=1)), 1e-300))


def clumps_within(sites: Floats, gap: float) -> tuple[Ints, Ints]:
    """For (n, 3) sites, the number of each one's clump, whose members are linked by steps of up to about `gap`.

    Also that of its box, which is half as wide.
    """
    boxes = ((sites - sites.min(axis=0)) * (2 / gap)).astype(np.int64)
    _, firsts, which = np.unique(boxes @ [1 << 40, 1 << 20, 1], return_index=True, return_inverse=True)
    pairs = cKDTree(sites[firsts], balanced_tree=False).query_pairs(gap, output_type="ndarray")
    return linked_groups(len(firsts), *pairs.T)[which], which


def _spread(sites: Floats, region: Any, count: int) -> Floats:
    """About `count` places in the domain or fewer, but at least one."""
    dim = sites.shape[1]
    outline = sites[:: len(sites) // _OUTLINED + 1] if region is None else shapely.get_coordinates(region)
    centre = outline.mean(axis=0)
    # A box along the principal axes is well filled even by a slanting strip.
    axes = np.linalg.svd(outline - centre, full_matrices=False)[2]
    turned = (outline - centre) @ axes.T
    low, size = turned.min(axis=0), np.maximum(np.ptp(turned, axis=0), 1e-300)
    unit = (0.5 + np.arange(count)[:, None] / _STEPS[dim] ** np.arange(1, dim + 1)) % 1
    places = centre + (low + unit * size) @ axes
    if region is None:
        faces = ConvexHull((turned - low) / size, qhull_options="QJ").equations
        inside = (unit @ faces[:, :-1].T <= -faces[:, -1]).all(axis=1)
    else:
        shapely.prepare(region)
        inside = shapely.contains_xy(region, *places.T)
    return places[inside] if inside.any() else sites[:1]
