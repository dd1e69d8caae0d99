"""What the surface can be coloured by, besides its value: uncertainty, errors, shape, and where it strays."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

from surfacelab.engine.base.arrays import Floats
from surfacelab.engine.base.errors import InputError, counted
from surfacelab.engine.base.progress import stage
from surfacelab.engine.bform.difference import Difference
from surfacelab.engine.bform.volume import Fitted
from surfacelab.engine.fitting import fit as fit_arrays
from surfacelab.engine.formula.known_functions import functions_for, known_function
from surfacelab.engine.ground.conversion import Conversion
from surfacelab.engine.ground.ground import Ground
from surfacelab.engine.ground.systems import crs_title
from surfacelab.engine.pde.equation import EQUATIONS, dim_of
from surfacelab.engine.products.uncertainty import Uncertainty, checked_limit
from surfacelab.engine.schemes.registry import schemes_for
from surfacelab.engine.validation.residuals import held_out
from surfacelab.io.reading.formats.grid import Grid
from surfacelab.io.reading.placing import converted_points
from surfacelab.io.reading.points import Points
from surfacelab.model.drawing.sampled_field import SampledField
from surfacelab.model.drawing.scene import Scene, thinned
from surfacelab.model.fitting.converted import seen_from
from surfacelab.model.fitting.fit import Fit, fit_points, resolved
from surfacelab.model.fitting.notes import is_caution

Field = Callable[[Floats], Floats]

KINDS = {
    "value": "Value",
    "depth": "Cut and fill",
    "uncertainty": "Uncertainty",
    "exceeding": "Probability above a limit",
    "function": "Error: known function",
    "checks": "Error: check points",
    "grid": "Error: reference grid",
    "validation": "Error: cross-validation",
    "difference": "Difference from a surface",
    "slope": "Slope",
    "curvature": "Curvature",
    "cut": "Slopes cut by bounds",
    "overshoot": "Beyond the data's range",
}
OF_THE_VALUE = ("value", "depth")
NEED_KRIGING = ("uncertainty", "exceeding")
NEED_POINTS = (*NEED_KRIGING, "validation", "cut", "overshoot")
"""The kinds that a solved equation cannot have."""
_IN_THE_VALUES_UNIT = "function", "checks", "grid", "validation", "difference", "overshoot"
_FOLDS = 10
_NO_UNCERTAINTY = "This is not the uncertainty: it does not grow in gaps."


@dataclass(frozen=True)
class Colouring:
    kind: str = "value"
    function: str = "franke"
    checks: Points | None = None
    other: str | None = None
    """The key of the surface that was chosen for a difference."""
    grid: Grid | None = None
    limit: float | str | None = None
    """As it was typed."""
    noise: bool = True
    against: tuple[str, Fit] | None = None
    """The name and the fit that this surface has now. The document fills it in."""

    @property
    def is_slow(self) -> bool:
        """Whether it takes further fits."""
        return self.kind in ("validation", "cut")


def colouring_for(entries: Mapping[str, Any]) -> Colouring:
    """The error, if there is an exact solution."""
    if "exact" in entries:
        return Colouring("function", str(entries["exact"]))
    return Colouring(function=next(iter(functions_for(dim_of(entries)))))


@dataclass(frozen=True, eq=False)
class HeatMap:
    title: str
    at: Field
    """(..., dim) points -> (...), NaN where it has no value."""
    low: float
    high: float
    span: tuple[float, float]
    """The least and the greatest that were found, which may lie beyond those two."""
    summary: str
    marks: Floats = field(default_factory=lambda: np.empty((0, 4)))
    """The coordinates, the value and the quantity itself, where it was measured at points."""
    on_skin: Floats = field(default_factory=lambda: np.empty(0))
    colours: str = "YlOrRd"
    """Unless it diverges."""
    kind: str = ""

    @property
    def diverges(self) -> bool:
        return self.low < 0

    def draped(self, scene: Scene) -> "HeatMap":
        return self if scene.skin is None else replace(self, on_skin=self.at(scene.skin.points[:, :2]))


def caption_of(scene: Scene, heat: HeatMap | None) -> str:
    """Of the colour bar."""
    ground = scene.surface.ground if scene.surface and scene.sheet.dim == 2 else None
    unit, length = (ground.height_unit, ground.length_unit) if ground else (None, None)
    if heat is None:
        return scene.sheet.source.names[-1] + f" ({unit})" * bool(unit)
    if heat.kind == "slope" and length:
        return f"{heat.title} ({f'{length}/' if unit else 'per '}{length})"
    return heat.title + f", in {unit}" * bool(unit and heat.kind in _IN_THE_VALUES_UNIT)


def heat_map(colouring: Colouring, fit: Fit, side: int = 300) -> HeatMap | None:
    """None for the value itself. Figures over the surface come from a grid of `side`² nodes."""
    heat = _heat_map(colouring, fit, side)
    return heat and replace(heat, kind=colouring.kind)


def _heat_map(colouring: Colouring, fit: Fit, side: int) -> HeatMap | None:
    kind, surface, points = colouring.kind, fit.surface, fit.sheet.points
    name, dim = points.names[-1], fit.sheet.dim
    low, high = np.reshape(surface.extent, (2, dim))
    grid = np.stack(np.meshgrid(*np.linspace(low, high, round(side ** (2 / dim))).T), axis=-1)
    if kind in NEED_POINTS and not len(points.values):
        raise InputError("This needs measured points, and a solved equation has none. Colour by something else.")
    noise = 1e-15 * np.abs(points.values if len(points.values) else _finite(surface(grid))).max(initial=0)
    if kind in NEED_KRIGING:
        return _uncertain(colouring, fit, side)
    if kind == "function":
        truth = known_function(colouring.function, dim)
        return _over(grid, f"{name} − {truth.title}", lambda at: surface(at) - truth(at), noise, "The function")
    if kind == "difference":
        return _difference(colouring.against, grid, surface, name, noise)
    if kind == "depth":
        return _depth(grid, surface)
    if kind == "checks":
        if (checks := colouring.checks) is None:
            raise InputError("Choose a file of check points.")
        checks, notes = converted_points(checks, surface.ground, surface)
        heat = _at(checks, f"{name} − check points", surface(checks.sites) - checks.values, surface, noise)
        return replace(heat, summary="\n".join([heat.summary, *notes]))
    if kind == "grid":
        return _against(colouring.grid, surface, name, noise, side)
    if kind == "validation":
        stage("Cross-validating")
        options = resolved(points, fit.scheme, fit.options)
        residuals = held_out(points.sites, points.values, fit.scheme, options, folds=_FOLDS)
        heat = _at(points, f"Held-out prediction − {name}", residuals, surface, noise)
        return replace(heat, summary=f"{heat.summary}\n{_NO_UNCERTAINTY}")
    if kind == "cut":
        return _cut(fit)
    if kind == "overshoot":
        return _overshoot(grid, surface, points, noise)
    return _shape(grid, surface, kind) if kind in ("slope", "curvature") else None


def require_uncertainty(fit: Fit) -> None:
    if fit.scheme in EQUATIONS:
        raise InputError("A solved equation has no measurements, and so no uncertainty.")
    if isinstance(fit.surface.spline, Difference):
        raise InputError("A difference has no uncertainty of its own. Choose one of its two surfaces.")
    if fit.surface.spline.kriged is None:
        title = schemes_for(fit.sheet.dim)[fit.scheme].title
        raise InputError(f"{title} has no uncertainty, because it has no model of its errors. Kriging has one.")


def _uncertain(colouring: Colouring, fit: Fit, side: int) -> HeatMap:
    require_uncertainty(fit)
    surface, is_flat = fit.surface, fit.sheet.dim == 2
    wanted = Uncertainty(checked_limit(colouring.limit) if colouring.kind == "exceeding" else None, colouring.noise)
    sampled = SampledField(partial(wanted.at, surface), surface, side)
    found, name = sampled.sample, f"{'measured' if wanted.noise else 'true'} {fit.sheet.points.names[-1]}"
    if wanted.limit is not None:
        summary = (
            f"Share of the {'area' if is_flat else 'volume'} that is\n"
            f"surely above (> 95%)  {np.mean(found > 0.95):.1%}\nlikely above (> 50%)  {np.mean(found > 0.5):.1%}\n"
            f"surely below (< 5%)  {np.mean(found < 0.05):.1%}"
        )
        title = f"Probability of {name} > {wanted.limit:.15g} (%)"
        return HeatMap(title, lambda at: 100 * sampled(at), 0, 100, _span(100 * found), summary)
    unit, high = surface.ground.height_unit if is_flat else None, _reach(found, 0)
    summary = f"Standard error\nMedian  {np.median(found):.3g}\nMaximum  {found.max():.4g}"
    if surface.spline.kriged is not None and surface.spline.kriged.logarithmic:
        summary += "\nWith logarithms it also grows with the value."
    title = f"Standard error of {name}" + f" ({unit})" * bool(unit)
    return HeatMap(title, sampled, min(float(found.min()), 0.8 * high), high, _span(found), summary, colours="BuPu")


def _rms(errors: Floats) -> float:
    """Without squaring, which a typed formula's values could overflow."""
    return float(np.hypot.reduce(errors / np.sqrt(len(errors))))


