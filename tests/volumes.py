"""A smooth function of three variables, and a measure of a solid's smoothness."""

import numpy as np

from surfacelab.engine.bform.basis import bernstein, multi_indices
from surfacelab.engine.mesh.tetrahedra import FACES, TetMesh


def wave(points):
    return np.sin(3 * points[..., 0] + 1) * np.cos(2 * points[..., 1]) * np.exp(points[..., 2] - 1)


def jumps(spline):
    """The largest jumps in value and in slope across the faces between pieces, relative to the sizes involved."""
    twins = TetMesh(spline.nodes, spline.pieces, 0.0).twins
    own, side = np.nonzero(twins > np.arange(twins.size).reshape(-1, 4))
    corners = spline.nodes[spline.pieces[own[:, None], FACES[side]]]
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    probes = multi_indices(3) / 3 @ corners + 1e-30j * normals[:, None]
    found, sizes = [], []
    for pieces in (own, twins[own, side] >> 2):
        ends = spline.nodes[spline.pieces[pieces]]
        weights = (probes - ends[:, :1]) @ np.linalg.inv(ends[:, 1:] - ends[:, :1])
        basis = bernstein(np.concatenate([1 - weights.sum(axis=2, keepdims=True), weights], axis=2), spline.degree)
        found.append(np.einsum("fpm,fm->fp", basis, spline.coefficients[pieces]))
        sizes.append(abs(basis.imag).sum(axis=2))
    difference = (found[0] - found[1]) / abs(spline.coefficients).max()
    return abs(difference.real).max(), (abs(difference.imag) / sum(sizes)).max()
