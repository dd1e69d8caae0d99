"""Bounds on a fit: numbers (Schumaker and Speleers, §5.2) or another surface (§5.1)."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from surfacelab.engine.base.arrays import Floats, Ints
from surfacelab.engine.base.errors import InputError, counted, plainly
from surfacelab.engine.base.frame import Frame
from surfacelab.engine.bform.basis import multi_indices
from surfacelab.engine.bform.surface import Surface
from surfacelab.engine.bform.surface_spline import Spline
from surfacelab.engine.data.dataset import Dataset
from surfacelab.engine.data.option_types import Bounds
from surfacelab.engine.data.options import option
from surfacelab.engine.estimate.surface.vertex_data import local_gradient
from surfacelab.engine.mesh.partition import Split
from surfacelab.engine.mesh.triangles import Mesh
from surfacelab.engine.schemes.shared.overshoot import subject

Bound = float | Surface | None

_CROSSES, _MAY_CROSS = (
    "Caution: between the sites the surface crosses the bounding surface",
    "Caution: between the sites the bound is not guaranteed",
)
_CHECKED_TRIANGLES = 20_000
_INSET = 1e-6  # of a triangle. On a fault itself, a surface may give the value of either side
_LOCAL_SCHEMES = {Split.NONE: "linear", Split.CLOUGH_TOCHER: "clough-tocher", Split.POWELL_SABIN: "powell-sabin"}


def bounds_that(how: str) -> Any:
    what = "Keep the whole surface above or below a number or another surface, or between two numbers."
    return option((None, None), Bounds(), "Bounds", f"{what} {how}")


@dataclass(frozen=True, eq=False)
class Corridor:
    """low <= surface - base <= high, where the base is zero or the other surface's interpolant in the same space."""

    low: float
    high: float
    base: Floats
    """(n,) at the vertices."""
    base_gradients: Floats
    base_gradient: Callable[[Floats], Floats] | None = None
    """The other surface's gradient anywhere, in the local frame."""
    inset: float = 0.0
    """How far inside a triangle to ask for that."""

    def heights(self, values: Floats) -> Floats:
        """Values above the base. Clipping moves helper points; the data have been checked."""
        return (values - self.base).clip(self.low, self.high)

    def at_vertices(self) -> tuple[Floats, Floats]:
        return np.full(len(self.base), self.low), np.full(len(self.base), self.high)


def check_data(data: Dataset, low: Bound, high: Bound) -> None:
    """Refuse bounds that the (merged) data break, naming the points."""
    for breach in _breaches(data, low, high):
        raise InputError(
            f"{breach}. The {subject(data)} passes through every point, so change the bound or remove them. "
            "If they are noise, use least-squares."
        )


def note_data_beyond(data: Dataset, low: Bound, high: Bound) -> None:
    """For a fit that only passes near the points. It refuses only bounds that leave it nothing to follow."""
    least, most = numeric_bounds(low, high)
    for breach in _breaches(data, low, high):
        if data.values.max() < least or data.values.min() > most:
            raise InputError(f"{breach}. That is all of them, so check the bound and its unit.")
        data.notes.append(f"{breach}. The {subject(data)} keeps to the bound there.")


def _breaches(data: Dataset, low: Bound, high: Bound) -> Iterator[str]:
    for bound, sign, side, name in ((low, 1, "below", "lower"), (high, -1, "above", "upper")):
        if bound is None:
            continue
        if isinstance(bound, Surface):
            places = data.frame.to_user(data.sites) if data.is_thinned else data.source.sites[data.rows]
            level, what = bound(places), f"the {name} bounding surface"
            if len(outside := np.flatnonzero(np.isnan(level))):
                raise InputError(
                    f"The {name} bounding surface does not reach {counted(len(outside), 'point')}: "
                    f"{data.source.name(data.rows[outside], in_full=True)}. It must cover all the data."
                )
            breaks = sign * (level - data.values) > 1e-13 * np.abs(level).max()
        else:
            breaks, what = sign * (bound - data.values) > 0, f"the {name} bound {bound:.10g}"
        if breaks.any():
            rows = np.flatnonzero(np.isin(data.site_of_row, np.flatnonzero(breaks)))
            names = data.source.name(rows, in_full=True)
            yield f"The data lie {side} {what} at {counted(len(rows), 'point')}: {names}"


def check_breaklines(data: Dataset, low: Bound, high: Bound) -> None:
    for bound, sign, side in ((low, 1, "below the lower"), (high, -1, "above the upper")):
        for number, line in enumerate([] if bound is None else data.breaklines, 1):
            places = data.frame.to_user(line[:, :2])
            level = bound(places) if isinstance(bound, Surface) else np.full(len(line), bound)
            if len(rows := np.flatnonzero(sign * (level - line[:, 2]) > 1e-13 * np.abs(level))):
                raise InputError(
                    f"Breakline {number} lies {side} bound, with the height {line[rows[0], 2]:.10g} at "
                    f"({places[rows[0], 0]:.10g}, {places[rows[0], 1]:.10g}). Change the bound or the line."
                )
    least, most = numeric_bounds(low, high)
    lips = np.empty((0, 3)) if data.faults is None else data.faults.lips.reshape(-1, 3)
    for *place, height in lips[(lips[:, 2] < least) | (lips[:, 2] > most)]:
        x, y = data.frame.to_user(np.array(place))
        raise InputError(
            f"A fault has the height {height:.10g} at ({x:.10g}, {y:.10g}), beyond a bound. Change one of them."
        )


