"""What a vector file holds: points with attributes, and lines."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from surfacelab.engine.arrays import Floats
from surfacelab.engine.errors import listed


@dataclass
class Features:
    points: list[tuple[float, float, float]] = field(default_factory=list)
    """The height is NaN where there is none."""
    attributes: list[Mapping[str, Any]] = field(default_factory=list)
    """Of each point."""
    lines: list[Floats] = field(default_factory=list)
    """(k, 2) or (k, 3) each. A ring repeats its first vertex."""
    others: Counter[str] = field(default_factory=Counter)
    """How many of each kind of thing are neither."""
    crs: str | None = None
    notes: list[str] = field(default_factory=list)
    line_notes: list[str] = field(default_factory=list)
    point_notes: list[str] = field(default_factory=list)

    def passed_over(self, kind: str, count: int) -> list[str]:
        """A note on all that was not asked for: the `others`, and `count` of another `kind`."""
        items = [f"{number:,} {name}" for name, number in (Counter({kind: count}) + self.others).most_common()]
        return [f"Passed over {listed(items[:6], len(items))}."] if items else []
