"""A plane for each fault block, in place of one trend for all."""

from dataclasses import dataclass

import numpy as np
import shapely

from surfacelab.engine.base.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Dips:
    blocks: np.ndarray
    """(b,) shapely polygons."""
    planes: Floats
    """(b, 3) the slopes by x and y, and the level at the origin."""

    def block_of(self, places: Floats) -> Ints:
        """For each of (m, 2) places, the block that holds it, or else the nearest."""
        found, (x, y) = np.full(len(places), -1), places.T
        shapely.prepare(self.blocks)
        for number, (west, south, east, north) in enumerate(shapely.bounds(self.blocks)):
            rows = np.flatnonzero((found < 0) & (x >= west) & (x <= east) & (y >= south) & (y <= north))
            found[rows[shapely.intersects_xy(self.blocks[number], x[rows], y[rows])]] = number
        found[found < 0] = shapely.STRtree(self.blocks).nearest(shapely.points(places[found < 0]))
        return found

    def at(self, places: Floats, beside: Floats | None = None) -> Floats:
        """(m,) for places on a fault, those `beside` them say which side is meant."""
        planes = self.planes[self.block_of(places if beside is None else beside)]
        return (planes[:, :2] * places).sum(axis=1) + planes[:, 2]
