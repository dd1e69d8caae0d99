"""The boundary Clough-Tocher scheme (Zhou and Lai, §5), a bivariate form of the not-a-knot spline.

It has the least E3 among the C² splines of degree 7 on the Clough-Tocher split that are C³ at every split point, and
C⁴ at those of the triangles on the boundary.
"""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from surfacelab.engine.bform.conditions import Subspace
from surfacelab.engine.bform.spline import Spline
from surfacelab.engine.dataset import Dataset
from surfacelab.engine.mesh.partition import Partition, Split
from surfacelab.engine.options import BREAKLINES, Options
from surfacelab.engine.schemes import spaces
from surfacelab.engine.schemes.least_energy import TOO_LARGE, cover, guards_option, least_energy
from surfacelab.engine.schemes.macro import split_option


@dataclass(frozen=True, kw_only=True)
class BoundaryOptions(Options):
    refuses: ClassVar[tuple[str, ...]] = BREAKLINES

    guards: bool = guards_option()
    split: str = split_option()


def build(data: Dataset, options: BoundaryOptions) -> Spline:
    spaces.check_size(4 * len(data.sites), 7, 2, TOO_LARGE)
    covering = cover(data, options)
    mesh = covering.mesh
    partition = Partition(mesh, Split.CLOUGH_TOCHER, options.split == "incenter")
    at_vertices = np.r_[np.zeros(len(mesh.vertices), int), 3 + (mesh.twins < 0).any(axis=1)]
    subspace = Subspace(spaces.space_on(partition, 7), 2, at_vertices)
    free = np.full_like(data.sites, np.nan)
    return least_energy(data, covering, partition, subspace, 3, data.values, free, options.guards)
