"""Helper points on long hull edges.

A long hull edge passes close by sites that it knows nothing of, and the slivers between them carry most of a fit's
error. Cutting the edge to the data's spacing removes them.
"""

import numpy as np
from scipy.spatial import cKDTree

from surfacelab.engine.base.arrays import Floats, Ints
from surfacelab.engine.mesh.polygon import area, near_edge

_NEIGHBOURS = 12
_HALVINGS = 30


def cut_hull_edges(sites: Floats, values: Floats, chain: Ints) -> tuple[Floats, Ints, Floats]:
    """Halve each edge of the hull's `chain` while it is longer than the spacing of the sites that crowd it.

    Returns the sites followed by the helper points, the new chain, and at each helper the value that its hull edge
    has under linear interpolation. An edge across an empty bay gets none: nothing there could give them values.
    """
    # Sites near the hull are usually enough, and their tree is quicker to build.
    depth = 8 * np.sqrt(abs(area(sites[chain])) / len(sites))
    tree = _tree(sites[near_edge(sites, sites[chain], depth)] if len(sites) > 5_000 else sites)
    neighbours = min(_NEIGHBOURS, len(sites))
    tails, heads = sites[chain], sites[np.roll(chain, -1)]
    lengths = np.hypot(*(heads - tails).T)
    edges, shares, reach = np.arange(len(chain)), np.full(len(chain), 0.5), 0.5
    kept_edges, kept_shares = [], []
    for _ in range(_HALVINGS):
        middles = tails[edges] + shares[:, None] * (heads - tails)[edges]
        distances, _ = tree.query(middles, neighbours)
        if tree.n < len(sites) and distances.max() > depth:
            tree = _tree(sites)
            distances, _ = tree.query(middles, neighbours)
        nearest, farthest, half = distances[:, 0], distances[:, -1], reach * lengths[edges]
        # The odd factors keep regular grids away from ties, which rounding would decide.
        crowded = (nearest < 0.93 * half) & (half > 0.217 * farthest)
        supported = crowded & (nearest < 0.61 * farthest) & (nearest > 0.013 * farthest)
        kept_edges.append(edges[supported])
        kept_shares.append(shares[supported])
        if not crowded.any():
            break
        reach /= 2
        edges, shares = np.repeat(edges[crowded], 2), (shares[crowded, None] + [-reach, reach]).ravel()
    edges, shares = np.concatenate(kept_edges), np.concatenate(kept_shares)
    helpers = tails[edges] + shares[:, None] * (heads - tails)[edges]
    straight = (1 - shares) * values[chain][edges] + shares * values[np.roll(chain, -1)][edges]
    order = np.lexsort((np.r_[np.zeros(len(chain)), shares], np.r_[np.arange(len(chain)), edges]))
    return np.concatenate([sites, helpers]), np.r_[chain, len(sites) + np.arange(len(helpers))][order], straight


def _tree(sites: Floats) -> cKDTree:
    return cKDTree(sites, leafsize=32, balanced_tree=False, compact_nodes=False)
