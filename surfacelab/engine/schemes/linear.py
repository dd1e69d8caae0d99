"""The piecewise linear interpolant: a TIN."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from surfacelab.engine.bform.spline import Spline
from surfacelab.engine.dataset import Dataset
from surfacelab.engine.mesh.partition import Partition
from surfacelab.engine.meshing import build_mesh
from surfacelab.engine.options import Options


@dataclass(frozen=True, kw_only=True)
class LinearOptions(Options):
    refuses: ClassVar[tuple[str, ...]] = ("breaklines_smooth",)


def build(data: Dataset, options: Options) -> Spline:
    if data.is_confined:
        from surfacelab.engine.boundaries.estimates import flat_values
        from surfacelab.engine.boundaries.layout import flat_layout

        layout = flat_layout(data)
        mesh, values = layout.mesh, flat_values(layout, data)
    else:
        mesh, values = build_mesh(data, options.simplices, helpers=False)[0], data.values
    return Spline(Partition(mesh), 1, values[mesh.triangles], np.array([[0, 1, 2]]))
