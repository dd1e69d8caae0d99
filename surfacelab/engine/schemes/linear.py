"""The piecewise linear interpolant: a TIN."""

import numpy as np

from surfacelab.engine.bform.spline import Spline
from surfacelab.engine.dataset import Dataset
from surfacelab.engine.mesh.partition import Partition
from surfacelab.engine.meshing import build_mesh
from surfacelab.engine.options import Options


def build(data: Dataset, options: Options) -> Spline:
    mesh, _ = build_mesh(data, options.simplices, helpers=False)
    return Spline(Partition(mesh), 1, data.values[mesh.triangles], np.array([[0, 1, 2]]))
