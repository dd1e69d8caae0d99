"""All that a surface is made from and measured with, besides its points."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from surfacelab.engine.bform.volume import Fitted
from surfacelab.engine.pde.equation import EQUATIONS
from surfacelab.engine.products.difference import difference
from surfacelab.engine.schemes.registry import DEFAULT_SCHEME, Scheme, schemes_for
from surfacelab.model.fitting.fit import Fit
from surfacelab.model.fitting.setting_labels import chosen


@dataclass(frozen=True)
class Derivation:
    """A way to make a surface from others."""

    title: str
    make: Callable[..., Fitted]
    """Takes the parents' surfaces."""


DIFFERENCE = "difference"
DERIVATIONS = {DIFFERENCE: Derivation("Difference", difference)}


@dataclass(frozen=True, eq=False)
class Notice:
    """Of what a step did to settings in passing. It stands until one of them is changed."""

    text: str
    changes: Mapping[str, Any]
    """The settings concerned, as the remedy would set them."""
    remedy: str = ""


@dataclass(frozen=True, eq=False)
class Setup:
    scheme: str = DEFAULT_SCHEME
    settings: Mapping[str, Any] = field(default_factory=dict)
    """The options that the user has set. Those of other schemes wait here until their scheme is chosen again."""
    dim: int = 2
    marks: Mapping[str, Any] = field(default_factory=dict)
    """What is measured on the surface and does not change it: a profile's line, say."""
    equation: Mapping[str, Any] | None = None
    """The entries of a problem file, valid or not. The surface is then its solution, and the sheet is empty."""
    notice: Notice | None = None
    adopted: Mapping[str, Any] = field(default_factory=dict)
    """The settings that came with a ranked scheme. The user did not choose them, so they go with the next."""
    derivation: str | None = None
    """One of `DERIVATIONS`. The surface then follows its `parents`, and the sheet is empty."""
    parents: tuple[str, ...] = ()
    """The keys of surfaces that come earlier in the project's list."""

    @property
    def has_points(self) -> bool:
        return self.equation is None and self.derivation is None

    @property
    def recipe(self) -> tuple[str, Mapping[str, Any]]:
        """The scheme and the options of its `Fit`."""
        if self.equation is not None:
            return str(self.equation.get("equation")).lower(), dict(self.equation)
        return (self.scheme, self.options) if self.derivation is None else (self.derivation, {})

    @property
    def noun(self) -> str:
        return "surface" if self.dim == 2 else "volume"

    @property
    def schemes(self) -> dict[str, Scheme]:
        return schemes_for(self.dim)

    @property
    def chosen_scheme(self) -> Scheme:
        return self.schemes[self.scheme]

    @property
    def options(self) -> dict[str, Any]:
        """The settings that the chosen scheme takes."""
        known = self.chosen_scheme.options.describe()
        return {name: value for name, value in self.settings.items() if name in known}

    @property
    def dormant(self) -> dict[str, Any]:
        """The settings that it does not take."""
        taken = self.options
        return chosen({name: value for name, value in self.settings.items() if name not in taken}, self.dim)

    @property
    def line_notes(self) -> tuple[tuple[str, Any, tuple[str, ...]], ...]:
        """For each file of lines that is still in use: its option, its first line, and the notes of reading it."""
        return tuple(read for read in self.marks.get("line_notes", ()) if read[1] in self.settings.get(read[0], ()))

    def title_of(self, fit: Fit) -> str:
        return EQUATIONS.get(fit.scheme) or (DERIVATIONS.get(fit.scheme) or self.schemes[fit.scheme]).title
