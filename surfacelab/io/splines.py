"""A fitted surface as the content of an archive, exactly."""

from typing import Any

import numpy as np

from surfacelab.engine.bform.mean_value import MeanValue
from surfacelab.engine.bform.piecewise import Piecewise
from surfacelab.engine.bform.spline import Spline
from surfacelab.engine.frame import Frame
from surfacelab.engine.mesh.mesh import Mesh
from surfacelab.engine.mesh.partition import PIECES, Partition, Split
from surfacelab.engine.schemes.registry import SCHEMES
from surfacelab.engine.surface import Surface
from surfacelab.io.archive import checked

_SPLITS = {"none": Split.NONE, "clough-tocher": Split.CLOUGH_TOCHER, "powell-sabin": Split.POWELL_SABIN}


def pack_surface(surface: Surface) -> dict[str, Any]:
    spline, partition = surface.spline, surface.spline.partition
    content: dict[str, Any] = {
        "scheme": surface.scheme,
        "origin": surface.frame.origin,
        "scale": surface.frame.scale,
        "notes": surface.notes,
        "sites": surface.site_count,
        "helpers": surface.helpers,
        "bounds": list(surface.bounds),
        "mesh": _pack_mesh(partition.mesh),
        "outline": None if spline.outline is None else _pack_mesh(spline.outline),
        "split": list(_SPLITS)[partition.split],
        "incenters": partition.incenters,
    }
    if isinstance(spline, Spline):
        return content | {"degree": spline.degree, "coefficients": spline.coefficients, "layout": spline.layout}
    assert isinstance(spline, MeanValue)
    return content | {"terms": spline.terms}


def unpack_surface(content: dict[str, Any]) -> Surface:
    """Every index is checked, because the kernels check none."""
    mesh = _unpack_mesh(content["mesh"])
    partition = Partition(mesh, _SPLITS[content["split"]], bool(content["incenters"]))
    outline = None if content["outline"] is None else _unpack_mesh(content["outline"])
    spline: Piecewise
    if "terms" in content:
        terms = checked(content["terms"], float, len(mesh.vertices), None)
        if terms.shape[1] not in (1, 3, 6, 10):
            raise ValueError("the order is unknown")
        spline = MeanValue(partition, terms, outline=outline)
    else:
        degree, coefficients = (
            int(content["degree"]),
            checked(content["coefficients"], float, len(mesh.triangles), None),
        )
        if degree < 1:
            raise ValueError("the degree is below 1")
        shape = len(PIECES[partition.split]), (degree + 1) * (degree + 2) // 2
        layout = checked(content["layout"], np.int64, *shape, below=coefficients.shape[1])
        spline = Spline(partition, degree, coefficients, layout, outline=outline)
    frame = Frame(checked(content["origin"], float, 2), checked(content["scale"], float, 2))
    if content["scheme"] not in SCHEMES or frame.scale.min() <= 0:
        raise ValueError("the scheme or the scale is unknown")
    low, high = map(float, content["bounds"])
    notes, helpers = [str(note) for note in content["notes"]], checked(content["helpers"], float, None, 2)
    return Surface(content["scheme"], frame, spline, notes, int(content["sites"]), helpers, (low, high))


def _pack_mesh(mesh: Mesh) -> dict[str, Any]:
    return {"vertices": mesh.vertices, "triangles": mesh.triangles, "slack": mesh.slack}


def _unpack_mesh(content: dict[str, Any]) -> Mesh:
    vertices = checked(content["vertices"], float, None, 2)
    triangles = checked(content["triangles"], np.int32, None, 3, below=len(vertices))
    if not len(triangles):
        raise ValueError("a mesh is empty")
    return Mesh(vertices, triangles, float(content["slack"]))
