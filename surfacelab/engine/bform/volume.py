"""A fitted volume in the user's coordinates."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from surfacelab.engine.base.arrays import Floats
from surfacelab.engine.base.frame import Frame
from surfacelab.engine.bform.surface import Surface, checked_query
from surfacelab.engine.bform.volume_spline import VolumeSpline
from surfacelab.engine.ground.ground import Ground
from surfacelab.engine.kriging.forecast import Forecast
from surfacelab.engine.kriging.kriged import require_model


@dataclass(frozen=True, eq=False, repr=False)
class Volume:
    """What `fit` returns for (n, 3) sites. Calling it, `gradient`, `uncertainty` and `notes` are public."""

    scheme: str
    frame: Frame
    spline: VolumeSpline
    notes: list[str]
    site_count: int
    extent: tuple[float, ...]
    """The lowest x, y and z of the sites, then the highest."""
    crs: str | None = None
    bounds: tuple[float, float] = (-np.inf, np.inf)
    """As in `Surface`."""

    def __call__(self, query: ArrayLike) -> Floats:
        """(..., 3) points -> (...) values; NaN outside the domain, whose boundary is inside."""
        points, shape = checked_query(query, 3)
        return self.spline.evaluate(self.frame.to_local(points)).clip(*self.bounds).reshape(shape)

    def gradient(self, query: ArrayLike) -> Floats:
        """(..., 3) points -> (..., 3) derivatives by x, y and z; NaN outside the domain."""
        points, shape = checked_query(query, 3)
        return (self.spline.evaluate(self.frame.to_local(points), gradient=True) * self.frame.scale).reshape(*shape, 3)

    def uncertainty(self, query: ArrayLike, *, noise: bool = True) -> Floats:
        """(..., 3) points -> (...) standard errors, as for a `Surface`."""
        return self.forecast(query, noise=noise).standard_errors

    def forecast(self, query: ArrayLike, *, noise: bool = True) -> Forecast:
        kriged, (points, shape) = require_model(self.spline.kriged, self.scheme), checked_query(query, 3)
        return kriged.forecast(self.frame.to_local(points), self(points).reshape(shape), self.bounds, noise=noise)

    @cached_property
    def ground(self) -> Ground:
        """Its heights are z, not the value."""
        return Ground(self.crs, extent=(*self.extent[:2], *self.extent[3:5]))

    def __repr__(self) -> str:
        return f"<{self.scheme} volume of {self.site_count:,} sites>"


Fitted = Surface | Volume
