"""A kriged fit's model as the Scheme panel shows it, in the ground's units where they are known."""

from dataclasses import dataclass
from typing import Any

from surfacelab.engine.bform.surface import Surface
from surfacelab.engine.bform.volume import Fitted
from surfacelab.engine.kriging.kriged import require_model
from surfacelab.engine.kriging.report import Lags, described, empirical_variogram, parameters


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
    is_flat = isinstance(fitted, Surface)
    is_scaled = bool((frame.scale[: 2 if is_flat else 1] != 1).any())
    if frame.geographic:
        unit, after_distance = "° of latitude", "° of latitude"
    elif is_scaled:
        unit, after_distance = "after scaling", ""
    elif ground.in_degrees:
        unit, after_distance = "°", "°"
    else:
        unit, after_distance = str(ground.length_unit or ""), f" {ground.length_unit or ''}".rstrip()
    height = ground.height_unit if is_flat else None
    return ModelSummary(
        " ".join(described(kriged, frame, after_distance, f" {height}" * bool(height))),
        parameters(kriged, frame),
        empirical_variogram(kriged, frame),
        "Distance" + f" ({unit})" * bool(unit),
        "Semivariance" + (" of the logarithms" if kriged.logarithmic else f" ({height}²)" * bool(height)),
    )
