"""Keeping the triangles of an imported TIN or grid, or saying why they cannot be kept."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from surfacelab.engine.base.arrays import Ints
from surfacelab.engine.base.errors import counted
from surfacelab.engine.data.options import MESHING
from surfacelab.engine.layout.mending import mended
from surfacelab.engine.schemes.registry import default_scheme
from surfacelab.io.reading.faces import Lattice
from surfacelab.io.reading.points import Points

AS_MADE = "linear"
OVERLAP = "some of them overlap or collapse"


@dataclass(frozen=True, eq=False)
class OwnMesh:
    points: Points
    """The corners alone."""
    triangles: Ints
    notes: list[str]

    def options(self, given: Mapping[str, Any]) -> dict[str, Any]:
        """Corners of a TIN may be very close, as along a kerb."""
        return {**given, "tolerance": given.get("tolerance") or 0.0, "simplices": self.triangles}


def first_scheme(points: Points) -> str:
    return default_scheme(points.sites.shape[1]) if points.faces is None else AS_MADE


def own_mesh(points: Points, scheme: str, options: Mapping[str, Any]) -> OwnMesh | str:
    """For points that have faces. Text says why a fit cannot keep those."""
    assert points.faces is not None
    if scheme != AS_MADE:
        return f"only the {AS_MADE} scheme keeps them"
    if given := [name for name in MESHING if options.get(name) is not None]:
        return f"they cannot follow the option {given[0]}"
    if (points.lines < 0).any():
        return "points were added"
    places = points.faces.triangles + 1
    triangles = np.searchsorted(points.lines, places).clip(max=len(points.lines) - 1)
    triangles, notes = triangles[(points.lines[triangles] == places).all(axis=1)], []
    if lost := len(places) - len(triangles):
        notes.append(f"Caution: the points that are left out leave a gap of {counted(lost, 'triangle')}.")
    sites, is_grid = points.sites, isinstance(points.faces, Lattice)
    if not len(triangles):
        return "each lacks a corner"
    if not is_grid:
        if (whole := mended(sites, points.values, triangles, notes)) is None:
            return OVERLAP
        sites, triangles = whole
    is_corner = np.bincount(triangles.ravel(), minlength=len(sites)) > 0
    if is_grid and (lone := np.count_nonzero(~is_corner)):
        notes.append(f"Left out {counted(lone, 'node')} with too few neighbours for a triangle.")
    kept = "the grid's outline and gaps, with" if is_grid else "the file's own"
    notes.insert(0, f"Kept {kept} {counted(len(triangles), 'flat triangle')}. Compare and Suspects make others.")
    sites, values, lines = sites[is_corner], points.values[is_corner], points.lines[is_corner]
    corners = Points(sites, values, None, lines, points.names, [], points.path, crs=points.crs)
    return OwnMesh(corners, (np.cumsum(is_corner) - 1)[triangles], notes)


def afresh_cautions(points: Points, cause: str) -> list[str]:
    if not isinstance(points.faces, Lattice):
        return [
            f"Caution: the file's triangles are not used, as {cause}. The points are triangulated afresh, which may "
            "cut across its ridges and ditches, and fill its holes and the bays of its outline."
        ]
    if points.faces.known.all():
        return []
    return [f"Caution: the grid's gaps may be bridged. Its cells are not used, as {cause}."]
