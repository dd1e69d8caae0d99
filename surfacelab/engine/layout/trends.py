"""The slope that the data keep up around a vertex, where they are close to a plane.

Closeness is a matter of degree: the doubt in a plane is the likely error of its slope, as a share of that slope. So
data that were rounded, or are a little noisy, count as exact data do.
"""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from surfacelab.engine.base.arrays import Flags, Floats, Ints
from surfacelab.engine.kriging.walls import Walls

# The least misfits. A line's helper points fit it exactly, so one point beside it would seem to fix the slope across.
_LEAST_LOCAL, _LEAST_OVERALL = 1e-4, 1e-9
_FOLLOWED, _CERTAIN = (0.3, 1.0), (0.05, 0.2)  # the doubts over which each fades


@dataclass(frozen=True, eq=False)
class Trends:
    slopes: Floats
    """(k, 2) already reduced by the weights."""
    weights: Floats
    """(k,) from 0 where the data are no plane to 1 where they are."""
    certainties: Floats
    """(k,) the same, but strict enough to leave the data's range on."""

    @staticmethod
    def of(slopes: Floats, doubts: Floats) -> "Trends":
        weights = np.interp(doubts, _FOLLOWED, [1, 0])
        return Trends(weights[:, None] * slopes, weights, np.interp(doubts, _CERTAIN, [1, 0]))


@dataclass(frozen=True, eq=False)
class Planes:
    """Least-squares planes through k sets of up to s sites."""

    runs: Floats
    """(k, s, 2) from each set's centre, and 0 where it has no site."""
    rises: Floats
    slopes: Floats
    widths: Floats
    """(k,) each set's width as a share of its length."""
    doubts: Floats
    """(k,) for carrying the slope to the origin of the offsets."""

    @staticmethod
    def through(offsets: Floats, values: Floats, present: Flags, least: float = _LEAST_LOCAL) -> "Planes":
        counts = present.sum(axis=1)
        centres = np.einsum("ks,ksd->kd", present, offsets) / counts[:, None]
        runs, rises = (offsets - centres[:, None]) * present[..., None], (values - values[:, :1]) * present
        rises = (rises - (rises.sum(axis=1) / counts)[:, None]) * present
        axes, sizes, turns = np.linalg.svd(runs, full_matrices=False)
        sizes = np.maximum(sizes, 1e-12 * np.abs(offsets).max(axis=(1, 2))[:, None] + 1e-150)
        parts = np.einsum("ksd,ks->kd", axes, rises)
        rest = np.linalg.norm(rises - np.einsum("ksd,kd->ks", axes, parts), axis=1)
        misfits = rest / (np.linalg.norm(rises, axis=1) + 1e-300) + least
        leverages = (sizes[:, 0] + np.sqrt(counts) * np.hypot(*centres.T)) / sizes[:, 1]
        slopes = np.einsum("kd,kde->ke", parts / sizes, turns)
        return Planes(runs, rises, slopes, sizes[:, 1] / sizes[:, 0], misfits * leverages)

    @staticmethod
    def through_all(offsets: Floats, values: Floats) -> "Planes":
        return Planes.through(offsets[None], values[None], np.ones((1, len(values)), bool), _LEAST_OVERALL)

    @property
    def is_certain(self) -> bool:
        return bool(self.doubts.max() < _CERTAIN[1])

    @property
    def is_tested(self) -> bool:
        """Three clusters lie on a plane as any three sites do. Whether the first set follows it beyond three places."""
        runs, slope = self.runs[0], self.slopes[0]
        gaps, farthest = np.full(len(runs), np.inf), np.hypot(*runs.T).argmax()
        for _ in range(3):
            gaps = np.minimum(gaps, np.hypot(*(runs - runs[farthest]).T))
            farthest = gaps.argmax()
        return bool(np.std(self.rises[0] - runs @ slope) <= _CERTAIN[0] * np.hypot(*slope) * gaps.max())

    def trends(self, slope: Floats, doubt: Floats) -> Trends:
        """Each set takes its own slope or the overall (k, 2) `slope`, whichever is less in doubt there."""
        spare = self.runs.any(axis=2).sum(axis=1) - 3  # any three sites lie on a plane, and four may by chance
        own = np.where(spare > 0, self.doubts * (1 + 10 / np.maximum(spare, 1) ** 2), np.inf)
        misses = np.linalg.norm(self.rises - (self.runs @ slope[..., None])[..., 0], axis=1)
        misfits = misses / (np.hypot(*slope.T) * np.linalg.norm(self.runs, axis=(1, 2)) + 1e-300)
        borrowed = 3 * np.maximum(doubt, misfits)
        return Trends.of(np.where((own < borrowed)[:, None], self.slopes, slope), np.minimum(own, borrowed))


def nearby_planes(
    tree: cKDTree, values: Floats, places: Floats, count: int, walls: Walls, own: Ints | None = None
) -> Floats:
    """At (m, dim) places, the weighted linear fit to that many nearest sites other than each place's `own`.

    NaN where the walls hide them all.
    """
    sites, near = tree.data, tree.query(places, range(1, min(count, tree.n) + 1))[1].astype(np.int32)
    reach = np.linalg.norm(sites[near[:, -1:]] - places[:, None], axis=2)
    walls.hide(places, sites, near)
    weights = (near >= 0) / (np.linalg.norm(sites[near] - places[:, None], axis=2) / reach + 1e-3) ** 2
    if own is not None:
        weights[near == own[:, None]] = 0
    is_blind = ~weights.any(axis=1)
    weights /= weights.sum(axis=1, keepdims=True) + is_blind[:, None]
    centres, levels = np.einsum("mk,mkd->md", weights, sites[near]), (weights * values[near]).sum(axis=1)
    offsets = sites[near] - centres[:, None]
    spreads = np.einsum("mk,mkd,mke->mde", weights, offsets, offsets)
    trends = np.einsum("mk,mkd,mk->md", weights, offsets, values[near] - levels[:, None])
    # Neighbours along one track say nothing of the slope across it, which is then taken as level.
    slopes = np.einsum("mde,me->md", np.linalg.pinv(spreads, rtol=1e-2, hermitian=True), trends)
    return np.where(is_blind, np.nan, levels + ((places - centres) * slopes).sum(axis=1))
