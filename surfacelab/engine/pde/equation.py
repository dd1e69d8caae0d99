"""A problem, checked: the equation, its data and the spline space. docs/equations.md lists the keys."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import combinations, combinations_with_replacement
from typing import Any

import numpy as np

from surfacelab.engine.base.arrays import Floats
from surfacelab.engine.base.errors import InputError
from surfacelab.engine.data.option_types import is_number
from surfacelab.engine.formula.formula import Formula
from surfacelab.engine.pde import entry_checks
from surfacelab.engine.pde.domain import Domain, checked_domain, shape_of

EQUATIONS = {"poisson": "Poisson", "elliptic": "Elliptic", "biharmonic": "Biharmonic"}
HIGHEST_DEGREE, HIGHEST_SMOOTHNESS = {2: 16, 3: 10}, 4
_AXES = "x", "y", "z"
_KEYS = "equation", "title", "degree", "smoothness", "load", "exact", "domain", "boundary", "coefficients", "crs"


class Datum:
    """A formula that names its key when it is refused, or has no value."""

    def __init__(self, value: Any, name: str, variables: tuple[str, ...]) -> None:
        if not isinstance(value, str) and not is_number(value):
            raise InputError(f'{name} must be a formula in quotes, such as "sin(pi*x)", or a number.')
        self.name = name
        try:
            self.formula = Formula(str(value), variables)
        except InputError as error:
            raise InputError(f"{name}: {error}") from None

    def __call__(self, points: Floats) -> Floats:
        return self.derivative(points, np.zeros(points.shape[-1]), 0)

    def gradient(self, points: Floats) -> Floats:
        return np.stack([self.derivative(points, axis, 1) for axis in np.eye(points.shape[-1])], axis=-1)

    def derivative(self, points: Floats, direction: Floats, order: int) -> Floats:
        values = self.formula.derivative(points, direction, order)
        if not (usable := np.abs(values) < 1e100).all():
            dim = sum(name in _AXES for name in self.formula.variables)  # a boundary's normal follows the place
            point = points[~usable][0, :dim]
            lacking = f"derivative of order {order}" if order else "value"
            raise InputError(
                f"{self.name}: {self.formula.text} has no finite {lacking} at {entry_checks.place(point)}. "
                "Change the formula or the domain."
            )
        return values


@dataclass(frozen=True, eq=False)
class Equation:
    """Data that are None are derived from `exact`, or else are zero."""

    kind: str
    degree: int
    smoothness: int
    domain: Domain
    is_neumann: bool
    exact: Datum | None
    load: Datum | None
    value: Datum | None
    normal_derivative: Datum | None
    coefficients: Mapping[tuple[int, int], Datum]
    """The upper triangle of a, for the elliptic equation."""
    crs: str | None = None

    def matrix_at(self, points: Floats) -> Floats:
        """(..., dim, dim) the coefficients a, which must be positive definite."""
        dim = self.domain.dim
        matrix = np.broadcast_to(np.eye(dim), (*points.shape, dim)).copy()
        for (i, j), entry in self.coefficients.items():
            matrix[..., i, j] = matrix[..., j, i] = entry(points)
        if self.coefficients and not all((np.linalg.det(matrix[..., :k, :k]) > 0).all() for k in range(1, dim + 1)):
            least = np.linalg.eigvalsh(matrix)[..., 0].ravel()
            where = entry_checks.place(points.reshape(-1, dim)[least.argmin()])
            raise InputError(
                f"The coefficients are not elliptic: at {where} the "
                f"matrix a has the eigenvalue {least.min():.3g}. It must be positive definite everywhere, "
                "which in 2D means a11 > 0 and a11 a22 > a12²."
            )
        return matrix

    def load_at(self, points: Floats) -> Floats:
        """(..., dim) -> (...) as typed, or else the equation's operator applied to the exact solution."""
        if self.load:
            return self.load(points)
        if (exact := self.exact) is None:
            return np.zeros(points.shape[:-1])
        axes = np.eye(self.domain.dim)
        order = 4 if self.kind == "biharmonic" else 2
        pure = [exact.derivative(points, axis, order) for axis in axes]
        if self.kind == "poisson":
            return -np.sum(pure, axis=0)
        # Mixed derivatives follow from those along the diagonals. At order 2, rising is 2 u_ij. At order 4, rising and
        # falling add up to 12 u_iijj, of which Δ²u has 2.
        pairs = list(combinations(range(len(axes)), 2))
        rising = {(i, j): exact.derivative(points, axes[i] + axes[j], order) - pure[i] - pure[j] for i, j in pairs}
        if self.kind == "biharmonic":
            falling = [exact.derivative(points, axes[i] - axes[j], 4) - pure[i] - pure[j] for i, j in pairs]
            return np.sum(pure, axis=0) + np.sum([*rising.values(), *falling], axis=0) / 6
        matrix, slopes = self.matrix_at(points), exact.gradient(points)
        total = sum(matrix[..., i, j] * term for (i, j), term in rising.items())
        for (i, j), entry in self.coefficients.items():
            for along, of in {(i, j), (j, i)}:
                total = total + entry.derivative(points, axes[along], 1) * slopes[..., of]
        return -total - np.einsum("...ii,i...->...", matrix, np.array(pure))

    def value_at(self, points: Floats, normals: Floats) -> Floats:
        if self.value:
            return self.value(np.concatenate([points, normals], axis=-1))
        return self.exact(points) if self.exact else np.zeros(points.shape[:-1])

    def flux_at(self, points: Floats, normals: Floats) -> Floats:
        """n · a ∇u, which is the normal derivative unless the equation has coefficients."""
        if self.normal_derivative:
            return self.normal_derivative(np.concatenate([points, normals], axis=-1))
        if self.exact is None:
            return np.zeros(points.shape[:-1])
        return np.einsum("...i,...ij,...j->...", normals, self.matrix_at(points), self.exact.gradient(points))


