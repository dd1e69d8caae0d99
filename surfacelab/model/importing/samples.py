"""The examples in the Samples menu. The first screen lists them before the engine is loaded."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from surfacelab.assets import asset


@dataclass(frozen=True)
class Sample:
    title: str
    file: str
    about: str
    options: Mapping[str, Any] = field(default_factory=dict)
    scheme: str | None = None
    columns: tuple[int, ...] | None = None
    lines: Mapping[str, str] = field(default_factory=dict)
    """The file of its boundary, breaklines or faults, by option."""
    design: "Sample | None" = None
    """A second surface."""

    @property
    def parts(self) -> tuple["Sample", ...]:
        return (self,) if self.design is None else (self, self.design)

    @property
    def path(self) -> Path:
        return asset("sample_data") / self.file


SAMPLES = (
    Sample(
        "Jacksboro terrain",
        "jacksboro.csv",
        "Real terrain: 6,000 heights drawn from the Jacksboro fault elevation grid in matplotlib's sample data.",
    ),
    Sample("Franke's hills (synthetic)", "franke.csv", "Synthetic: Franke's test function at 100 points."),
    Sample(
        "Nonnegative valleys (synthetic)",
        "valleys.csv",
        "Synthetic: a function that touches zero along four lines, fitted with a lower bound of 0.",
        {"bounds": (0.0, None)},
    ),
    Sample(
        "Ramp and bump (synthetic)",
        "ramp.csv",
        "Synthetic: a ramp with two kinks and a round bump, fitted between 0 and 1.",
        {"bounds": (0.0, 1.0)},
    ),
    Sample(
        "Noisy hills (synthetic)",
        "noisy.csv",
        "Synthetic: Franke's test function at 2,000 points, with normal noise of σ = 0.05.",
        scheme="least-squares",
    ),
    Sample(
        "Site survey (synthetic)",
        "site.csv",
        "Synthetic: a survey of a building pad and a ditch, with breaklines. One shot is a blunder: see Suspects.",
        lines={"breaklines": "site.brk"},
    ),
    Sample(
        "Soil zinc (synthetic)",
        "soil.csv",
        "Synthetic: skewed concentrations in a river's bend, fitted inside their outline with a lower bound of 0.",
        {"bounds": (0.0, None)},
        lines={"boundary": "soil_outline.csv"},
    ),
    Sample(
        "Faulted horizon (synthetic)",
        "horizon.csv",
        "Synthetic: depths of a dome that is cut by one fault, and by a branch that dies out.",
        {"depths": True},
        lines={"faults": "horizon_faults.csv"},
    ),
    Sample(
        "Earthworks (synthetic)",
        "ground.csv",
        "Synthetic: a hillside, and the design of a level pad on it. See the Cut and fill tab.",
        {"value_unit": "m"},
        design=Sample(
            "Design",
            "design.csv",
            "Synthetic: a level pad with side slopes of about 1 in 2.",
            {"value_unit": "m"},
            "linear",
            lines={"breaklines": "design.brk", "boundary": "design_outline.csv"},
        ),
    ),
    Sample(
        "Plume, in 3D (synthetic)",
        "plume.csv",
        "Synthetic: a plume at scattered points in space.",
        columns=(0, 1, 2, 3),
    ),
    Sample(
        "Boreholes, in 3D (synthetic)",
        "boreholes.csv",
        "Synthetic: temperatures down vertical boreholes.",
    ),
)
