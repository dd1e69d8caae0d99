"""A fitted surface or volume as the content of an archive, exactly."""

from math import comb
from typing import Any

import numpy as np
import shapely

from surfacelab.engine.base.frame import Frame
from surfacelab.engine.bform.difference import Difference
from surfacelab.engine.bform.mean_value import MeanValue
from surfacelab.engine.bform.piecewise import Piecewise
from surfacelab.engine.bform.surface import Surface
from surfacelab.engine.bform.surface_spline import Spline
from surfacelab.engine.bform.volume import Volume
from surfacelab.engine.bform.volume_spline import VolumeSpline
from surfacelab.engine.ground.units import HEIGHT_UNITS
from surfacelab.engine.mesh.partition import PIECES, Partition, Split
from surfacelab.engine.mesh.tetrahedra import TetMesh
from surfacelab.engine.mesh.triangles import Mesh
from surfacelab.io.container.archive import checked
from surfacelab.io.container.kriged import pack_kriged, unpack_kriged
from surfacelab.io.container.members import Repetitive

_SPLITS = {"none": Split.NONE, "clough-tocher": Split.CLOUGH_TOCHER, "powell-sabin": Split.POWELL_SABIN}


def pack_surface(surface: Surface | Volume) -> dict[str, Any]:
    if isinstance(surface, Volume):
        return _pack_volume(surface)
    spline, partition = surface.spline, surface.spline.partition
    content: dict[str, Any] = {
        "scheme": surface.scheme,
        "origin": surface.frame.origin,
        "scale": surface.frame.scale,
        "notes": surface.notes,
        "sites": surface.site_count,
        "warp": surface.frame.warp,
        "geographic": surface.frame.geographic,
        "extrapolated": None if surface.extrapolated is None else _pack_area(surface.extrapolated),
        "helpers": surface.helpers,
        **_pack_lines("breakline", surface.breaklines),
        **_pack_lines("fault", surface.faults),
        "crs": surface.crs,
        "value_unit": surface.value_unit,
        "depths": surface.depths,
        "bounds": list(surface.bounds),
        "mesh": _pack_mesh(partition.mesh),
        "outline": None if spline.outline is None else _pack_mesh(spline.outline),
        "split": list(_SPLITS)[partition.split],
        "incenters": partition.incenters,
        "kriging": pack_kriged(spline.kriged),
    }
    if isinstance(spline, Spline):
        return content | {"degree": spline.degree, "coefficients": spline.coefficients, "layout": spline.layout}
    if isinstance(spline, Difference):
        base = pack_surface(spline.base) if isinstance(spline.base, Surface) else spline.base
        return content | {
            "difference": {"surface": pack_surface(spline.surface), "base": base, "factor": spline.factor}
        }
    assert isinstance(spline, MeanValue)
    return content | {"terms": spline.terms}


def unpack_surface(content: dict[str, Any]) -> Surface | Volume:
    """Every index is checked, because the kernels check none."""
    if "tetrahedra" in content["mesh"]:
        return _unpack_volume(content)
    mesh = _unpack_mesh(content["mesh"])
    partition = Partition(mesh, _SPLITS[content["split"]], bool(content["incenters"]))
    outline = None if content["outline"] is None else _unpack_mesh(content["outline"])
    spline: Piecewise
    if "difference" in content:
        spline = _unpack_difference(partition, content["difference"])
    elif "terms" in content:
        terms = checked(content["terms"], float, len(mesh.vertices), None)
        if terms.shape[1] not in (1, 3, 6, 10):
            raise ValueError("the order is unknown")
        spline = MeanValue(partition, terms, outline=outline)
    else:
        degree = int(content["degree"])
        coefficients = checked(content["coefficients"], float, len(mesh.triangles), None)
        if degree < 1:
            raise ValueError("the degree is below 1")
        kriged = unpack_kriged(content.get("kriging"), 2)
        shape = len(PIECES[partition.split]), (degree + 1) * (degree + 2) // 2
        layout = checked(content["layout"], np.int64, *shape, below=coefficients.shape[1])
        spline = Spline(partition, degree, coefficients, layout, outline=outline, kriged=kriged)
    warp = None if content.get("warp") is None else checked(content["warp"], float, 2, 2)
    if warp is not None and not np.linalg.det(warp) > 0:
        raise ValueError("the anisotropy is unknown")
    origin, scale = checked(content["origin"], float, 2), checked(content["scale"], float, 2)
    frame = Frame(origin, scale, warp, bool(content.get("geographic")))
    if not isinstance(content["scheme"], str) or frame.scale.min() <= 0:
        raise ValueError("the scheme or the scale is unknown")
    low, high = map(float, content["bounds"])
    notes, helpers = [str(note) for note in content["notes"]], checked(content["helpers"], float, None, 2)
    beyond = None if content.get("extrapolated") is None else _unpack_area(content["extrapolated"])
    sites, lines = int(content["sites"]), _unpack_lines("breakline", content)
    faults = _unpack_lines("fault", content)
    if any(len(line) < 2 for line in faults):
        raise ValueError("a fault is no line")
    if (unit := content.get("value_unit")) not in (None, *HEIGHT_UNITS):
        raise ValueError("the unit of the values is unknown")
    scheme, crs = content["scheme"], _crs(content)
    return Surface(
        scheme,
        frame,
        spline,
        notes,
        sites,
        helpers,
        (low, high),
        crs,
        beyond,
        lines,
        unit,
        faults,
        bool(content.get("depths")),
    )