def levels_at(other: Surface, mesh: Mesh, data: Dataset) -> Floats:
    """(n,) a bounding surface at the vertices, each on its own side of any fault."""
    if not other.faults:
        return other(data.frame.to_user(mesh.vertices))
    places, inside = data.frame.to_user(mesh.vertices), data.frame.to_user(mesh.inset(_INSET))
    return other(inside) + (other.gradient(inside) * (places - inside)).sum(axis=1)


def corridor(mesh: Mesh, data: Dataset, low: Bound, high: Bound) -> Corridor | None:
    for other, limits in ((low, (0.0, np.inf)), (high, (-np.inf, 0.0))):
        if isinstance(other, Surface):
            return _beside(other, mesh, data, *limits)
    if low is None and high is None:
        return None
    zeros = np.zeros_like(mesh.vertices)
    return Corridor(*numeric_bounds(low, high), zeros[:, 0], zeros)


def numeric_bounds(low: Bound, high: Bound) -> tuple[float, float]:
    return low if isinstance(low, float) else -np.inf, high if isinstance(high, float) else np.inf


def _beside(other: Surface, mesh: Mesh, data: Dataset, low: float, high: float) -> Corridor:
    def gradient(points: Floats) -> Floats:
        result = other.gradient(points)
        if np.isnan(result).any():
            raise InputError("The bounding surface does not cover the whole area between the points, as it must.")
        return result

    local = local_gradient(gradient, data.frame)
    inset = _INSET * bool(other.faults)
    return Corridor(low, high, levels_at(other, mesh, data), local(mesh.inset(inset)), local, inset)


def note_crossing(spline: Spline, data: Dataset, low: Bound, high: Bound, cause: str | None = None) -> None:
    """§5.1 holds against the other surface's interpolant. Where the two differ, say by how much the fit crosses it.

    A global scheme gives the `cause` of their difference, which is empty if there is none.
    """
    other, sign = (low, 1) if isinstance(low, Surface) else (high, -1)
    if not isinstance(other, Surface):
        return
    if not (cause := _unlikeness(spline, data, other) if cause is None else cause):
        return
    rows = slice(None, None, len(spline.coefficients) // _CHECKED_TRIANGLES + 1)
    steps = 6 if spline.degree == 1 else spline.degree
    inset = _INSET * bool(other.faults or data.faults)
    corners, lattice = other.spline.partition.mesh.inset(inset), multi_indices(steps) / steps * (1 - inset) + inset / 3
    places = np.concatenate(
        [
            data.frame.to_user((lattice @ spline.partition.pieces(rows)).reshape(-1, 2)),
            other.frame.to_user(corners[:: len(corners) // (10 * _CHECKED_TRIANGLES) + 1]),
        ]
    )
    gaps = sign * (other(places) - spline.evaluate(places, data.frame))
    crossing = np.nanmax(gaps)
    lines = "breaklines or faults" if inset else "breaklines"
    cause = f"{cause}. It is exact only when both have the same mesh and split, and no {lines}."
    if crossing > 1e-10 * np.ptp(data.values) + 1e-13 * np.abs(data.values).max():
        data.notes.append(f"{_CROSSES}, by about {plainly(crossing)}. The bound is not exact, because {cause}")
    else:
        checked = np.count_nonzero(~np.isnan(gaps))
        data.notes.append(f"{_MAY_CROSS}, though it held at all {checked:,} places checked, because {cause}")


def _unlikeness(spline: Spline, data: Dataset, other: Surface) -> str:
    """Why the other surface may not be its own interpolant in this spline's space. Empty if it is."""
    ours, theirs = spline.partition, other.spline.partition
    if other.scheme != _LOCAL_SCHEMES[ours.split]:
        return f"the bounding surface is a {other.scheme} fit"
    if data.breaklines or other.breaklines:
        return f"{'this' if data.breaklines else 'the bounding'} surface has breaklines"
    if data.faults or other.faults:
        return f"{'this' if data.faults else 'the bounding'} surface has faults"
    if ours.incenters != theirs.incenters:
        return "the two have different split points"
    if other.site_count != len(data.sites):
        return "the two have different sites"
    if other.spline.outline or not _is_same_mesh(ours.mesh, data.frame, theirs.mesh, other.frame):
        return "the two meshes differ, through their sites, guards, scale, anisotropy, boundary or longest edge"
    return ""


def is_same_frame(first: Frame, second: Frame) -> bool:
    return all(np.array_equal(value, getattr(second, name)) for name, value in vars(first).items())


def _is_same_mesh(first: Mesh, first_frame: Frame, second: Mesh, second_frame: Frame) -> bool:
    """However their vertices and triangles are numbered."""
    if (first.vertices.shape, first.triangles.shape) != (second.vertices.shape, second.triangles.shape):
        return False
    if not is_same_frame(first_frame, second_frame):
        return False
    if np.array_equal(first.vertices, second.vertices) and np.array_equal(first.triangles, second.triangles):
        return True
    return all(map(np.array_equal, _in_order(first), _in_order(second)))


def _in_order(mesh: Mesh) -> tuple[Floats, Ints]:
    order = np.lexsort(mesh.vertices.T)
    triangles = np.sort(np.argsort(order)[mesh.triangles])
    return mesh.vertices[order], triangles[np.lexsort(triangles.T)]
