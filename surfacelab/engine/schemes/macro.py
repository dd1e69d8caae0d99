"""What the Clough-Tocher and Powell-Sabin schemes share: their options and their Hermite data."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from surfacelab.engine.arrays import Floats
from surfacelab.engine.dataset import Dataset
from surfacelab.engine.errors import InputError, counted
from surfacelab.engine.kinds import Bounds, Choice, Gradients
from surfacelab.engine.mesh.partition import Partition, Split
from surfacelab.engine.meshing import build_mesh
from surfacelab.engine.options import Options, option
from surfacelab.engine.schemes.bounds import Corridor, check_data, corridor
from surfacelab.engine.slopes.estimators import ESTIMATORS, ESTIMATORS_HELP
from surfacelab.engine.slopes.hermite import neighbour_range, vertex_data


def split_option() -> Any:
    return option(
        "incenter",
        Choice({"incenter": "Incenter", "barycenter": "Barycenter"}),
        "Split point",
        "Where each triangle is split. Incenters work on every mesh. With barycenters, Powell-Sabin and bounds need "
        "the line between neighbouring split points to cross their common edge.",
        "partition",
    )


@dataclass(frozen=True, kw_only=True)
class MacroOptions(Options):
    bounds: tuple[Any, Any] = option(
        (None, None),
        Bounds(),
        "Bounds",
        "Keep the whole surface above or below a number or another surface, or between two numbers. Slopes are "
        "reduced only where needed, and the surface stays C¹ (Schumaker and Speleers).",
    )
    gradients: Any = option("polyharmonic", Gradients(ESTIMATORS), "Slopes", ESTIMATORS_HELP)
    split: str = split_option()


@dataclass(frozen=True, eq=False)
class HermiteData:
    partition: Partition
    values: Floats
    """(n,) at the sites, then at the helper points."""
    gradients: Floats
    limits: tuple[Floats, Floats] | None
    """The limiter's range at each vertex. None without guards, and for the user's own gradients."""
    corridor: Corridor | None


def hermite_data(data: Dataset, options: MacroOptions, split: Split) -> HermiteData:
    check_data(data, *options.bounds)
    mesh, straight = build_mesh(data, options.simplices, helpers=options.guards)
    partition = Partition(mesh, split, options.split == "incenter")
    bounds = corridor(mesh, data, *options.bounds)
    if split is Split.POWELL_SABIN or bounds:
        require_crossings(partition, data)
    at = vertex_data(mesh, data, options.gradients, straight)
    if bounds:
        helpers = slice(len(data.sites), None)
        at.values[helpers] = (bounds.base + bounds.heights(at.values))[helpers]
    guarded = options.guards and isinstance(options.gradients, str)
    limits = neighbour_range(mesh, at, data) if guarded else None
    return HermiteData(partition, at.values, at.gradients, limits, bounds)


def note_reduced(data: Dataset, factors: Floats, cause: str) -> None:
    if count := int(np.count_nonzero(factors[: len(data.sites)] < 1 - 1e-9)):
        data.notes.append(f"Reduced the slope at {counted(count, 'site')} {cause}.")


def require_crossings(partition: Partition, data: Dataset) -> None:
    """The condition of Schumaker and Speleers' Theorem 3.6, which also defines a Powell-Sabin split."""
    if len(missed := partition.missed_edges()):
        x, y = data.frame.to_user(partition.mesh.vertices[missed[0]].mean(axis=0))
        purpose = "a Powell-Sabin split" if partition.split is Split.POWELL_SABIN else "bounds"
        raise InputError(
            f"This mesh is too irregular for {purpose} with barycenters: at {counted(len(missed), 'edge')}, such as "
            f"the one at ({x:.10g}, {y:.10g}), the line between the two barycenters misses the edge. "
            "Set split to incenter."
        )
