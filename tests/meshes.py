"""Point sets, meshes and checks that several tests use."""

from math import factorial

import numpy as np
from scipy.spatial import cKDTree

from surfacelab.engine.bform.basis import multi_indices
from surfacelab.engine.mesh import regular
from surfacelab.engine.study import site_patterns

SMOOTH = ["clough-tocher", "powell-sabin"]
ALL = [*SMOOTH, "linear"]
UTM = np.array([620_986.0, 6_080_882.0])


def lattice(count, low=(0, 0), high=(1, 1)):
    return site_patterns.lattice((count, count), (*low, *high))


def type_one(cells, low=(0, 0), high=(1, 1)):
    return regular.type_one(low, high, cells)


def scattered(count, seed=0):
    return np.random.default_rng(seed).random((count, 2))


def awkward(seed):
    """Random sites with close pairs, a track, and sites that all but lie on a hull edge."""
    random = np.random.default_rng(seed)
    sites = random.random((random.integers(8, 60), 2))
    pairs = sites[:4] + random.normal(size=(4, 2)) * 10.0 ** random.uniform(-4, -2, (4, 1))
    track = np.linspace(*random.random((2, 2)), 12) + random.normal(size=(12, 2)) * 1e-6
    grazing = np.column_stack([random.random(4), -0.1 + 10.0 ** random.uniform(-10, -3, 4)])
    return np.concatenate([sites, pairs, track, grazing, [[-0.1, -0.1], [1.1, -0.1]]])


def everywhere(surface, count=60, seed=0):
    """Random places in every triangle, however thin: their triangles and barycentric coordinates."""
    triangles = np.repeat(np.arange(len(surface.spline.coefficients), dtype=np.int32), count)
    return triangles, np.random.default_rng(seed).dirichlet([0.4, 0.4, 0.4], len(triangles))


def jumps(surface):
    """The largest jumps in value and gradient across any edge of the partition, from the control points alone.

    It evaluates each piece's Bernstein polynomials directly, so it shares no code with the spline's kernels.
    """
    spline = surface.spline
    corners = spline.partition.pieces().reshape(-1, 3, 2)
    coefficients = spline.coefficients[:, spline.layout].reshape(len(corners), -1)
    powers = multi_indices(spline.degree)
    multinomials = np.array([factorial(spline.degree) / np.prod([factorial(p) for p in row]) for row in powers])
    to_weights = np.linalg.inv(np.concatenate([corners.transpose(0, 2, 1), np.ones((len(corners), 1, 3))], axis=1))
    found = {}
    for k in range(3):
        for share in (0.2, 0.5, 0.8):
            weights = np.roll([1 - share, share, 0], k)
            value = coefficients @ (multinomials * (weights**powers).prod(axis=1))
            lowered = (powers[:, None] - np.eye(3)).clip(0)
            partials = coefficients @ (multinomials[:, None] * powers * (weights**lowered).prod(axis=2))
            gradient = np.einsum("pk,pkd->pd", partials, to_weights[:, :, :2])
            found[k, share] = np.column_stack([weights @ corners, value, gradient])
    rows = np.concatenate(list(found.values()))
    pairs = cKDTree(rows[:, :2]).query_pairs(1e-13, output_type="ndarray")
    boundary = np.count_nonzero(spline.partition.mesh.twins < 0) * (2 if len(spline.layout) == 6 else 1)
    assert 2 * len(pairs) == len(rows) - 3 * boundary
    differences = np.abs(rows[pairs[:, 0]] - rows[pairs[:, 1]])
    return differences[:, 2].max(), differences[:, 3:].max()


def slopes_of(function):
    """The gradient of an analytic function, to rounding, by complex steps."""
    return lambda points: np.column_stack([function(points + 1e-30j * step).imag * 1e30 for step in np.eye(2)])


def polynomial(degree, seed=0, dim=2):
    powers = multi_indices(degree, dim)[:, 1:]
    factors = np.random.default_rng(seed).uniform(-1, 1, len(powers))
    return lambda points: (points[..., None, :] ** powers).prod(axis=-1) @ factors


def clustered(count, seed=0):
    random = np.random.default_rng(seed)
    centres, sizes = random.uniform(0.2, 0.8, (6, 2)), 10 ** random.uniform(-2.5, -1.2, (6, 1))
    which = random.integers(0, 6, count)
    return np.concatenate([centres[which] + sizes[which] * random.normal(size=(count, 2)), random.random((20, 2))])


def tracks(count, seed=0):
    """Ten straight lines that cross, each sampled densely."""
    random = np.random.default_rng(seed)
    lines = [
        np.linspace([0, a], [1, b], count // 10)[:, :: (-1) ** k] for k, (a, b) in enumerate(random.random((10, 2)))
    ]
    return np.concatenate(lines) + 1e-5 * random.normal(size=(count // 10 * 10, 2))


def worst(surface, truth, count=120):
    grid = lattice(count)
    return np.nanmax(np.abs(surface(grid) - truth(grid)))
