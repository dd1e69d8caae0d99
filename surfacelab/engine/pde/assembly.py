"""An equation as a quadratic to minimise over the spline's coefficients.

The paper interpolates the boundary data, which a C¹ spline cannot in general do, and which stiffens a curved edge.
Here they are met by least squares, with Nitsche's terms to keep that consistent. Level data on straight edges, which
any spline can meet, are met exactly.
"""

from dataclasses import dataclass

import numpy as np

from surfacelab.engine.base.arrays import Floats
from surfacelab.engine.base.errors import InputError
from surfacelab.engine.base.quadrature import simplex_rule
from surfacelab.engine.bform.basis import bernstein, multi_indices
from surfacelab.engine.bform.forms import Form, energy, squared_laplacian
from surfacelab.engine.pde.equation import Equation
from surfacelab.engine.pde.forms import Diffusion, Products, Traces
from surfacelab.engine.pde.rim import Patches, Rim

# The weight of the boundary's squared misfit, as a multiple of what the flux can reach. Above 2 the form is sure to
# be positive. A much larger one stiffens the spline as interpolation does.
_MARGIN = 2.5


@dataclass(frozen=True, eq=False)
class Condition:
    """basis @ coefficients should equal `data` at the boundary's points."""

    name: str
    basis: Floats
    """(k, p, m)"""
    data: Floats
    """(k, p)"""
    flux: Floats
    """(k, p, m) what multiplies this trace of a test function, when the equation is integrated by parts."""


@dataclass(frozen=True, eq=False)
class System:
    forms: list[Form]
    load: Floats
    integrals: Floats
    """(size,) of the basis functions over the domain."""
    boundary: Patches
    conditions: list[Condition]
    """Dirichlet data, or else the Neumann data, which are met only weakly."""
    fixed: Floats
    """(size,) the coefficients that the boundary data settle outright. NaN for the others."""
    imbalance: float
    """What had to be taken off the load, as a share of it, to balance the Neumann data."""


def assemble(equation: Equation, rim: Rim) -> System:
    space, count = rim.space, _point_count(equation)
    rule = simplex_rule(space.dim, count)[0]
    points, weights = _inner(rim, count)
    boundary = rim.boundary(count + 4 * bool(len(rim.curved)))
    forms: list[Form]
    if equation.kind == "elliptic":
        equation.matrix_at(boundary.points)  # a that is not elliptic is usually worst there, so it is refused there
        forms = [Diffusion.of(space, rule, weights[..., None, None] * equation.matrix_at(points))]
    else:
        forms = [energy(space, 1) if equation.kind == "poisson" else squared_laplacian(space)]
    basis = bernstein(rule, space.degree)
    load, integrals = (weights * equation.load_at(points)) @ basis, weights @ basis

    def add(total: Floats, patches: Patches, density: Floats | float, basis: Floats) -> None:
        np.add.at(total, patches.cells, ((patches.weights * density)[:, None] @ basis)[:, 0])

    if len(rim.curved):
        traces = Traces(space, segments := rim.segments(count + 4))
        forms.append(_segment_form(equation, traces))
        values = traces.values()
        add(load, segments, equation.load_at(segments.points), values)
        add(integrals, segments, 1.0, values)
    conditions, imbalance = _conditions(equation, Traces(space, boundary)), 0.0
    if equation.is_neumann:
        add(load, boundary, conditions[0].data, conditions[0].flux)
        imbalance = _checked_balance(equation, rim)
        load -= integrals * (load.sum() / integrals.sum())
    else:
        stiffness = _stiffness(forms, boundary)
        for condition in conditions:
            penalty = _penalties(rim, boundary, stiffness, condition.flux)
            # With B the trace, F the flux and g the data: the form gains penalty Bu Bv - Fu Bv - Bu Fv, and the load
            # g (penalty Bv - Fv).
            pull = penalty[:, None, None] * condition.basis - condition.flux
            left, right = np.hstack([condition.basis, condition.flux]), np.hstack([pull, -condition.basis])
            forms.append(Products(len(load), boundary.cells, np.tile(boundary.weights, 2)[..., None] * left, right))
            add(load, boundary, condition.data, pull)
    fixed = _fixed(equation, rim, conditions, points)
    return System(forms, space.gather(load), space.gather(integrals), boundary, conditions, fixed, imbalance)


def domain_rule(rim: Rim, count: int) -> tuple[Floats, Floats]:
    """(n, dim) points in the user's coordinates, and weights that integrate over the domain."""
    points, weights = _inner(rim, count)
    points, weights = points.reshape(-1, rim.space.dim), weights.ravel()
    if not len(rim.curved):
        return points, weights
    segments = rim.segments(count)
    return np.concatenate([points, segments.points.reshape(-1, 2)]), np.append(weights, segments.weights)