def default_space(kind: str, dim: int) -> tuple[int, int]:
    """The degree and smoothness. In 3D, C¹ costs much of the accuracy, so it is kept for where it is needed."""
    return 6, int(dim == 2 or kind == "biharmonic")


def dim_of(entries: Mapping[str, Any]) -> int:
    """As far as entries that may be faulty tell."""
    try:
        domain = entries["domain"]
        return 3 if shape_of(domain) == "octahedron" or len(domain["box"][0]) == 3 else 2
    except (LookupError, TypeError, InputError):
        return 2


def checked_equation(entries: Any) -> Equation:
    entry_checks.table(entries, "", _KEYS)
    for key, example in (("equation", 'equation = "poisson"'), ("domain", "[domain] with box = [[0, 0], [1, 1]]")):
        if key not in entries:
            raise InputError(f"The problem has no {key}. Add {example}, for example.")
    kind, domain = entry_checks.choice(entries["equation"], "equation", EQUATIONS), checked_domain(entries["domain"])
    degree, smoothness = default_space(kind, domain.dim)
    degree = entry_checks.whole(entries.get("degree", degree), "degree", 1, HIGHEST_DEGREE[domain.dim])
    smoothness = entries.get("smoothness", min(smoothness, degree - 1))
    smoothness = entry_checks.whole(smoothness, "smoothness", 0, HIGHEST_SMOOTHNESS)
    if kind == "biharmonic" and degree < 3:
        raise InputError(f"The biharmonic equation needs a degree of 3 or more, not {degree}. Try 6.")
    if kind == "biharmonic" and smoothness == 0:
        raise InputError(
            "The biharmonic equation needs a smoothness of 1 or more. A C0 spline can crease along every edge without "
            "any bending energy."
        )
    if smoothness >= degree:
        raise InputError(f"A smoothness of {smoothness} needs a degree above it, not {degree}.")
    axes = _AXES[: domain.dim]
    boundary = entry_checks.table(entries.get("boundary", {}), "boundary", ("value", "normal_derivative", "kind"))
    exact, load = (Datum(entries[key], key, axes) if key in entries else None for key in ("exact", "load"))
    value, slope = (
        Datum(boundary[key], f"boundary.{key}", (*axes, *(f"n{axis}" for axis in axes))) if key in boundary else None
        for key in ("value", "normal_derivative")
    )
    coefficients = _coefficients(entries.get("coefficients", {}), axes)
    if coefficients and kind != "elliptic":
        raise InputError(f'The {kind} equation takes no coefficients. Remove them, or set equation = "elliptic".')
    if kind == "elliptic" and not coefficients:
        raise InputError('The elliptic equation needs [coefficients], such as a11 = "1 + x^2".')
    is_neumann, crs = _is_neumann(kind, boundary), str(entries["crs"]) if "crs" in entries else None
    return Equation(kind, degree, smoothness, domain, is_neumann, exact, load, value, slope, coefficients, crs)


def coefficient_names(dim: int) -> dict[str, tuple[int, int]]:
    return {f"a{i + 1}{j + 1}": (i, j) for i, j in combinations_with_replacement(range(dim), 2)}


def _coefficients(entries: Any, axes: tuple[str, ...]) -> dict[tuple[int, int], Datum]:
    names = coefficient_names(len(axes))
    names |= {f"a{j + 1}{i + 1}": (i, j) for i, j in names.values()}
    found: dict[tuple[int, int], Datum] = {}
    for name, value in entry_checks.table(entries, "coefficients", names).items():
        entry = Datum(value, f"coefficients.{name}", axes)
        first = found.setdefault(names[name], entry)
        if first.formula.text.replace(" ", "") != entry.formula.text.replace(" ", ""):
            raise InputError(
                f"The matrix a must be symmetric, but {first.name} and {entry.name} differ. Give just one."
            )
    return found


def boundary_kind(kind: str, boundary: Mapping[str, Any]) -> Any:
    """As it is named, or else as the data imply. Not yet checked."""
    implied = "neumann" if kind != "biharmonic" and "normal_derivative" in boundary else "dirichlet"
    return boundary.get("kind", implied)


def _is_neumann(kind: str, boundary: Mapping[str, Any]) -> bool:
    is_neumann = (
        entry_checks.choice(boundary_kind(kind, boundary), "boundary.kind", ("dirichlet", "neumann")) == "neumann"
    )
    if kind == "biharmonic" and is_neumann:
        raise InputError("The biharmonic equation takes the boundary's value and normal_derivative, not Neumann data.")
    if kind != "biharmonic" and ("value" if is_neumann else "normal_derivative") in boundary:
        raise InputError(
            f"The {kind} equation takes either boundary.value (Dirichlet) or boundary.normal_derivative (Neumann), "
            "not both. Remove one."
        )
    return is_neumann
