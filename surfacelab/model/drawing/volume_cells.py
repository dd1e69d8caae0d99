"""What the 3D view draws of a volume's partition: its cells, clipped and exploded, or one cell alone."""

from dataclasses import dataclass, field

import numpy as np

from surfacelab.engine.base.arrays import Floats, Ints
from surfacelab.engine.base.errors import counted
from surfacelab.engine.bform.basis import multi_indices
from surfacelab.engine.bform.volume import Volume
from surfacelab.engine.mesh.tetrahedra import FACES, sixfold_volumes
from surfacelab.model.drawing.scene import Scene
from surfacelab.model.drawing.volume_field import Cuts

MOST_FACES = 40_000


@dataclass(frozen=True, eq=False)
class Cells:
    faces: Floats
    """(f, 3, 3) triangles in the user's coordinates."""
    owners: Ints
    """(f,) their cells."""
    kinds: Ints
    """(f,) the number of each one's colour."""
    about: str
    legend: dict[int, int] = field(default_factory=dict)
    """How many cells have each label."""
    marks: Floats = field(default_factory=lambda: np.empty((0, 3)))
    knots: Floats = field(default_factory=lambda: np.empty((0, 3)))


def cells_of(scene: Scene, volume: Volume, cuts: Cuts) -> Cells:
    """The faces that can be seen. Over the budget, those nearest to the middle of the clipping plane."""
    spline, mesh, axis = volume.spline, volume.spline.mesh, cuts.normal
    vertices = volume.frame.to_user(mesh.vertices)
    centres = np.add.reduce([vertices[column] for column in mesh.cells.T]) / 4
    shares = (centres - scene.low[:3]) / (scene.high - scene.low)[:3]
    kept = np.append(shares[:, axis] <= (np.inf if cuts.clip >= 1 else cuts.clip), False)
    seen = kept[:-1, None] & ~kept[mesh.twins >> 2]
    if cuts.explode:
        seen[kept[:-1] if 4 * kept.sum() <= MOST_FACES else np.count_nonzero(seen, axis=1) > 0] = True
    owners, sides = np.nonzero(seen)
    about = "Click a tetrahedron to look inside it."
    if len(owners) > MOST_FACES:
        distances = np.linalg.norm(shares[owners] - np.where(np.arange(3) == axis, cuts.clip, 0.5), axis=1)
        nearest = np.argpartition(distances, MOST_FACES)[:MOST_FACES]
        owners, sides, about = owners[nearest], sides[nearest], f"{about} Only those near the cut are drawn."
    faces = vertices[mesh.cells[owners[:, None], FACES[sides]]]
    faces += 0.7 * cuts.explode * (centres[owners, None] - faces)
    if (labels := spline.labels.get(cuts.label)) is None:
        return Cells(faces, owners, np.zeros(len(owners), int), about)
    legend = dict(zip(*(found.tolist() for found in np.unique(labels, return_counts=True)), strict=True))
    return Cells(faces, owners, labels[owners], about, legend)


def close_up(scene: Scene, volume: Volume, cuts: Cuts, cell: int, factors: Floats) -> Cells:
    """One cell's pieces, enlarged to the middle of the box, where a unit along each axis is drawn `factors` long."""
    spline = volume.spline
    corners = spline.mesh.vertices[spline.mesh.cells[cell]]
    pieces = spline.nodes[spline.pieces[spline.starts[cell] : spline.starts[cell + 1]]]
    near = spline.marks[(np.abs(spline.marks - corners.mean(axis=0)) <= np.ptp(corners, axis=0)).all(axis=1)]
    inside = np.linalg.solve((corners[1:] - corners[0]).T, (near - corners[0]).T)
    marks = near[(inside.min(axis=0) > -1e-7) & (inside.sum(axis=0) < 1 + 1e-7)]
    knots = multi_indices(spline.degree, 3) / spline.degree @ pieces
    distinct = len(np.unique(((knots - corners[0]) / np.ptp(corners)).reshape(-1, 3).round(7) + 0.0, axis=0))
    apart = 1.5 * cuts.explode * (pieces.mean(axis=1, keepdims=True) - corners.mean(axis=0))
    radius = np.linalg.norm((corners - corners.mean(axis=0)) / volume.frame.scale * factors, axis=1).max()

    def placed(points: Floats) -> Floats:
        offsets = (points - corners.mean(axis=0)) / volume.frame.scale
        return (scene.low + scene.high)[:3] / 2 + offsets * 0.9 / (radius * (1 + cuts.explode / 2))

    share = abs(float(sixfold_volumes(corners))) / np.linalg.norm(corners - corners[:, None], axis=2).max() ** 3
    facts = [f"{title} {labels[cell]}" for title, labels in spline.labels.items()]
    facts += [counted(len(pieces), "piece"), f"{distinct} control points (pink)"]
    facts += [f"{counted(len(marks), 'point')} of P (orange)"] * bool(len(spline.marks))
    about = f"Tetrahedron {cell:,}: {', '.join(facts)}. It has {share * 2**0.5:.0%} of a regular one's volume."
    faces, kinds = placed((pieces + apart)[:, FACES]).reshape(-1, 3, 3), np.repeat(np.arange(len(pieces)), 4)
    return Cells(
        faces, np.full(len(faces), cell), kinds, about, {}, placed(marks), placed(knots + apart).reshape(-1, 3)
    )


def first_cell(cells: Cells, near: Floats, far: Floats) -> int | None:
    """The one whose face a line of sight meets first, by Möller and Trumbore's test. Its ends are (3,) points."""
    along, offsets = far - near, near - cells.faces[:, 0]
    first, second = (cells.faces[:, k] - cells.faces[:, 0] for k in (1, 2))
    across, turned = np.cross(along, second), np.cross(offsets, first)
    determinants = (first * across).sum(axis=1)
    with np.errstate(divide="ignore", invalid="ignore"):
        u = (offsets * across).sum(axis=1) / determinants
        v = turned @ along / determinants
        depth = (second * turned).sum(axis=1) / determinants
        inside = (u >= 0) & (v >= 0) & (u + v <= 1)
    hits = np.flatnonzero(inside)
    return int(cells.owners[hits[depth[hits].argmin()]]) if len(hits) else None