def _point_count(equation: Equation) -> int:
    """Along each edge of a cell. Variable coefficients are a third factor in the integrals."""
    return equation.degree + (5 if equation.kind == "elliptic" else 2)


def _inner(rim: Rim, count: int) -> tuple[Floats, Floats]:
    """(t, q, dim) points in the user's coordinates and (t, q) weights, for the straight-sided cells."""
    space = rim.space
    rule, shares = simplex_rule(space.dim, count)
    return rule @ space.vertices[space.cells] + rim.mesh.origin, np.outer(space.volumes, shares)


def _segment_form(equation: Equation, traces: Traces) -> Products:
    """The energy between the arcs and their chords."""
    segments = traces.patches
    if equation.kind == "biharmonic":
        left = right = traces.laplacians()
    else:
        matrix = equation.matrix_at(segments.points)
        left = np.hstack([traces.slopes(matrix[..., axis, :]) for axis in range(2)])
        right = np.hstack([traces.slopes(axis) for axis in np.eye(2)])
    weights = np.tile(segments.weights, left.shape[1] // segments.weights.shape[1])
    return Products(len(traces.space.cells), segments.cells, weights[..., None] * left, right)


def _conditions(equation: Equation, traces: Traces) -> list[Condition]:
    points, normals = traces.patches.points, traces.patches.normals
    values = traces.values()
    slopes = traces.slopes(np.einsum("...ij,...j->...i", equation.matrix_at(points), normals))
    if equation.is_neumann:
        name = "flux" if equation.coefficients else "normal derivative"
        return [Condition(name, slopes, equation.flux_at(points, normals), values)]
    if equation.kind != "biharmonic":
        return [Condition("value", values, equation.value_at(points, normals), slopes)]
    return [
        Condition("value", values, equation.value_at(points, normals), -traces.laplacian_slopes(normals)),
        Condition("normal derivative", slopes, equation.flux_at(points, normals), traces.laplacians()),
    ]


def _fixed(equation: Equation, rim: Rim, conditions: list[Condition], inner: Floats) -> Floats:
    """`System.fixed`. A level value settles the coefficients on each straight facet, and a zero slope the next row."""
    space, (values, *slopes) = rim.space, (condition.data for condition in conditions)
    fixed = np.full(space.size, np.nan)
    if equation.is_neumann:
        fixed[0] = 0  # the free constant is chosen afterwards
        return fixed
    rounding = 1e-14 * np.abs(equation.exact(inner) if equation.exact else values).max()
    reach = float((equation.domain.high - equation.domain.low).max())
    if np.ptp(values) <= rounding and np.abs(slopes).max(initial=0) * reach <= 10 * rounding:
        cells, corners = (np.delete(array, rim.curved) for array in (rim.cells, rim.corners))
        near = multi_indices(space.degree, space.dim).T[corners] < len(conditions)
        fixed[space.numbers[cells][near]] = np.median(values)
    return fixed


def _stiffness(forms: list[Form], boundary: Patches) -> Floats:
    """(k, m, m) the matrix of each patch's cell, shifted just enough to be inverted."""
    matrices = np.sum([form.matrices(boundary.cells) for form in forms], axis=0)
    return matrices + 1e-14 * np.einsum("kii->k", matrices)[:, None, None] * np.eye(matrices.shape[1])


def _penalties(rim: Rim, boundary: Patches, stiffness: Floats, flux: Floats) -> Floats:
    """(k,) from the most squared flux that a polynomial of unit energy in the cell has on the patch."""
    rows = np.sqrt(boundary.weights)[..., None] * flux
    most = np.linalg.eigvalsh(rows @ np.linalg.solve(stiffness, rows.swapaxes(1, 2)))[:, -1]
    return _MARGIN * most * np.bincount(rim.cells)[rim.cells]


def _checked_balance(equation: Equation, rim: Rim) -> float:
    """Refuse Neumann data unless the load and the flux add up to zero, as far as three rules agree on them."""
    sums = []
    for count in range(_point_count(equation), _point_count(equation) + 6, 2):
        (points, weights), boundary = domain_rule(rim, count), rim.boundary(count)
        load = weights * equation.load_at(points)
        flux = boundary.weights * equation.flux_at(boundary.points, boundary.normals)
        sums.append(load.sum() + flux.sum())
    size = np.abs(load).sum() + np.abs(flux).sum() or 1.0
    is_derived = equation.exact and not (equation.load or equation.normal_derivative)
    if abs(sums[-1]) > max(1e-5 * size, 5 * np.ptp(sums)) and not is_derived:
        raise InputError(
            f"The Neumann data are incompatible with the load, so there is no solution. The load's integral over the "
            f"domain ({load.sum():.6g}) and the normal derivative's over the boundary ({flux.sum():.6g}) must add up "
            f"to 0. Adding {-sums[-1] / weights.sum():.8g} to the load would balance them."
        )
    return float(abs(sums[0]) / size)