def _figures(errors: Floats) -> str:
    return f"RMS  {_rms(errors):.4g}\nMean  {errors.mean():+.4g}\nMaximum  {np.abs(errors).max():.4g}"


def _reach(errors: Floats, noise: float) -> float:
    """A few outliers would otherwise wash out the rest, so they take the end colours."""
    sizes = np.abs(errors)
    return float(max(np.percentile(sizes, 99), min(2 * _rms(sizes), sizes.max()), noise)) or 1.0


def _over(grid: Floats, title: str, error: Field, noise: float, other: str) -> HeatMap:
    if not len(errors := _finite(error(grid))):
        raise InputError(f"{other} has no values where this surface lies.")
    reach = _reach(errors, noise)
    return HeatMap(title, error, -reach, reach, _span(errors), _figures(errors))


def _difference(against: tuple[str, Fit] | None, grid: Floats, surface: Fitted, name: str, noise: float) -> HeatMap:
    if against is None:
        raise InputError("This needs a second surface. Add one under Surfaces, or duplicate this one and change it.")
    title, fit = against
    other, notes = seen_from(surface, fit.surface, title)
    heat = _over(grid, f"{name} − {title}", lambda at: surface(at) - other(at), noise, title)
    return replace(heat, summary="\n".join([heat.summary, *notes]))


