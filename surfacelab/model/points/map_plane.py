"""The plane that the map shows: the ground of a surface, or a slice through a volume."""

from dataclasses import dataclass

import numpy as np

from surfacelab.engine.base.arrays import Flags, Floats


@dataclass(frozen=True)
class Plane:
    normal: int | None = None
    """The axis that a slice cuts."""
    position: float = 0.0
    reach: float = np.inf
    """How far from a slice a point is still drawn on it."""

    @property
    def axes(self) -> list[int]:
        return [0, 1] if self.normal is None else [axis for axis in range(3) if axis != self.normal]

    def lifted(self, places: Floats) -> Floats:
        """(..., 2) places on the map as the document's points."""
        return places if self.normal is None else np.insert(places, self.normal, self.position, axis=-1)

    def holds(self, cells: Floats, window: tuple[float, ...]) -> Flags:
        """Which rows, whose first columns are coordinates, show in a window of the map."""
        u, v = (cells[:, axis] for axis in self.axes)
        seen = (u >= window[0]) & (v >= window[1]) & (u <= window[2]) & (v <= window[3])
        return seen if self.normal is None else seen & (np.abs(cells[:, self.normal] - self.position) <= self.reach)
