"""The water that a pond or a reservoir holds at each of some levels."""

from typing import Any

import numpy as np
import shapely

from surfacelab.engine.base.arrays import Floats
from surfacelab.engine.base.progress import quietly, stage
from surfacelab.engine.bform.difference import with_margin
from surfacelab.engine.bform.surface import Surface
from surfacelab.engine.products.measuring.integrals import above_and_below
from surfacelab.engine.products.measuring.integration import Comparison, noise_in, require_no_difference, total
from surfacelab.engine.products.measuring.measures import Water
from surfacelab.engine.products.measuring.patches import Patches
from surfacelab.engine.sparse.blas import single_threaded

_EFFORT = 0.1
_FEWEST_SAMPLES, _MOST_SAMPLES = 2_000, 200_000  # along the edge


class Basin:
    """Water fills all that lies below its level, whether or not the hollows are joined."""

    def __init__(self, surface: Surface) -> None:
        require_no_difference(surface)
        self._surface, self._heights, self._bed = surface, with_margin(surface), Comparison(surface, 0.0)
        self._up = surface.ground.up

    def table(self, polygon: Any, levels: tuple[float, ...]) -> tuple[list[Water], list[str]]:
        """Inside a shapely polygon, or with None the whole surface, in the ground's lengths and the value's unit."""
        stage("Measuring the water")
        bed, heights = self._bed, self._up * np.array(levels)

        def tally(patches: Patches) -> Floats:
            coefficients, areas, noise = (
                self._up * patches.coefficients,
                bed.on_ground(patches).areas,
                noise_in(patches),
            )
            low, high, means = coefficients.min(axis=1), coefficients.max(axis=1), self._up * patches.means
            figures = np.zeros((len(heights), 2))
            for row in np.flatnonzero(heights > low.min(initial=np.inf) + noise):
                height = heights[row]
                sunk = areas * (high < height - noise)
                shore = np.flatnonzero((low < height - noise) & (high >= height - noise))
                parts = above_and_below(coefficients[shore] - height, areas[shore], patches.degree, noise, _EFFORT)
                figures[row] = sunk.sum() + parts[3], sunk @ (height - means) + parts[1]
            return figures

        covered = bed.covered(polygon)
        with single_threaded():
            figures = total(bed.own, bed.rows_in(covered), covered, tally).clip(0)
        brim = self._lowest_on(covered)
        spills = (heights > brim + 1e-9 * np.abs([*heights, brim]).max()).tolist()
        table = [Water(*row) for row in zip(levels, *figures.T.tolist(), spills, strict=True)]
        if not any(spills):
            return table, []
        level = f"{self._up * brim:.6g} {self._surface.ground.height_unit or ''}".rstrip()
        return table, [
            f"Caution: above the level {level}, the water reaches the edge of the "
            f"{'surface' if polygon is None else 'polygon or the surface'}. It was measured as if a wall stood there."
        ]

    def _lowest_on(self, covered: Any) -> float:
        own, edge = self._bed.own, covered.boundary
        step = np.clip(
            np.sqrt(own.shape.area / own.count) / 4, edge.length / _MOST_SAMPLES, edge.length / _FEWEST_SAMPLES
        )
        with quietly():
            found = self._heights(shapely.get_coordinates(shapely.segmentize(edge, step)) + self._surface.frame.origin)
        return float(np.nanmin(self._up * found))
