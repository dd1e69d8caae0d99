"""Building a volume where its layers are level and as thick as wide, so that its mesh and its energy follow them."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from surfacelab.engine.bform.volume_spline import VolumeSpline
from surfacelab.engine.data.dataset import Dataset
from surfacelab.engine.estimate.volume.choice import choose_layers
from surfacelab.engine.layout.tetrahedra import slack_of
from surfacelab.engine.mesh.tetrahedra import TetMesh

Build = Callable[[Dataset, Any], VolumeSpline]


def following_layers(build: Build) -> Build:
    """Not with the user's own mesh or slopes. An affine map back keeps the coefficients."""

    def built(data: Dataset, options: Any) -> VolumeSpline:
        is_free = options.simplices is None and isinstance(getattr(options, "gradients", None), str | None)
        if not (options.guards and is_free and (layers := choose_layers(data))):
            return build(data, options)
        metric, back = layers.metric, np.linalg.inv(layers.metric)
        frame, rounding = replace(data.frame, warp=metric), data.rounding * np.abs(metric).sum(axis=0).max()
        stretched = replace(data, frame=frame, sites=data.sites @ metric, rounding=rounding, learns_scale=False)
        spline = build(stretched, options)
        slack = slack_of(data) + 1e-13 * float(np.abs(data.sites).max())
        mesh = TetMesh(spline.mesh.vertices @ back, spline.mesh.cells, slack)
        planes = np.column_stack([spline.planes[:, :3] @ metric.T, spline.planes[:, 3]])
        planes /= np.linalg.norm(planes[:, :3], axis=1, keepdims=True)
        planes[:, 3] -= slack
        return replace(spline, mesh=mesh, nodes=spline.nodes @ back, planes=planes, marks=spline.marks @ back)

    return built
