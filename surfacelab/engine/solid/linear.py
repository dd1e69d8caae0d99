"""Linear interpolation on the data's tetrahedra."""

from surfacelab.engine.dataset import Dataset
from surfacelab.engine.options import Options
from surfacelab.engine.solid.meshing import data_mesh
from surfacelab.engine.solid.spline import Solid


def build(data: Dataset, options: Options) -> Solid:
    mesh = data_mesh(data, options.simplices)
    return Solid.unsplit(mesh, 1, data.values[mesh.cells])