def _depth(grid: Floats, surface: Fitted) -> HeatMap:
    """The scale holds the deepest cut and fill, as the report's does."""
    if not isinstance(surface.spline, Difference):
        raise InputError("This is for the difference of two surfaces. Colour by something else.")
    depths, unit = np.append(_finite(surface(grid)), [0, *surface.spline.sampled_range]), surface.ground.height_unit
    cut, fill, units = depths.max(), abs(depths.min()), f" {unit}" * bool(unit)
    summary = f"Cut is red, up to {cut:.3g}{units}\nFill is blue, up to {fill:.3g}{units}"
    reach = float(max(cut, fill)) or 1.0
    return HeatMap("Fill (−), cut (+)" + f" in{units}" * bool(unit), surface, -reach, reach, _span(depths), summary)


def _against(grid: Grid | None, surface: Fitted, name: str, noise: float, side: int) -> HeatMap:
    """The figures are taken at the grid's own nodes, so that they hold no error of interpolating it."""
    low, high = np.reshape(surface.extent, (2, -1))
    if len(low) != 2:
        raise InputError("A grid has no third coordinate. Compare a volume with check points.")
    if grid is None:
        raise InputError("Choose a Surfer, ESRI or GeoTIFF grid.")
    conversion = Conversion(Ground(grid.crs), surface.ground, "the grid")
    if grid.crs and surface.crs and conversion.moves:
        systems = f"{crs_title(grid.crs)}, but the surface in {crs_title(surface.crs)}"
        raise InputError(f"{grid.path.name} is in {systems}. Convert the grid, or correct the coordinate system.")
    places, values = grid.nodes(low, high, 12 * side**2)
    factor, notes = conversion.height_factor(np.column_stack([places, values]), surface)
    if not len(errors := _finite(surface(places) - factor * values)):
        raise InputError(f"No node of {grid.path.name} with data lies on this surface. Check its coordinates.")
    reach = _reach(errors, noise)
    summary = f"{_figures(errors)}\nat {counted(len(errors), 'node')}"
    summary += "".join(f"\n{note}" for note in (*filter(is_caution, grid.notes), *notes))
    title = f"{name} − {grid.path.name}"
    return HeatMap(title, lambda at: surface(at) - factor * grid(at), -reach, reach, _span(errors), summary)


def _at(points: Points, title: str, residuals: Floats, surface: Fitted, noise: float) -> HeatMap:
    known = np.isfinite(residuals)
    if not known.any():
        raise InputError("None of these points lies where there is a surface to compare it with.")
    marks, reach = np.column_stack([points.sites, points.values, residuals])[known], _reach(residuals[known], noise)
    summary = f"{_figures(marks[:, -1])}\nat {counted(len(marks), 'point')}"
    summary += "" if known.all() else f"; {(~known).sum():,} lie outside"
    return HeatMap(title, _between(marks, surface), -reach, reach, _span(marks[:, -1]), summary, thinned(marks))


