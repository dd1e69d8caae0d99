"""A spline on a mesh with curved edges, as an ordinary one.

Each arc that bulges past its chord is covered by one more triangle, which carries the polynomial of the triangle
behind it. A fine outline then cuts the surface off at the true boundary.
"""

import numpy as np

from surfacelab.engine.base.arrays import Floats
from surfacelab.engine.bform.basis import multi_indices, places
from surfacelab.engine.bform.surface_spline import Spline
from surfacelab.engine.mesh.partition import Partition, Split
from surfacelab.engine.mesh.triangles import Mesh
from surfacelab.engine.pde.domain import CHORDS
from surfacelab.engine.pde.meshing import triangulated
from surfacelab.engine.pde.rim import Rim


def as_spline(rim: Rim, local: Floats, slack: float) -> Spline:
    """From the (t, m) coefficients of each triangle."""
    space, outline = rim.space, None
    mesh = Mesh(space.vertices, space.cells, slack)
    if len(rim.curved):
        outline = _outline(rim, mesh)
        mesh, local = _capped(rim, mesh, local)
    layout = np.arange(local.shape[1])[None]
    return Spline(Partition(mesh, Split.NONE, True), space.degree, local, layout, outline=outline)


def _capped(rim: Rim, mesh: Mesh, local: Floats) -> tuple[Mesh, Floats]:
    """With one more triangle, and its coefficients, outside each chord of the outline. Its sides touch the arc."""
    outer = rim.turns > 0
    cells, corners = rim.cells[rim.curved[outer]], rim.corners[rim.curved[outer]]
    if not len(cells):
        return mesh, local
    middles, reaches = (rim.starts + rim.turns / 2)[outer], (rim.radii / np.cos(rim.turns / 2))[outer]
    tips = rim.centres[outer] + reaches[:, None] * np.column_stack([np.cos(middles), np.sin(middles)])
    # A cap is its triangle with the corner opposite the chord moved to the tip, and the other two swapped.
    order = (corners[:, None] + np.array([0, 2, 1])) % 3
    caps = np.take_along_axis(mesh.triangles[cells], order, axis=1)
    caps[:, 0] = len(mesh.vertices) + np.arange(len(tips))
    degree, rows = rim.space.degree, np.arange(len(cells))[:, None]
    work = local[cells[:, None], places(multi_indices(degree)[:, np.argsort(order, axis=1)], degree).T]
    tip = rim.space.weights(cells, tips)[rows, order]
    result = np.empty_like(work)
    for step in range(degree + 1):  # each step of de Casteljau's algorithm at the tip gives one row
        exponents = multi_indices(degree - step)
        on_chord = exponents[:, 0] == 0
        result[:, places(exponents[on_chord] + [step, 0, 0], degree)] = work[:, on_chord]
        if step < degree:
            above = places(multi_indices(degree - step - 1)[:, None] + np.eye(3, dtype=int), degree - step)
            work = np.einsum("kmc,kc->km", work[:, above], tip)
    capped = Mesh(np.concatenate([mesh.vertices, tips]), np.concatenate([mesh.triangles, caps]), mesh.slack)
    return capped, np.concatenate([local, result])


def _outline(rim: Rim, mesh: Mesh) -> Mesh:
    """A mesh of the domain with finely cut arcs. Its slack reaches the circle between its vertices."""
    following = np.full(len(mesh.vertices), -1)
    tails, heads = (mesh.triangles[rim.cells, (rim.corners + step) % 3] for step in (1, 2))
    following[tails] = heads
    along = {tail: mesh.vertices[tail][None] for tail in tails.tolist()}
    for arc, tail in enumerate(tails[rim.curved].tolist()):
        count = int(np.ceil(abs(rim.turns[arc]) / (2 * np.pi) * CHORDS - 1e-9))
        angles = rim.starts[arc] + rim.turns[arc] * np.arange(count) / count
        along[tail] = rim.centres[arc] + rim.radii[arc] * np.column_stack([np.cos(angles), np.sin(angles)])
    chains = []
    while along:
        vertex, parts = next(iter(along)), []
        while vertex in along:
            parts.append(along.pop(vertex))
            vertex = following[vertex]
        chains.append(np.concatenate(parts))
    vertices, triangles = triangulated(chains, mesh.vertices[following < 0])
    return Mesh(vertices, triangles, mesh.slack + float(rim.radii.max()) * (1 - np.cos(np.pi / CHORDS)))
