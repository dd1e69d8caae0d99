"""What a registry says of a scheme."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from surfacelab.engine.dataset import Dataset
from surfacelab.engine.options import Options


@dataclass(frozen=True)
class Scheme:
    title: str
    summary: str
    options: type[Options]
    build: Callable[[Dataset, Any], Any]
    """Gives a `Piecewise` for surfaces, and a `Solid` for volumes."""
