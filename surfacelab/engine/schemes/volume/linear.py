"""Linear interpolation on the data's tetrahedra."""

from surfacelab.engine.bform.volume_spline import VolumeSpline
from surfacelab.engine.data.dataset import Dataset
from surfacelab.engine.layout.tetrahedra import data_mesh
from surfacelab.engine.schemes.shared.bounds import check_data
from surfacelab.engine.schemes.shared.volume_spaces import BoundedVolumeOptions


def build(data: Dataset, options: BoundedVolumeOptions) -> VolumeSpline:
    check_data(data, *options.bounds)
    mesh = data_mesh(data, options.simplices)
    return VolumeSpline.unsplit(mesh, 1, data.values[mesh.cells])
