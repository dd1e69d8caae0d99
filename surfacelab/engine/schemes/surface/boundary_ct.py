"""The boundary Clough-Tocher scheme (Zhou and Lai, §5), a bivariate form of the not-a-knot spline.

It has the least E3 among the C² splines of degree 7 on the Clough-Tocher split that are C³ at every split point, and
C⁴ at those of the triangles on the boundary.
"""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from surfacelab.engine.bform.conditions import Subspace
from surfacelab.engine.bform.surface_spline import Spline
from surfacelab.engine.data.dataset import Dataset
from surfacelab.engine.data.options import BREAKLINES, Options
from surfacelab.engine.mesh.partition import Partition, Split
from surfacelab.engine.schemes.shared import surface_spaces
from surfacelab.engine.schemes.shared.guarded_interpolation import TOO_LARGE, cover, guards_option, least_energy
from surfacelab.engine.schemes.shared.macro_elements import split_option


@dataclass(frozen=True, kw_only=True)
class BoundaryOptions(Options):
    refuses: ClassVar[tuple[str, ...]] = (*BREAKLINES, "faults")

    guards: bool = guards_option()
    split: str = split_option()


def build(data: Dataset, options: BoundaryOptions) -> Spline:
    surface_spaces.check_size(4 * len(data.sites), 7, 2, TOO_LARGE)
    covering = cover(data, options)
    mesh = covering.mesh
    partition = Partition(mesh, Split.CLOUGH_TOCHER, options.split == "incenter")
    at_vertices = np.r_[np.zeros(len(mesh.vertices), int), 3 + (mesh.twins < 0).any(axis=1)]
    subspace = Subspace(surface_spaces.space_on(partition, 7), 2, at_vertices)
    free = np.full_like(data.sites, np.nan)
    return least_energy(data, covering, partition, subspace, 3, data.values, free, options.guards)
