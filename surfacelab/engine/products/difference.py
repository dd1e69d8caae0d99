"""The depth of cut and fill between a surface and its base, as a surface of its own."""

from dataclasses import replace

import numpy as np

from surfacelab.engine.base.arrays import Floats
from surfacelab.engine.base.errors import InputError
from surfacelab.engine.base.progress import stage
from surfacelab.engine.bform.difference import Difference
from surfacelab.engine.bform.surface import Surface
from surfacelab.engine.data.faults import near_lines
from surfacelab.engine.data.option_types import is_number
from surfacelab.engine.ground.systems import plan_crs
from surfacelab.engine.ground.units import HEIGHT_UNITS
from surfacelab.engine.layout.tearing import slit_along
from surfacelab.engine.mesh.filling import filled
from surfacelab.engine.mesh.partition import Partition
from surfacelab.engine.mesh.region import mapped
from surfacelab.engine.mesh.triangles import Mesh
from surfacelab.engine.products.measuring.integration import Comparison, require_no_difference
from surfacelab.engine.products.measuring.patches import Quilt

SIGN = "The difference is the surface less its base: positive in cut, and negative in fill."
_SIGN_OF_DEPTHS = "The difference is the base's depth less the surface's: positive in cut, and negative in fill."
_MOST_VERTICES = 300_000
_MOST_CREASED = 3_000  # triangles of a TIN whose edges are all followed


def difference(surface: Surface, base: Surface | float) -> Surface:
    """`surface - base` wherever both exist, in the surface's coordinates and unit."""
    if not isinstance(surface, Surface) or not (isinstance(base, Surface) or (is_number(base) and np.isfinite(base))):
        raise InputError("A difference is taken between a surface and a base, which is another surface or a level.")
    require_no_difference(surface, base)
    stage("Taking the difference")
    comparison, lines, faults = Comparison(surface, base), list(surface.breaklines), list(surface.faults)
    mesh, factor = surface.spline.domain, 1.0
    if isinstance(base, Surface) and (other := comparison.other):
        for own, theirs in ((lines, base.breaklines), (faults, base.faults)):
            own += [other.placed(base.frame.to_local(line)) + surface.frame.origin for line in theirs]
        mesh, factor = _common_mesh(comparison, other, lines), other.factor
        mesh = _opened(mesh, comparison, other) if faults else mesh
    ground = surface.ground
    return Surface(
        "difference",
        surface.frame,
        Difference(Partition(mesh), surface, base if isinstance(base, Surface) else float(base), factor),
        [SIGN if ground.up > 0 else _SIGN_OF_DEPTHS, *comparison.notes],
        len(mesh.vertices),
        np.empty((0, 2)),
        crs=ground.crs and plan_crs(ground.crs),  # a depth of cut counts from no datum
        breaklines=tuple(lines),
        faults=tuple(faults),
        value_unit=next((key for key, unit in HEIGHT_UNITS.items() if unit == ground.height_unit), None),
    )


def _common_mesh(comparison: Comparison, other: Quilt, breaklines: list[Floats]) -> Mesh:
    """On the vertices of both, with edges wherever either has a crease or a step."""
    frame, quilts = comparison.surface.frame, (comparison.own, other)
    local = replace(frame, origin=np.zeros(2)).to_local
    sides = [frame.to_local(np.stack([line[:-1], line[1:]], axis=1)) for line in breaklines]
    sides += [local(quilt.placed(_creases(quilt))) for quilt in quilts]
    points = np.concatenate([local(quilt.placed(_some(quilt.spline.domain.vertices))) for quilt in quilts])
    return filled(mapped(comparison.covered(None), local), np.concatenate(sides), points)[0]


def _opened(mesh: Mesh, comparison: Comparison, other: Quilt) -> Mesh:
    """Along the faults of both."""
    local = replace(comparison.surface.frame, origin=np.zeros(2)).to_local
    edges = [local(quilt.placed(_outer_sides(quilt.spline.domain))) for quilt in (comparison.own, other)]
    middles = mesh.vertices[mesh.side_ends(mesh.twins >= 0)].mean(axis=1)
    on = near_lines([*np.concatenate(edges)], middles, 1e-9 * np.abs(mesh.vertices).max())
    return slit_along(mesh, np.flatnonzero(mesh.twins >= 0)[on])[0]


def _outer_sides(mesh: Mesh) -> Floats:
    return mesh.vertices[mesh.side_ends(mesh.twins < 0)]


def _creases(quilt: Quilt) -> Floats:
    mesh = quilt.spline.domain
    is_creased = quilt.spline.is_flat and len(mesh.triangles) <= _MOST_CREASED
    return mesh.vertices[mesh.side_ends(mesh.leading_sides)] if is_creased else _outer_sides(mesh)


def _some(vertices: Floats) -> Floats:
    """The mesh only guides drawing and contouring, which divide it further."""
    return vertices[np.random.default_rng(0).random(len(vertices)) < _MOST_VERTICES / 2 / len(vertices)]
