"""How a scheme describes its options, once, for Python, `--set` and the Scheme panel."""

import difflib
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any, ClassVar, Self

from surfacelab.engine.errors import InputError
from surfacelab.engine.kinds import Choice, Crs, Distance, Flag, Gradients, Kind, Scale, Simplices


@dataclass(frozen=True)
class Description:
    kind: Kind
    label: str
    help: str
    panel: str | None
    """Where the window shows it: "lines", "partition", "scheme", folded "coordinates" or "more", or nowhere."""


def option(default: Any, kind: Kind, label: str, help: str, panel: str | None = "scheme") -> Any:
    return field(default=default, metadata={"description": Description(kind, label, help, panel)})


@dataclass(frozen=True, kw_only=True)
class Options:
    """What every scheme takes."""

    takes_partial_gradients: ClassVar[bool] = False
    """Whether a point whose gradient is NaN is kept."""

    duplicates: str = option(
        "mean",
        Choice(
            {
                "mean": "Mean",
                "median": "Median",
                "min": "Lowest",
                "max": "Highest",
                "first": "First in file",
                "error": "Refuse",
            }
        ),
        "Duplicates",
        "The value to keep where several points share a site.",
        "more",
    )
    tolerance: float | None = option(
        None,
        Distance(),
        "Merge within",
        "Points this close, after scaling, share a site. Automatic: about 1/10,000 of the spacing between points.",
        "more",
    )
    scale: str | tuple[float, ...] = option(
        "none",
        Scale({"none": "Same units", "unit": "Equal extents", "geographic": "Longitude, latitude"}),
        "Axes",
        "How distances along x and y compare. Equal extents fits the data into a square. Longitude, latitude "
        "shortens x by the cosine of the middle latitude. Results stay in your own coordinates.",
        "partition",
    )
    crs: str | None = option(
        None,
        Crs(),
        "CRS",
        "The coordinate system of x and y, as an EPSG code or WKT. It goes into every export that can hold one, and "
        "moves no point. Automatic: the one that the file names.",
        "coordinates",
    )
    simplices: Any = option(
        None, Simplices(), "Mesh", "Your own triangles or tetrahedra, as rows of point numbers from 0.", None
    )
    guards: bool = option(
        True,
        Flag(),
        "Guard against overshoot",
        "Add helper points on long hull edges, and limit estimated slopes to what the neighbouring values allow. "
        "Off gives the method exactly as published.",
        "more",
    )

    @classmethod
    def describe(cls) -> dict[str, Description]:
        """The scheme's own options first, then those that it shares with more and more others."""
        described = {item.name: item.metadata["description"] for item in fields(cls)}
        names = [name for base in cls.__mro__ for name in vars(base) if name in described]
        return {name: described[name] for name in sorted(names, key=lambda name: name == "guards")}

    @classmethod
    def uses_gradients(cls, given: Mapping[str, Any]) -> bool:
        """Whether a fit with these options would use a file's gradients."""
        return "gradients" in cls.describe()

    @classmethod
    def description_of(cls, name: str, scheme: str) -> Description:
        known = cls.describe()
        if name not in known:
            close = difflib.get_close_matches(name, known, 1, 0.75)
            hint = f"Did you mean {close[0]}?" if close else f"Its options are {', '.join(known)}."
            raise InputError(f"The {scheme} scheme has no option '{name}'. {hint}")
        return known[name]

    @classmethod
    def checked(cls, given: Mapping[str, Any], scheme: str) -> Self:
        values = {}
        for name, value in given.items():
            description = cls.description_of(name, scheme)
            kind = description.kind
            if value is None and (getattr(cls, name) is None or isinstance(kind, Gradients)):
                continue
            try:
                values[name] = kind.check(value)
            except InputError:
                raise
            except ValueError as expected:
                items = value if isinstance(value, tuple) and value else (value,)
                shown = ", ".join("none" if item is None else repr(item) for item in items)
                known_as = "" if description.label.lower() == name else f' The window calls it "{description.label}".'
                shown = shown if len(shown) < 70 else "that"
                raise InputError(f"{name} must be {expected}, not {shown}.{known_as}") from None
        return cls(**values)
