"""Points made from a known function."""

import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from surfacelab.engine.base.errors import InputError, counted
from surfacelab.engine.base.progress import stage
from surfacelab.engine.formula.known_functions import Box, known_function
from surfacelab.engine.study.site_patterns import PATTERNS, grid_shape, sample
from surfacelab.io.reading.points import Points

FEWEST_POINTS = {2: 4, 3: 8}
"""By dimension: the corners of the box."""
MOST_POINTS = 1_000_000
_LARGEST = 1e100


@dataclass(frozen=True)
class PointRecipe:
    """Making one checks it and is cheap. `points` does the work, and gives the same points every time."""

    function: str
    """What `known_function` takes."""
    box: Box
    """Four numbers for a surface, or six for a volume."""
    pattern: str = "random"
    count: int = 500
    noise: float = 0.0
    """The standard deviation of the Gaussian noise on the values."""
    seed: int = 0
    gradients: bool = False

    def __post_init__(self) -> None:
        if len(self.box) not in (4, 6):
            raise InputError(f"The extent must be four numbers, or six for a volume, not {len(self.box)}.")
        known_function(self.function, self.dim)
        if not all(abs(edge) < _LARGEST for edge in self.box):
            raise InputError(f"The extent must be numbers between {-_LARGEST:g} and {_LARGEST:g}.")
        if any(low >= high for low, high in self._spans[:2]):
            raise InputError("West must be less than east, and south less than north.")
        if any(low >= high for low, high in self._spans[2:]):
            raise InputError("Bottom must be less than top.")
        if self.pattern not in PATTERNS:
            raise InputError(f"The pattern must be one of {', '.join(PATTERNS)}.")
        if not FEWEST_POINTS[self.dim] <= self.count <= MOST_POINTS:
            raise InputError(f"The count must be from {FEWEST_POINTS[self.dim]} to {MOST_POINTS:,}.")
        if not 0 <= self.noise < _LARGEST:
            raise InputError(f"The noise must be from 0 to {_LARGEST:g}.")
        if self.seed < 0:
            raise InputError("The seed must be 0 or more.")

    @property
    def dim(self) -> int:
        return len(self.box) // 2

    @property
    def _spans(self) -> list[tuple[float, float]]:
        return list(zip(self.box[: self.dim], self.box[self.dim :], strict=True))

    @property
    def uses_seed(self) -> bool:
        return self.pattern == "random" or self.noise > 0

    @property
    def about(self) -> str:
        extent = " × ".join(f"[{low:.10g}, {high:.10g}]" for low, high in self._spans)
        shape = grid_shape(self.count, self.box)
        sites = {
            "random": f"{self.count:,} random points",
            "halton": f"{self.count:,} Halton points",
            "grid": f"a {' × '.join(format(side, ',') for side in shape)} grid of {math.prod(shape):,} points",
        }[self.pattern]
        extras = [f"Gaussian noise of standard deviation {self.noise:g}"] * (self.noise > 0)
        extras += ["exact gradients"] * self.gradients
        return (
            f"Synthetic: {known_function(self.function, self.dim).title} at {sites} in {extent}"
            + (f", with {' and '.join(extras)}" if extras else "")
            + (f" (seed {self.seed})." if self.uses_seed else ".")
        )

    def points(self) -> Points:
        stage("Generating points")
        function = known_function(self.function, self.dim)
        sites = sample(self.pattern, self.count, self.box, self.seed)
        # The noise has a stream of its own, so that it does not depend on the sites.
        values = function(sites) + np.random.default_rng([self.seed, 1]).normal(0, abs(self.noise), len(sites))
        gradients = function.gradient(sites) if self.gradients else None
        kept = np.isfinite(values if gradients is None else values + gradients.sum(axis=1))
        count, lack = int(kept.sum()), "no finite value" + " or gradient" * self.gradients
        if count <= self.dim:
            raise InputError(
                f"The function has {lack} at {len(sites) - count:,} of the {len(sites):,} points. "
                "Change the formula or the extent."
            )
        notes = [f"Left out {counted(len(sites) - count, 'point')} where the function has {lack}."]
        return Points(
            sites=sites[kept],
            values=values[kept],
            gradients=None if gradients is None else gradients[kept],
            lines=np.arange(1, count + 1),
            names=(*"xyz"[: self.dim], "value"),
            notes=notes if count < len(sites) else [],
            path=Path("generated"),
        )
