"""The piecewise linear interpolant: a TIN."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from surfacelab.engine.bform.surface_spline import Spline
from surfacelab.engine.data.dataset import Dataset
from surfacelab.engine.data.options import Options
from surfacelab.engine.layout.conforming import flat_layout
from surfacelab.engine.layout.triangles import build_mesh
from surfacelab.engine.mesh.partition import Partition
from surfacelab.engine.schemes.shared.layout_values import flat_values


@dataclass(frozen=True, kw_only=True)
class LinearOptions(Options):
    refuses: ClassVar[tuple[str, ...]] = ("breaklines_smooth",)


def build(data: Dataset, options: Options) -> Spline:
    if data.is_confined:
        layout = flat_layout(data)
        mesh, values = layout.mesh, flat_values(layout, data)
    else:
        mesh, values = build_mesh(data, options.simplices, helpers=False)[0], data.values
    return Spline(Partition(mesh), 1, values[mesh.triangles], np.array([[0, 1, 2]]))
