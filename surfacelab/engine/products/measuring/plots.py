"""The polygons that are measured."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from surfacelab.engine.base.arrays import Floats
from surfacelab.engine.base.errors import listed, percent
from surfacelab.engine.mesh.region import checked_region, drawn_rings, polylines

_WITHIN = 0.999  # the share of a hole that lies in its shell
_OVERLAP = 1e-4  # of the smaller polygon: less is put down to the rounding of a shared side


@dataclass(frozen=True, eq=False)
class Plot:
    name: str
    """Empty for a polygon that needs no row of its own."""
    region: Any
    """A shapely polygon or multipolygon, in the surface's coordinates."""
    lines: tuple[Floats, ...] = ()
    """(k, 3) the lines that it was drawn with. Their heights, NaN where there are none, are those of a toe."""

    @staticmethod
    def of(name: str, polygon: Any) -> "Plot":
        """From all that `checked_region` takes."""
        region = checked_region(polygon, f'The polygon "{name}"' if name else "The polygon")
        return Plot(name, region, lines_with_heights(polygon))


def lines_with_heights(polygon: Any) -> tuple[Floats, ...]:
    if isinstance(polygon, shapely.Polygon | shapely.MultiPolygon):
        return tuple(shapely.get_coordinates(r, include_z=True) for r in shapely.get_rings(shapely.get_parts(polygon)))
    lines = polylines(polygon, "The polygon")
    return tuple(np.pad(line, ((0, 0), (0, 3 - line.shape[1])), constant_values=np.nan) for line in lines)


def separate_regions(polygon: Any, name: str) -> list[Any]:
    """One for each outer ring, less the holes that lie wholly in it. Rings that overlap stay apart."""
    if isinstance(polygon, shapely.Polygon | shapely.MultiPolygon):
        return list(shapely.get_parts(checked_region(polygon, name)))
    polylines(polygon, name)
    rings = drawn_rings(polygon)
    names = [name] if len(rings) == 1 else [f"Ring {k + 1} of t{name[1:]}" for k in range(len(rings))]
    areas = np.array([checked_region(ring, own) for ring, own in zip(rings, names, strict=True)])
    sizes, tree, regions = shapely.area(areas), shapely.STRtree(areas), dict(enumerate(areas))
    for ring in np.argsort(-sizes, kind="stable").tolist():
        for shell in tree.query(areas[ring], "intersects").tolist():
            is_larger = shell in regions and _WITHIN * sizes[shell] > sizes[ring]
            if is_larger and (regions[shell] & areas[ring]).area > _WITHIN * sizes[ring]:
                regions[shell] -= regions.pop(ring)
                break
    return list(regions.values())


def overlap_cautions(plots: tuple[Plot, ...]) -> list[str]:
    regions = np.array([plot.region for plot in plots])
    pairs = sorted((a, b) for a, b in shapely.STRtree(regions).query(regions, "intersects").T.tolist() if a < b)
    found = [
        f'"{plots[a].name}" and "{plots[b].name}" overlap by {percent(share)} of the smaller'
        for a, b in pairs
        if (share := (regions[a] & regions[b]).area / min(regions[a].area, regions[b].area)) > _OVERLAP
    ]
    return [f"Caution: {listed(found[:5], len(found))}. The total counts that ground twice."] if found else []
