"""A TIN or a grid in another program's file, as a surface."""

from pathlib import Path

from surfacelab.engine.base.errors import InputError
from surfacelab.engine.bform.volume import Fitted
from surfacelab.io.reading.read import read_points
from surfacelab.model.fitting.fit import fit_points
from surfacelab.model.fitting.notes import before_fit
from surfacelab.model.fitting.own_triangles import AS_MADE


def imported_surface(path: Path, name: str | None) -> Fitted:
    """`name` is that of a LandXML surface, or of a drawing's layer."""
    points = read_points(path, layers=name)
    if points.faces is None:
        raise InputError(f"{path.name} is no SurfaceLab file, TIN or grid, but holds points. Use read_points and fit.")
    surface = fit_points(points, AS_MADE, {})
    surface.notes[:0] = before_fit(points.notes)
    return surface
