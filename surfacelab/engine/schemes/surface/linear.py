"""The piecewise linear interpolant: a TIN."""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from surfacelab.engine.base.arrays import Floats
from surfacelab.engine.base.errors import counted
from surfacelab.engine.bform.surface import Surface
from surfacelab.engine.bform.surface_spline import Spline
from surfacelab.engine.data.dataset import Dataset
from surfacelab.engine.data.options import Options
from surfacelab.engine.layout.conforming import flat_layout
from surfacelab.engine.layout.triangles import build_mesh
from surfacelab.engine.mesh.partition import Partition
from surfacelab.engine.mesh.triangles import Mesh
from surfacelab.engine.schemes.shared.bounds import (
    Bound,
    bounds_that,
    check_breaklines,
    check_data,
    levels_at,
    note_crossing,
)
from surfacelab.engine.schemes.shared.layout_values import flat_values


@dataclass(frozen=True, kw_only=True)
class LinearOptions(Options):
    refuses: ClassVar[tuple[str, ...]] = ("breaklines_smooth",)

    bounds: tuple[Any, Any] = bounds_that("Flat triangles could pass them only beyond the data.")


def build(data: Dataset, options: LinearOptions) -> Spline:
    check_data(data, *options.bounds)
    check_breaklines(data, *options.bounds)
    if data.is_confined:
        layout = flat_layout(data)
        mesh, values = layout.mesh, _bounded(flat_values(layout, data), layout.mesh, data, *options.bounds)
    else:
        mesh, values = build_mesh(data, options.simplices, helpers=False)[0], data.values
    spline = Spline(Partition(mesh), 1, values[mesh.triangles], np.array([[0, 1, 2]]))
    note_crossing(spline, data, *options.bounds)
    return spline


def _bounded(values: Floats, mesh: Mesh, data: Dataset, low: Bound, high: Bound) -> Floats:
    """The values at the vertices. Only those without data can be beyond a bound."""
    result, count = values.copy(), len(data.sites)
    for bound, nearer in ((low, np.fmax), (high, np.fmin)):
        if bound is not None:
            level = levels_at(bound, mesh, data)[count:] if isinstance(bound, Surface) else bound
            result[count:] = nearer(result[count:], level)
    if moved := int(np.count_nonzero(result != values)):
        data.notes.append(f"Changed the height of {counted(moved, 'helper point')} to stay within the bounds.")
    return result
