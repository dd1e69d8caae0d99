"""What the true values may be, at some places."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from surfacelab.engine.base.arrays import Floats


@dataclass(frozen=True, eq=False)
class Forecast:
    """Normal distributions of the values or their logarithms. Every array is NaN outside the domain."""

    values: Floats
    centres: Floats
    deviations: Floats
    logarithmic: bool
    bounds: tuple[float, float]

    @property
    def standard_errors(self) -> Floats:
        if not self.logarithmic:
            return self.deviations
        return np.abs(self.values) * np.sqrt(np.expm1(np.minimum(self.deviations**2, 100)))

    def interval(self, share: float = 0.95) -> tuple[Floats, Floats]:
        low, high = (self.centres + side * ndtri((1 + share) / 2) * self.deviations for side in (-1, 1))
        if self.logarithmic:
            low, high = np.exp(low), np.exp(np.minimum(high, 700))
        return np.clip(low, *self.bounds), np.clip(high, *self.bounds)

    def chances_above(self, limit: float) -> Floats:
        low, high = self.bounds
        if limit < low or limit >= high or (self.logarithmic and limit <= 0):
            return 0 * self.centres + (limit < high)
        level = np.log(limit) if self.logarithmic else limit
        return ndtr((self.centres - level) / np.maximum(self.deviations, 1e-150))
