"""How a scheme describes its options, once, for Python, `--set` and the Scheme panel."""

import difflib
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from numbers import Real
from typing import Any, Self

import numpy as np

from surfacelab.engine.errors import InputError, as_floats
from surfacelab.engine.surface import Surface


def is_number(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and not np.isnan(float(value))


def _is_pair(value: Any) -> bool:
    return isinstance(value, tuple | list | np.ndarray) and np.iterable(value) and len(value) == 2


def split_list(text: str) -> list[str]:
    """The items of 'a, b' or '(a, b)'."""
    text = text.strip()
    if text[:1] + text[-1:] in ("()", "[]"):
        text = text[1:-1]
    return [item.strip() for item in text.split(",")]


class Kind:
    """A type of option. `check` returns the value to use, or raises ValueError with what was expected."""

    def check(self, value: Any) -> Any:
        raise NotImplementedError

    def parse(self, text: str) -> Any:
        """The value that typed text stands for. Text that means nothing is passed on for `check` to refuse."""
        if "," in text:
            return tuple(self.parse(item) for item in split_list(text))
        words = {"none": None, "": None, "true": True, "yes": True, "false": False, "no": False}
        try:
            return float(text)
        except ValueError:
            return words.get(text.strip().lower(), text.strip())


@dataclass(frozen=True)
class Choice(Kind):
    labels: Mapping[str, str]
    """The plain name of each value."""

    def check(self, value: Any) -> Any:
        if not isinstance(value, str) or value not in self.labels:
            raise ValueError("one of " + ", ".join(self.labels))
        return value

    def parse(self, text: str) -> Any:
        return text.strip().lower()


class Flag(Kind):
    def check(self, value: Any) -> bool:
        if not isinstance(value, Real | np.bool_) or value not in (0, 1):
            raise ValueError("true or false")
        return bool(value)


class Distance(Kind):
    """A length, or None for an automatic one."""

    def check(self, value: Any) -> float | None:
        if value is not None and not (is_number(value) and 0 <= value < np.inf):
            raise ValueError("a distance of 0 or more")
        return None if value is None else float(value)


class Scale(Choice):
    """A named scaling, or a factor per axis."""

    def check(self, value: Any) -> Any:
        if isinstance(value, str) and value in self.labels:
            return value
        if _is_pair(value) and all(is_number(factor) and 0 < factor < np.inf for factor in value):
            return tuple(map(float, value))
        raise ValueError(f"{', '.join(self.labels)}, or a positive factor for each of x and y")

    def parse(self, text: str) -> Any:
        return Kind().parse(text) if "," in text else super().parse(text)


class Gradients(Choice):
    """An estimator's name, an array with a row per point, or a function of (m, dim) points."""

    def check(self, value: Any) -> Any:
        if value is None:
            return next(iter(self.labels))
        if isinstance(value, str) and value not in self.labels:
            raise ValueError(f"an array with a row per point, or an estimator: {', '.join(self.labels)}")
        return value if isinstance(value, str) or callable(value) else as_floats(value, "gradients")


class Bounds(Kind):
    """(low, high): numbers or None, or one fitted surface and None."""

    def check(self, value: Any) -> tuple[Any, Any]:
        if value is None:
            return None, None
        if not _is_pair(value) or not all(b is None or is_number(b) or isinstance(b, Surface) for b in value):
            raise ValueError("a pair low, high, each a number, a fitted surface or none")
        low, high = (float(b) if is_number(b) else b for b in value)
        low, high = None if low == -np.inf else low, None if high == np.inf else high
        if low is not None and high is not None:
            if isinstance(low, Surface) or isinstance(high, Surface):
                raise ValueError("one-sided when a bound is a surface")
            if low >= high:
                raise ValueError("a lower bound below the upper one")
        return low, high


class Simplices(Kind):
    """Rows of point numbers."""

    def check(self, value: Any) -> Any:
        if value is None:
            return None
        numbers = np.empty(0) if isinstance(value, str) else as_floats(value, "simplices")
        if numbers.ndim != 2 or numbers.shape[1] != 3 or not numbers.size or np.any(numbers % 1 != 0):
            raise ValueError("an array of whole point numbers with shape (t, 3)")
        return numbers.astype(np.int64)


@dataclass(frozen=True)
class Description:
    kind: Kind
    label: str
    help: str
    panel: str | None
    """Where the window shows it: "partition", "scheme", "more" (folded away) or nowhere."""


def option(default: Any, kind: Kind, label: str, help: str, panel: str | None = "scheme") -> Any:
    return field(default=default, metadata={"description": Description(kind, label, help, panel)})


@dataclass(frozen=True, kw_only=True)
class Options:
    """What every scheme takes."""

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
    scale: str | tuple[float, float] = option(
        "none",
        Scale({"none": "Same units", "unit": "Equal extents", "geographic": "Longitude, latitude"}),
        "Axes",
        "How distances along x and y compare. Equal extents fits the data into a square. Longitude, latitude "
        "shortens x by the cosine of the middle latitude. Results stay in your own coordinates.",
        "partition",
    )
    simplices: Any = option(None, Simplices(), "Mesh", "Your own triangles, as rows of point numbers from 0.", None)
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
        return {item.name: item.metadata["description"] for item in fields(cls)}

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
            kind = cls.description_of(name, scheme).kind
            try:
                values[name] = kind.check(value)
            except InputError:
                raise
            except ValueError as expected:
                shown = repr(value) if len(repr(value)) < 70 else "that"
                raise InputError(f"{name} must be {expected}, not {shown}.") from None
        return cls(**values)