def _pack_lines(noun: str, lines: tuple[Any, ...]) -> dict[str, Any]:
    ends = np.cumsum([len(line) for line in lines], dtype=np.int64)
    return {f"{noun}s": np.concatenate([np.empty((0, 2)), *lines]), f"{noun}_ends": ends}


def _unpack_lines(noun: str, content: dict[str, Any]) -> tuple[Any, ...]:
    if f"{noun}s" not in content:
        return ()
    ends = checked(content[f"{noun}_ends"], np.int64, None)
    return tuple(np.split(checked(content[f"{noun}s"], float, None, 2), ends)[:-1])


def _unpack_difference(partition: Partition, content: dict[str, Any]) -> Difference:
    surface, base = unpack_surface(content["surface"]), content["base"]
    base = unpack_surface(base) if isinstance(base, dict) else float(base)
    if isinstance(surface, Volume) or isinstance(base, Volume):
        raise ValueError("a difference is not of two surfaces")
    return Difference(partition, surface, base, float(content["factor"]))


def _pack_area(area: Any) -> Any:
    return np.frombuffer(area.wkb, np.uint8)


def _unpack_area(content: Any) -> Any:
    area = shapely.from_wkb(checked(content, np.uint8, None).tobytes(), on_invalid="ignore")
    if not isinstance(area, shapely.Polygon | shapely.MultiPolygon):
        raise ValueError("the extrapolated area is no polygon")
    return area


def _crs(content: dict[str, Any]) -> str | None:
    return None if content.get("crs") is None else str(content["crs"])


def _pack_mesh(mesh: Mesh) -> dict[str, Any]:
    return {"vertices": mesh.vertices, "triangles": mesh.triangles, "slack": mesh.slack}


def _unpack_mesh(content: dict[str, Any]) -> Mesh:
    vertices = checked(content["vertices"], float, None, 2)
    triangles = checked(content["triangles"], np.int32, None, 3, below=len(vertices))
    if not len(triangles):
        raise ValueError("a mesh is empty")
    return Mesh(vertices, triangles, float(content["slack"]))


def _pack_volume(volume: Volume) -> dict[str, Any]:
    spline, mesh = volume.spline, volume.spline.mesh
    return {
        "scheme": volume.scheme,
        "origin": volume.frame.origin,
        "scale": volume.frame.scale,
        "notes": volume.notes,
        "sites": volume.site_count,
        "crs": volume.crs,
        "extent": list(volume.extent),
        "bounds": list(volume.bounds),
        "mesh": {"vertices": Repetitive(mesh.vertices), "tetrahedra": Repetitive(mesh.cells), "slack": mesh.slack},
        "nodes": Repetitive(spline.nodes),
        "pieces": Repetitive(spline.pieces),
        "starts": Repetitive(spline.starts),
        "degree": spline.degree,
        "coefficients": Repetitive(spline.coefficients),
        "planes": spline.planes,
        # Labels of any whole type, or flags, are read back as whole numbers.
        "labels": [
            {"title": title, "cells": Repetitive(np.asarray(cells, np.int32))} for title, cells in spline.labels.items()
        ],
        "marks": Repetitive(spline.marks),
        "kriging": pack_kriged(spline.kriged),
    }


def _unpack_volume(content: dict[str, Any]) -> Volume:
    frame = Frame(checked(content["origin"], float, 3), checked(content["scale"], float, 3))
    if not isinstance(content["scheme"], str) or frame.scale.min() <= 0:
        raise ValueError("the scheme or the scale is unknown")
    extent = checked(np.array(content["extent"], float), float, 6)
    if np.any(extent[:3] >= extent[3:]):
        raise ValueError("the extent is empty")
    notes = [str(note) for note in content["notes"]]
    spline, sites = _unpack_volume_spline(content), int(content["sites"])
    low, high = map(float, content.get("bounds", (-np.inf, np.inf)))
    return Volume(content["scheme"], frame, spline, notes, sites, (*extent.tolist(),), _crs(content), (low, high))


def _unpack_volume_spline(content: dict[str, Any]) -> VolumeSpline:
    vertices, nodes = checked(content["mesh"]["vertices"], float, None, 3), checked(content["nodes"], float, None, 3)
    cells = checked(content["mesh"]["tetrahedra"], np.int32, None, 4, below=len(vertices))
    pieces = checked(content["pieces"], np.int32, None, 4, below=len(nodes))
    starts = checked(content["starts"], np.int32, len(cells) + 1, below=len(pieces) + 1)
    if not len(cells) or starts[0] != 0 or starts[-1] != len(pieces) or np.diff(starts).min() < 1:
        raise ValueError("the pieces do not fill the mesh")
    degree, slack = int(content["degree"]), float(content["mesh"]["slack"])
    if degree < 1 or not 0 <= slack < np.inf:
        raise ValueError("the degree or the slack is out of range")
    return VolumeSpline(
        TetMesh(vertices, cells, slack),
        nodes,
        pieces,
        starts,
        degree,
        checked(content["coefficients"], float, len(pieces), comb(degree + 3, 3)),
        checked(content["planes"], float, None, 4),
        {str(label["title"]): checked(label["cells"], np.int32, len(cells)) for label in content["labels"]},
        checked(content["marks"], float, None, 3),
        unpack_kriged(content.get("kriging"), 3),
    )
