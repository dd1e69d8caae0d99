"""A fitted surface in the user's coordinates."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from surfacelab.engine.arrays import Floats
from surfacelab.engine.bform.piecewise import Piecewise
from surfacelab.engine.errors import InputError, as_floats
from surfacelab.engine.frame import Frame, box


@dataclass(frozen=True, eq=False, repr=False)
class Surface:
    """What `fit` returns. Calling it, `gradient` and `notes` are public; the rest may change."""

    scheme: str
    frame: Frame
    spline: Piecewise
    notes: list[str]
    """What was skipped, merged or added, and any cautions."""
    site_count: int
    """After merging."""
    helpers: Floats
    """(h, 2) the vertices inside the domain that were added to the sites, in the local frame."""
    bounds: tuple[float, float] = (-np.inf, np.inf)
    """The spline keeps to these up to rounding. Clipping to them makes "never negative" true to the last bit."""
    crs: str | None = None
    """The coordinate system, as the user or the file named it."""
    extrapolated: Any = None
    """The part of the boundary that lies beyond the data, as a shapely geometry, or None."""
    breaklines: tuple[Floats, ...] = ()
    """(k, 2) polylines in the user's coordinates, for maps."""

    def __call__(self, query: ArrayLike) -> Floats:
        """(..., 2) points -> (...) values; NaN outside the domain, whose edge is inside."""
        points, shape = checked_query(query, 2)
        values = self.spline.evaluate(points, self.frame)
        if np.isfinite(self.bounds).any():
            values.clip(*self.bounds, out=values)
        return values.reshape(shape)

    def gradient(self, query: ArrayLike) -> Floats:
        """(..., 2) points -> (..., 2) derivatives by x and y; NaN outside the domain."""
        points, shape = checked_query(query, 2)
        return self.frame.gradients_to_user(self.spline.evaluate(points, self.frame, gradient=True)).reshape(*shape, 2)

    @cached_property
    def extent(self) -> tuple[float, float, float, float]:
        """The domain's west, south, east and north."""
        vertices = self.spline.domain.vertices
        corners = np.array(box(vertices)) if self.frame.warp is None else vertices
        (west, south), (east, north) = np.array(box(self.frame.to_user(corners))).tolist()
        return west, south, east, north

    def __repr__(self) -> str:
        return f"<{self.scheme} surface of {self.site_count:,} sites>"


def checked_query(query: ArrayLike, dim: int) -> tuple[Floats, tuple[int, ...]]:
    points = as_floats(query, "query")
    if points.shape == (0,):
        points = points.reshape(0, dim)
    if points.shape[-1:] != (dim,):
        axes = "x and y" if dim == 2 else "x, y and z"
        raise InputError(f"query must have one row of {axes} per point, shape (m, {dim}), not {points.shape}.")
    # Another layout, or a read-only array, would have the kernels compiled again.
    return np.require(points.reshape(-1, dim), requirements=["C", "A", "W"]), points.shape[:-1]
