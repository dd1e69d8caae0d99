"""Kriged values at many places, blended from overlapping patches.

A stencil for each place would cost several times as much, and the surface would step wherever a site leaves one.
"""

import numpy as np

from surfacelab.engine.base.arrays import Floats, Ints
from surfacelab.engine.base.frame import box
from surfacelab.engine.base.kernels import run_chunks
from surfacelab.engine.base.ordering import box_tree
from surfacelab.engine.base.progress import check_cancel
from surfacelab.engine.kriging import systems
from surfacelab.engine.kriging.matern import Variogram
from surfacelab.engine.kriging.neighbours import KEY_BITS, Neighbours, cube_around, curve_keys

_LEVEL_SHARES = np.array([1, 0.5, 0.3, 0.25])
_FEWEST, _MOST, _MOST_BY_WALLS = 36, 128, 64
_SERVED = 0.7  # a cell's half diagonal, as a share of the radius within which its stencil has every site
_OVERLAP = 1.5


def kriged_values(variogram: Variogram, neighbours: Neighbours, values: Floats, places: Floats) -> Floats:
    """At (m, dim) places. NaN where walls hide every site."""
    sites = neighbours.sites
    most = _MOST_BY_WALLS if neighbours.walls else _MOST
    nearest = int(np.clip(_MOST * np.sqrt(5_000 / len(sites)), _FEWEST * (sites.shape[1] - 1), most))
    centres, reaches = _cells(neighbours, places, nearest)
    near = neighbours.around(centres, (nearest * _LEVEL_SHARES).astype(int).tolist())
    result, seeing = np.full(len(places), np.nan), near[:, 0] >= 0
    if not seeing.any():
        return result
    near, centres, reaches = near[seeing, : (near >= 0).any(axis=0).sum()].copy(), centres[seeing], reaches[seeing]
    weights = systems.dual_weights(variogram, sites, values, near)
    corners = (np.arange(len(near))[:, None] + len(near) * (np.arange(sites.shape[1] + 1) > 0)).astype(np.int32)
    patches = near, weights, centres, reaches, box_tree(np.r_[centres - reaches, centres + reaches], corners, 0.0)
    run_chunks(
        systems.blend, len(places), variogram.table, variogram.shrink, sites, *patches, places, result, chunk=2_048
    )
    return result


def _cells(neighbours: Neighbours, places: Floats, nearest: int) -> tuple[Floats, Floats]:
    """(p, dim) the patches' centres and half widths, along the Z curve. No patch reaches a wall.

    Cells are halved until the stencil at the centre serves all of one. A place alone in its cell is the centre itself.
    """
    dim, (low, size) = places.shape[1], cube_around(np.array([*box(places), *box(neighbours.sites)]))
    keys, site_keys = curve_keys(places, low, size), np.sort(curve_keys(neighbours.sites, low, size))
    order = np.argsort(keys, kind="stable")
    keys, bits, smallest = keys[order], dim * KEY_BITS[dim], 2 * size / 2 ** KEY_BITS[dim]
    firsts: Ints = np.zeros(1, np.int64)
    centres, half = (low + size / 2)[None], np.full(dim, size / 2)
    done: list[tuple[Ints, Floats, Floats]] = []
    for bit in range(bits - 1, -1, -1):
        check_cancel()
        half[bit % dim] /= 2
        step = np.eye(dim)[bit % dim] * half
        firsts = np.column_stack([firsts, firsts + (1 << bit)]).ravel()
        centres = (centres[:, None] + [-step, step]).reshape(-1, dim)
        starts, counts = _spans(keys, firsts, bit)
        used = counts > 0
        firsts, centres, starts, counts = firsts[used], centres[used], starts[used], counts[used]
        served = (_spans(site_keys, firsts, bit)[1] <= nearest / 3) | (len(site_keys) < nearest)
        served[served] = ~neighbours.walls.touch(centres[served] - _OVERLAP * half, centres[served] + _OVERLAP * half)
        served[served] = np.linalg.norm(half) <= _SERVED * neighbours.radii(centres[served], nearest)
        alone = ~served & ((counts == 1) | (bit == 0))
        done.append((firsts[served], centres[served], np.tile(_OVERLAP * half, (served.sum(), 1))))
        done.append((firsts[alone], places[order[starts[alone]]], np.full((alone.sum(), dim), smallest)))
        firsts, centres = firsts[~served & ~alone], centres[~served & ~alone]
        if not len(firsts):
            break
    firsts, centres, reaches = map(np.concatenate, zip(*done, strict=True))
    order = np.argsort(firsts)
    return centres[order], reaches[order]


def _spans(keys: Ints, firsts: Ints, bit: int) -> tuple[Ints, Ints]:
    """Where the sorted keys of each cell start, and how many they are."""
    starts = np.searchsorted(keys, firsts)
    return starts, np.searchsorted(keys, firsts + ((1 << bit) - 1), "right") - starts
