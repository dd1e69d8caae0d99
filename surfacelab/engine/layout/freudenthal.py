"""A Freudenthal mesh around the data's hull."""

from dataclasses import dataclass, replace

import numpy as np

from surfacelab.engine.base.arrays import Floats, Ints
from surfacelab.engine.base.frame import box
from surfacelab.engine.bform.volume_spline import VolumeSpline
from surfacelab.engine.mesh import locate_tetrahedron
from surfacelab.engine.mesh.tetrahedra import TetMesh, freudenthal

_FEWEST_BOXES, _MOST_BOXES = 4_096, 110_000


@dataclass(frozen=True, eq=False)
class BoxGrid:
    """Splines are built where its boxes are unit cubes, so that flat boxes split as stably as cubes do."""

    counts: Ints
    """(3,) boxes along each side."""
    corner: Floats
    steps: Floats
    """(3, 3) rows: the sides of one box, in the local frame."""

    def to_local(self, points: Floats) -> Floats:
        return points @ self.steps + self.corner

    def cubes(self, planes: Floats) -> TetMesh:
        """The mesh in the grid's own coordinates, less the boxes that lie wholly beyond one of the (k, 4) planes."""
        vertices, cells = freudenthal(np.zeros(3), self.counts, self.counts)
        widened, kept = planes.copy(), np.ones(len(cells) // 6, bool)
        widened[:, 3] -= np.abs(planes[:, :3] @ self.steps.T).sum(axis=1) / 2
        locate_tetrahedron.within(self.to_local(vertices[cells[::6, 0]] + 0.5), widened, kept)
        used, cells = np.unique(cells[np.repeat(kept, 6)].ravel(), return_inverse=True)
        return TetMesh(vertices[used], cells.reshape(-1, 4).astype(np.int32), 0.0)

    def placed(self, spline: VolumeSpline, planes: Floats, slack: float) -> VolumeSpline:
        """A spline on `cubes`, moved to the local frame and masked. An affine map keeps the coefficients."""
        nodes, rounding = self.to_local(spline.nodes), 1e-13 * float(np.abs(self.counts @ np.abs(self.steps)).max())
        mesh = TetMesh(nodes[: len(spline.mesh.vertices)], spline.mesh.cells, slack + rounding)
        vars(mesh)["twins"] = spline.mesh.twins
        return replace(spline, mesh=mesh, nodes=nodes, planes=planes, marks=self.to_local(spline.marks))


def grid_around(sites: Floats, metric: Floats, cells: int | None) -> BoxGrid:
    """Boxes that are near cubes in the metric: `cells` along the longest side, or else about one for each site."""
    placed = sites @ metric
    low, high = box(placed)
    spans = high - low
    if cells is None:
        counts = _on_lattice(placed, _counts(spans, min(max(len(sites), _FEWEST_BOXES), _MOST_BOXES)))
    else:
        counts = np.maximum(np.round(cells * spans / spans.max()), 1).astype(int)
    back = np.linalg.inv(metric)
    return BoxGrid(counts, low @ back, (spans / counts)[:, None] * back)


def _counts(spans: Floats, boxes: int) -> Ints:
    """A side that is thinner than a box still takes a whole one, which leaves fewer for the others."""
    shares = np.sort(spans / spans.max())[::-1]
    longest = min((boxes / shares[:sides].prod()) ** (1 / sides) for sides in (1, 2, 3))
    return np.maximum(np.round(longest * spans / spans.max()), 1).astype(int)


def _on_lattice(sites: Floats, counts: Ints) -> Ints:
    """For sites on an even lattice, counts near the given ones that put a vertex on every site."""
    levels = [np.unique(axis) for axis in sites.T]
    if np.prod([float(len(level)) for level in levels]) > 2 * len(sites):
        return counts
    if any(np.ptp(np.diff(level)) > 1e-6 * np.diff(level).min() for level in levels):
        return counts
    gaps = np.array([len(level) - 1 for level in levels])
    aligned = gaps * np.maximum(np.round(counts / gaps), 1).astype(int)
    return aligned if aligned.prod() <= min(4 * counts.prod(), 1.2 * _MOST_BOXES) else counts
