"""How one surface is drawn, besides what it is coloured by."""

from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from surfacelab.io.writing.point_labels import LABEL_PARTS
from surfacelab.model.drawing.volume_field import Cuts

COLOUR_MAPS = {
    "viridis": "Viridis",
    "gist_earth": "Earth",
    "magma": "Magma",
    "cividis": "Cividis",
    "turbo": "Rainbow",
    "coolwarm": "Blue to red",
    "gray": "Grey",
}


@dataclass(frozen=True)
class Style:
    colour_map: str = "viridis"
    opacity: float = 1.0
    exaggeration: float | None = None
    """None fits it to the scene."""
    cuts: Cuts = field(default_factory=Cuts)
    labels: tuple[str, ...] = ()
    """Those of `LABEL_PARTS` that stand beside each point."""
    dot_size: float | None = None
    """In pixels. None shrinks the dots as they crowd."""
    cover: float = 0.55
    """The surface's opacity over a backdrop's image."""

    def for_other_values(self) -> "Style":
        return Style(self.colour_map, self.opacity, cover=self.cover)


def pack_style(style: Style) -> dict[str, Any]:
    return {**vars(style), "cuts": {**vars(style.cuts), "cell": None}}


def unpack_style(content: dict[str, Any]) -> Style:
    """A part that is missing or makes no sense keeps its default: the work itself does not depend on it."""
    style = Style(
        content["colour_map"] if content.get("colour_map") in list(COLOUR_MAPS) else Style.colour_map,
        float(np.clip(finite(content.get("opacity")) or 1, 0.1, 1)),
        abs(finite(content.get("exaggeration")) or 0) or None,
    )
    style = replace(style, **_unpack_marks(content))
    with suppress(TypeError, ValueError, KeyError):
        cuts = content["cuts"]
        shares = finite([*cuts["places"], cuts["level"], cuts["clip"], cuts["explode"]], 6)
        x, y, z, level, clip, explode = np.clip(shares, 0, 1).tolist()
        a, b, c = map(bool, cuts["slices"])
        shown = bool(cuts["isosurface"]), level, bool(cuts["cloud"]), str(cuts["label"])
        return replace(style, cuts=Cuts(int(cuts["normal"]) % 3, (x, y, z), (a, b, c), *shown, clip, explode))
    return style


def _unpack_marks(content: dict[str, Any]) -> dict[str, Any]:
    labels, size, cover = content.get("labels"), finite(content.get("dot_size")), finite(content.get("cover"))
    return {
        "labels": tuple(part for part in LABEL_PARTS if isinstance(labels, tuple) and part in map(str, labels)),
        "dot_size": size if size and 1 <= size <= 20 else None,
        "cover": cover if cover is not None and 0 <= cover <= 1 else Style.cover,
    }


def finite(numbers: Any, *shape: int) -> Any:
    """Those of a saved view, as a float or as lists of that shape. None if they are anything else."""
    try:
        found = np.array(numbers, float)
    except (TypeError, ValueError):
        return None
    return found.tolist() if found.shape == shape and np.isfinite(found).all() else None