def _between(marks: Floats, surface: Fitted) -> Field:
    """Linear between the marks, within the surface's domain. Too few to span an area show as dots alone."""
    try:
        field = fit_arrays(marks[:, :-2], marks[:, -1], "linear", scale=tuple(surface.frame.scale))
    except InputError:
        return lambda at: np.full(at.shape[:-1], np.nan)
    return lambda at: np.where(np.isnan(surface(at)), np.nan, field(at))


def _cut(fit: Fit) -> HeatMap:
    if not fit.options.get("bounds"):
        raise InputError("This fit has no bounds. Set them in the Scheme panel.")
    points = fit.sheet.points
    free = fit_points(points, fit.scheme, {name: value for name, value in fit.options.items() if name != "bounds"})
    before = free.gradient(points.sites)
    change, size = np.hypot(*(fit.surface.gradient(points.sites) - before).T), np.hypot(*before.T)
    shares = np.nan_to_num(100 * change / (size + 1e-9 * np.nanmax(size) + 1e-300)).clip(0, 100)
    marks = np.column_stack([points.sites, points.values, shares])
    summary = f"Cut at {np.count_nonzero(shares > 0.01):,} of {counted(len(shares), 'point')}"
    cut = thinned(marks[shares > 0.01])
    return HeatMap("Slope removed (%)", _between(marks, fit.surface), 0, 100, _span(shares), summary, cut)


def _overshoot(grid: Floats, surface: Fitted, points: Points, noise: float) -> HeatMap:
    low, high = points.values.min(), points.values.max()

    def beyond(at: Floats) -> Floats:
        values = surface(at)
        return values - values.clip(low, high)

    found = np.append(_finite(beyond(grid)), 0)
    reach = max(np.abs(found).max(), 1e3 * noise, 1e-6 * (high - low)) or 1.0
    summary = (
        f"{np.mean(np.abs(found) > 1e3 * noise):.2%} of the domain\n"
        f"Above by up to {found.max():.4g}\nBelow by up to {abs(found.min()):.4g}"
    )
    return HeatMap(f"{points.names[-1]} beyond the data's range", beyond, -reach, reach, _span(found), summary)


def _shape(grid: Floats, surface: Fitted, kind: str) -> HeatMap:
    """Per unit of length on the ground. If that is unknown, per unit of x and y after scaling."""
    ground, scale, rise = surface.ground, surface.frame.scale, 1.0
    if is_placed := len(scale) == 2 and ground.length_unit is not None:
        scale, rise = ground.unit_lengths(ground.centre), ground.rise
    steps = 1e-6 * np.ptp(np.reshape(surface.extent, (2, -1)), axis=0)

    def slope(at: Floats) -> Floats:
        gradients = surface.gradient(at)
        return np.linalg.norm(ground.slopes(gradients, at) if is_placed else gradients / scale, axis=-1)

    def curvature(at: Floats) -> Floats:
        here, total = surface.gradient(at), np.zeros(at.shape[:-1])
        lengths = ground.unit_lengths(at) if is_placed else scale
        for axis, step in enumerate(np.diag(steps)):
            # Of the two one-sided differences the smaller, so that a crease or the domain's edge spoils nothing.
            ahead, behind = ((surface.gradient(at + sign * step) - here)[..., axis] * sign for sign in (1, -1))
            smaller = np.where((np.abs(ahead) <= np.abs(behind)) | np.isnan(behind), ahead, behind)
            total += rise * smaller / (steps[axis] * lengths[..., axis] ** 2)
        return total

    if not is_placed:
        measured, per = "Rise per unit of distance\n(units unknown)", "(units unknown)"
    elif ground.height_unit:
        measured, per = f"Rise over run, both in {ground.length_unit}", f"per {ground.length_unit}"
    else:
        measured, per = f"Rise in the value per {ground.length_unit}", f"in the value per {ground.length_unit}²"
    slopes = np.append(_finite(slope(grid)), 0)
    if kind == "slope":
        summary = f"{measured}\nMean  {slopes.mean():.4g}\nMaximum  {slopes.max():.4g}"
        return HeatMap("Slope", slope, 0, _reach(slopes, 0), _span(slopes), summary)
    found = np.append(_finite(curvature(grid)), 0)
    reach = _reach(found, 1e-12 * slopes.max() / (steps * scale).min())
    summary = f"Hollows are positive,\n{per}\n{_figures(found)}"
    return HeatMap("Curvature (Laplacian)", curvature, -reach, reach, _span(found), summary)


def _span(values: Floats) -> tuple[float, float]:
    return float(values.min()), float(values.max())


def _finite(values: Floats) -> Floats:
    return values[np.isfinite(values)]
