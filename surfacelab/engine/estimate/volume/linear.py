"""The linear spline as the first of two stages (Hecklin et al., Remark 11), continued beyond the hull."""

import numpy as np
from scipy.spatial import KDTree

from surfacelab.engine.base.arrays import Floats
from surfacelab.engine.base.progress import check_cancel
from surfacelab.engine.bform.volume_spline import VolumeSpline
from surfacelab.engine.data.dataset import Dataset
from surfacelab.engine.layout.tetrahedra import data_mesh, slack_of


def linear_values(data: Dataset, planes: Floats, points: Floats) -> Floats:
    """(m,) values at (m, 3) points. From the hull's `planes` outwards they follow the data's overall slope."""
    mesh, middle = data_mesh(data, None), data.sites.mean(axis=0)
    spline = VolumeSpline.unsplit(mesh, 1, data.values[mesh.cells])
    values = spline.evaluate(points)
    outside = np.flatnonzero(np.isnan(values))
    rays, feet = points[outside] - middle, np.empty((len(outside), 3))
    gauges = planes[:, :3].T / -(planes[:, :3] @ middle + planes[:, 3] + slack_of(data))
    for start in range(0, len(rays), step := 2_000_000 // len(planes) + 1):
        check_cancel()
        part = rays[start : start + step]
        feet[start : start + step] = middle + part / (part @ gauges).max(axis=1, keepdims=True) * (1 - 1e-9)
    on_hull = spline.evaluate(feet)
    if (lost := np.isnan(on_hull)).any():  # in the place of a flat cell that the mesh dropped
        nearest = KDTree(data.sites).query(feet[lost])[1]
        feet[lost], on_hull[lost] = data.sites[nearest], data.values[nearest]
    slope = np.linalg.lstsq(data.sites - middle, data.values - data.values.mean(), rcond=None)[0]
    values[outside] = on_hull + (points[outside] - feet) @ slope
    return values
