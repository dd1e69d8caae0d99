"""A fitted surface in the user's coordinates."""

import warnings
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from surfacelab.engine.base.arrays import Floats
from surfacelab.engine.base.errors import InputError, as_floats
from surfacelab.engine.base.frame import Frame, box
from surfacelab.engine.bform.piecewise import Piecewise
from surfacelab.engine.ground.ground import Ground
from surfacelab.engine.ground.longitudes import wrapped_points
from surfacelab.engine.kriging.forecast import Forecast
from surfacelab.engine.kriging.kriged import require_model


@dataclass(frozen=True, eq=False, repr=False)
class Surface:
    """What `fit` returns. Calling it, `gradient`, `uncertainty` and `notes` are public; the rest may change."""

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
    value_unit: str | None = None
    faults: tuple[Floats, ...] = ()
    """(k, 2) polylines in the user's coordinates. The mesh is open along them."""
    depths: bool = False

    def __call__(self, query: ArrayLike) -> Floats:
        """(..., 2) points -> (...) values; NaN outside the domain, whose edge is inside."""
        points, shape = checked_query(query, 2)
        points = self._wrapped(points)
        values = self.spline.evaluate(points, self.frame)
        if np.isfinite(self.bounds).any():
            values.clip(*self.bounds, out=values)
        return values.reshape(shape)

    def gradient(self, query: ArrayLike) -> Floats:
        """(..., 2) points -> (..., 2) derivatives by x and y; NaN outside the domain."""
        points, shape = checked_query(query, 2)
        local = self.spline.evaluate(self._wrapped(points), self.frame, gradient=True)
        return self.frame.gradients_to_user(local).reshape(*shape, 2)

    def uncertainty(self, query: ArrayLike, *, noise: bool = True) -> Floats:
        """(..., 2) points -> (...) standard errors of a new measurement, or without `noise` of the surface itself.

        NaN outside the domain. Only kriging has them: another scheme raises `InputError`.
        """
        return self.forecast(query, noise=noise).standard_errors

    def forecast(self, query: ArrayLike, *, noise: bool = True) -> Forecast:
        kriged, (points, shape) = require_model(self.spline.kriged, self.scheme), checked_query(query, 2)
        local = self.frame.to_local(self._wrapped(points))
        return kriged.forecast(local, self(points).reshape(shape), self.bounds, noise=noise)

    @cached_property
    def extent(self) -> tuple[float, float, float, float]:
        """The domain's west, south, east and north."""
        vertices = self.spline.domain.vertices
        corners = np.array(box(vertices)) if self.frame.warp is None else vertices
        (west, south), (east, north) = np.array(box(self.frame.to_user(corners))).tolist()
        return west, south, east, north

    @cached_property
    def ground(self) -> Ground:
        return Ground(self.crs, self.value_unit, self.frame.geographic, self.extent, self.depths)

    def _wrapped(self, points: Floats) -> Floats:
        return wrapped_points(points, *self.extent[::2])[0] if self.frame.geographic else points

    def __repr__(self) -> str:
        return f"<{self.scheme} surface of {self.site_count:,} sites>"


def checked_query(query: ArrayLike, dim: int) -> tuple[Floats, tuple[int, ...]]:
    points = as_floats(query, "query")
    if points.shape == (0,):
        points = points.reshape(0, dim)
    axes, by_axis = "x and y" if dim == 2 else "x, y and z", isinstance(query, tuple) and len(query) == dim
    stacking = f"If it holds an array for each of {axes}, as SciPy's tuples do, pass np.stack(query, axis=-1)."
    if points.shape[-1:] != (dim,):
        fault = f"query must have one row of {axes} per point, shape (m, {dim}), not {points.shape}."
        raise InputError(f"{fault} {stacking}" if by_axis else fault)
    if by_axis and points.ndim > 1:
        doubt = f"This tuple was read as points, with {axes} along its last axis. A list or an array says so plainly."
        warnings.warn(f"{doubt} {stacking}", stacklevel=3)
    # Another layout, or a read-only array, would have the kernels compiled again.
    return np.require(points.reshape(-1, dim), requirements=["C", "A", "W"]), points.shape[:-1]
