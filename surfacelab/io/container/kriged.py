"""A kriging model and its data as the content of an archive. The uncertainty follows from them."""

from dataclasses import asdict
from typing import Any

import numpy as np
import shapely

from surfacelab.engine.kriging.dips import Dips
from surfacelab.engine.kriging.kriged import Kriged
from surfacelab.engine.kriging.matern import LEAST_SMOOTHNESS, MOST_SMOOTHNESS, Variogram
from surfacelab.engine.kriging.walls import Walls
from surfacelab.io.container.archive import checked


def pack_kriged(kriged: Kriged | None) -> dict[str, Any] | None:
    if kriged is None:
        return None
    return {
        **asdict(kriged.variogram),
        "sites": kriged.sites,
        "values": kriged.values,
        "measured": kriged.measured,
        "trend": kriged.trend,
        "logarithmic": kriged.logarithmic,
        "walls": kriged.walls.segments,
        "thickness": kriged.walls.thickness,
        "dips": None if kriged.dips is None else _pack_dips(kriged.dips),
        "scatter": kriged.scatter,
        "given": kriged.is_given,
    }


def unpack_kriged(content: dict[str, Any] | None, dim: int) -> Kriged | None:
    if content is None:
        return None
    numbers = [content[name] for name in ("sill", "range", "smoothness", "nugget", "thickness", "scatter")]
    sill, reach, smoothness, nugget, thickness, scatter = checked(np.array(numbers, float), float, 6).tolist()
    if (
        min(sill, reach) <= 0
        or min(nugget, scatter) < 0
        or not LEAST_SMOOTHNESS <= round(smoothness, 9) <= MOST_SMOOTHNESS
    ):
        raise ValueError("the variogram is unknown")
    sites, measured = checked(content["sites"], float, None, dim), int(content["measured"])
    walls = Walls(checked(content["walls"], float, None if dim == 2 else 0, 2, 2), thickness)
    if not 3 <= measured <= len(sites):
        raise ValueError("the kriging has too few sites")
    values, trend = checked(content["values"], float, len(sites)), checked(content["trend"], float, dim)
    variogram = Variogram(sill, reach, smoothness, nugget)
    dips = None if content.get("dips") is None or dim != 2 else _unpack_dips(content["dips"])
    logarithmic, is_given = bool(content["logarithmic"]), bool(content["given"])
    return Kriged(variogram, sites, values, trend, logarithmic, walls, measured, dips, scatter, is_given)


def _pack_dips(dips: Dips) -> dict[str, Any]:
    return {"blocks": np.frombuffer(shapely.geometrycollections(dips.blocks).wkb, np.uint8), "planes": dips.planes}


def _unpack_dips(content: dict[str, Any]) -> Dips:
    blocks = shapely.get_parts(shapely.from_wkb(checked(content["blocks"], np.uint8, None).tobytes(), "ignore"))
    if not shapely.area(blocks).any():
        raise ValueError("the fault blocks are no polygons")
    return Dips(blocks, checked(content["planes"], float, len(blocks), 3))
