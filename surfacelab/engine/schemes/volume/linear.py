"""Linear interpolation on the data's tetrahedra."""

from surfacelab.engine.bform.volume_spline import VolumeSpline
from surfacelab.engine.data.dataset import Dataset
from surfacelab.engine.data.options import Options
from surfacelab.engine.layout.tetrahedra import data_mesh


def build(data: Dataset, options: Options) -> VolumeSpline:
    mesh = data_mesh(data, options.simplices)
    return VolumeSpline.unsplit(mesh, 1, data.values[mesh.cells])
