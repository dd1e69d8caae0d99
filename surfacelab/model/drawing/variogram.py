"""A kriged fit's model as the Scheme panel shows it, in the ground's units where they are known."""

from dataclasses import dataclass
from typing import Any

from surfacelab.engine.bform.surface import Surface
from surfacelab.engine.bform.volume import Fitted
from surfacelab.engine.kriging.kriged import require_model
from surfacelab.engine.kriging.report import Lags, described, distance_unit, empirical_variogram, parameters


@dataclass(frozen=True, eq=False)
class ModelSummary:
    words: str
    parameters: dict[str, Any]
    """By option."""
    lags: Lags
    distance_title: str
    variance_title: str


def summarise_model(fitted: Fitted) -> ModelSummary:
    kriged, frame, ground = require_model(fitted.spline.kriged, fitted.scheme), fitted.frame, fitted.ground
    unit = distance_unit(frame, ground).strip()
    height = ground.height_unit if isinstance(fitted, Surface) else None
    return ModelSummary(
        " ".join(described(kriged, frame, ground)),
        parameters(kriged, frame),
        empirical_variogram(kriged, frame),
        "Distance" + f" ({unit})" * bool(unit),
        "Semivariance" + (" of the logarithms" if kriged.logarithmic else f" ({height}²)" * bool(height)),
    )
