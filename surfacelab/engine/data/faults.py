"""The lines across which a surface may jump, in the local frame."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import shapely

from surfacelab.engine.base.arrays import Flags, Floats
from surfacelab.engine.kriging.walls import Walls
from surfacelab.engine.mesh.region import mapped, segments_of

CLEARANCE = 3
"""In merging tolerances. What lies farther from a fault is on one side of it for the mesh and for kriging."""


@dataclass(frozen=True, eq=False)
class Faults:
    courses: list[Floats]
    """(k, 2) the traces, the walls, and the rings of the gaps."""
    is_wall: Flags
    lips: Floats
    """(m, 2, 3) segments whose heights hold for the surface on their left."""
    is_firm: Flags
    """(m,) whether the surface runs straight along each, or only through its ends."""
    gaps: Any
    """Where there is no surface, as a shapely geometry."""
    blocks: Any = field(default_factory=lambda: np.empty(0, object))
    """The shapely polygons that the faults part the rest into."""

    @property
    def shape(self) -> Any:
        return shapely.MultiLineString(self.courses)

    @property
    def walls(self) -> Walls:
        return Walls(segments_of(self.courses))

    def along_lips(self, step: float, tolerance: float, *, on_each: bool = True) -> tuple[Floats, Floats]:
        """(k, 3) points of the lips, about `step` apart, and (k, 2) places just beside them, on their own side."""
        runs = self.lips[:, 1] - self.lips[:, 0]
        lengths = np.hypot(*runs.T[:2])
        counts = np.ceil(lengths / step).clip(1, 1_000).astype(int)
        rows = np.repeat(np.arange(len(runs)), counts)
        shares = (np.arange(len(rows)) - (np.cumsum(counts) - counts)[rows] + 0.5) / counts[rows]
        if not on_each:
            kept = np.unique(np.cumsum((lengths / counts)[rows]) // (step / 2), return_index=True)[1]
            rows, shares = rows[kept], shares[kept]
        points = self.lips[rows, 0] + shares[:, None] * runs[rows]
        return points, points[:, :2] + CLEARANCE * tolerance * runs[rows, 1::-1] * [-1, 1] / lengths[rows, None]

    def mapped(self, change: Callable[[Floats], Floats]) -> "Faults":
        lips = np.concatenate([change(self.lips[..., :2]), self.lips[..., 2:]], axis=2)
        areas = {"gaps": mapped(self.gaps, change), "blocks": mapped(self.blocks, change)}
        return replace(self, courses=[*map(change, self.courses)], lips=lips, **areas)


def near_lines(lines: list[Floats], points: Floats, reach: float) -> Flags:
    """Which of (n, 2) points lie within `reach` of any of some (k, 2) lines."""
    shape = shapely.MultiLineString(lines)
    # Most points are ruled out without being made geometries.
    wide = shape.buffer(2 * reach + 1e-4 * np.abs(shape.bounds).max(), quad_segs=2)
    shapely.prepare([shape, wide])
    near = shapely.intersects_xy(wide, *points.T)
    near[near] = shapely.dwithin(shape, shapely.points(points[near]), reach)
    return near
