"""A project: the points and their edits, the scheme and options, the fits and the view."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from surfacelab.engine.base.errors import InputError
from surfacelab.engine.base.progress import stage
from surfacelab.engine.bform.volume import Fitted
from surfacelab.engine.data import option_types
from surfacelab.engine.pde.equation import EQUATIONS, dim_of
from surfacelab.engine.schemes.registry import schemes_for
from surfacelab.io.container.archive import checked, is_archive, reading_archive, write_archive
from surfacelab.io.container.parts import Parts
from surfacelab.io.container.splines import pack_surface, unpack_surface
from surfacelab.io.reading.formats.grid import pack_grid, unpack_grid
from surfacelab.io.reading.points import Points, pack_points, unpack_points
from surfacelab.model.drawing.colouring import KINDS, Colouring
from surfacelab.model.fitting.equations import solve
from surfacelab.model.fitting.fit import Fit, fit_points
from surfacelab.model.fitting.imported import imported_surface
from surfacelab.model.fitting.setup import Setup
from surfacelab.model.points.sheet import DELETED, Patch, Sheet


@dataclass(frozen=True, eq=False)
class Project:
    sheet: Sheet
    setup: Setup
    surface: Fitted | None = None
    """The fit of exactly this sheet and setup, if it was ready."""
    credit: str = ""
    colouring: Colouring = field(default_factory=Colouring)
    view: Mapping[str, Any] = field(default_factory=dict)
    """The window's own record of what it showed."""


def load(path: str | os.PathLike[str], name: str | None = None) -> Fitted:
    """The surface of a saved project, or a spline that `export` wrote. It gives the same bits as when it was saved.

    A TIN (LandXML, DXF, PLY, VTK) or a grid gives flat triangles, with the file's outline and holes. `name` chooses a
    LandXML surface, or a drawing's layer.
    """
    if not is_archive(path := Path(path)):
        return imported_surface(path, name)
    with reading_archive(path) as content:
        if content["surface"] is not None:
            return unpack_surface(content["surface"])
        project = _unpack(content)
    if project.setup.equation is not None:
        return solve(project.setup.equation)
    return fit_points(project.sheet.points, project.setup.scheme, project.setup.options)


def read_project(path: Path) -> Project:
    stage("Opening the project")
    with reading_archive(path) as content:
        if content["kind"] == "spline":
            raise InputError(
                "this is an exported spline, which has no points. Read it in Python, with surfacelab.load."
            )
        return _unpack(content)


def write_project(path: Path, project: Project, parts: Parts | None = None) -> None:
    stage(f"Saving {path.name}")
    setup, colouring = project.setup, project.colouring
    fits = [
        {
            "name": fit.name,
            "edits": vars(fit.sheet.edits),
            "source": pack_points(fit.sheet.source),
            "scheme": fit.scheme,
            "options": _pack_options(fit.options),
            "seconds": fit.seconds,
            "surface": pack_surface(fit.surface),
        }
        for fit in setup.fits
    ]
    content = {
        "kind": "project",
        "source": pack_points(project.sheet.source),
        "edits": vars(project.sheet.edits),
        "credit": project.credit,
        "scheme": setup.scheme,
        "options": _pack_options(setup.settings),
        "surface": None if project.surface is None else pack_surface(project.surface),
        "fits": fits,
        "marks": setup.marks,
        "equation": setup.equation,
        "colouring": {
            "kind": colouring.kind,
            "function": colouring.function,
            "checks": None if colouring.checks is None else pack_points(colouring.checks),
            "grid": pack_grid(colouring.grid),
            "limit": colouring.limit,
            "noise": colouring.noise,
            "other": next((k for k, fit in enumerate(setup.fits) if fit is colouring.other), None),
        },
        "view": project.view,
    }
    write_archive(path, content, parts)


def _unpack(content: dict[str, Any]) -> Project:
    fits = tuple(
        Fit(
            _unpack_sheet(fit),
            *_unpack_recipe(fit),
            unpack_surface(fit["surface"]),
            float(fit["seconds"]),
            str(fit["name"]),
        )
        for fit in content["fits"]
    )
    kind, function, checks, other = (content["colouring"][key] for key in ("kind", "function", "checks", "other"))
    if kind not in KINDS:
        raise ValueError("the colouring is unknown")
    limit, noise = content["colouring"].get("limit"), content["colouring"].get("noise", True)
    if not (isinstance(limit, int | float | str | None) and isinstance(noise, bool)):
        raise ValueError("the colouring is unknown")
    checks, other = None if checks is None else unpack_points(checks), None if other is None else fits[other]
    sheet, surface = _unpack_sheet(content), None if content["surface"] is None else unpack_surface(content["surface"])
    if (equation := content.get("equation")) is not None and dim_of(equation := dict(equation)) != sheet.dim:
        raise ValueError("the equation has another dimension than the project")
    fitted = [fit.surface for fit in fits] + [surface]
    if any(other is not None and len(other.frame.origin) != sheet.dim for other in fitted):
        raise ValueError("a fit has another dimension than the points")
    return Project(
        sheet,
        Setup(*_unpack_recipe(content), fits, sheet.dim, dict(content.get("marks", {})), equation),
        surface,
        str(content["credit"]),
        Colouring(kind, str(function), checks, other, unpack_grid(content["colouring"].get("grid")), limit, noise),
        dict(content["view"]),
    )


def _unpack_sheet(content: dict[str, Any]) -> Sheet:
    sheet, edits = Sheet.of(unpack_points(content["source"])), content["edits"]
    length = int(edits["length"])
    rows = checked(edits["rows"], np.int64, None, below=length)
    if len(np.unique(rows[rows >= len(sheet.cells)])) != length - len(sheet.cells):
        raise ValueError("added points are missing")
    cells = checked(edits["cells"], float, len(rows), sheet.cells.shape[1])
    return sheet.applied(Patch(rows, cells, checked(edits["status"], np.int8, len(rows), below=DELETED + 1), length))


def _pack_options(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {name: _pack_options(item) for name, item in value.items()}
    if isinstance(value, tuple):
        return tuple(map(_pack_options, value))
    return pack_points(value) if isinstance(value, Points) else value


def _unpack_option(value: Any) -> Any:
    if isinstance(value, tuple):
        return tuple(map(_unpack_option, value))
    return unpack_points(value) if isinstance(value, dict) else value


def _unpack_recipe(content: dict[str, Any]) -> tuple[str, dict[str, Any]]:
    if content["scheme"] in EQUATIONS:
        return content["scheme"], dict(content["options"])
    schemes = schemes_for(content["source"]["sites"].shape[1])
    if content["scheme"] not in schemes:
        raise ValueError("the scheme is unknown")
    options = {name: _unpack_option(value) for name, value in content["options"].items()}
    described = {name: about for scheme in schemes.values() for name, about in scheme.options.describe().items()}
    for name, value in options.items():
        # What is typed may be saved while it is still refused. What is picked is always valid.
        if type(kind := described[name].kind) in (
            option_types.Choice,
            option_types.Gradients,
            option_types.Flag,
            option_types.Polygon,
        ):
            kind.check(value)
    return content["scheme"], options
