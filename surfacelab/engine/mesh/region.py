"""Areas and lines as the user gives them."""

from typing import Any

import numpy as np

from surfacelab.engine.arrays import Floats
from surfacelab.engine.errors import InputError, as_floats

_LARGEST = 1e50


def checked_region(value: Any) -> Any:
    """A shapely polygon or multipolygon, from one of those, a (k, 2) ring, or several rings.

    A ring inside another is a hole, and one inside a hole an island. Rings that overlap or share a side are joined.
    """
    import shapely

    if isinstance(value, shapely.Polygon | shapely.MultiPolygon):
        if value.is_empty or not value.is_valid:
            fault = "it is empty" if value.is_empty else shapely.is_valid_reason(value)
            raise InputError(f"The polygon is not valid ({fault}). Redraw it so that no sides cross.")
        return shapely.force_2d(value)
    rings = polylines(value, "A polygon")
    names = ["The polygon"] if len(rings) == 1 else [f"Ring {k + 1} of the polygon" for k in range(len(rings))]
    areas = np.array([_area_in(ring[:, :2], name) for ring, name in zip(rings, names, strict=True)])
    if len(areas) == 1:
        return areas[0]
    depths = _depths(areas)
    region = shapely.Polygon()
    for depth in np.unique(depths):
        level = shapely.union_all(areas[depths == depth])
        region = region.difference(level) if depth % 2 else region.union(level)
    if region.is_empty:
        raise InputError("The polygon's holes leave nothing of it. Make them smaller.")
    return region


def polylines(value: Any, name: str) -> list[Floats]:
    """(k, 2) or (k, 3) arrays, from one or several of them, or from shapely lines. Only heights may be NaN."""
    if hasattr(value, "geom_type"):
        value = getattr(value, "geoms", [value])
    try:
        parts = [] if isinstance(value, str | bytes) else [getattr(part, "coords", part) for part in value]
        parts = [parts] if parts and np.ndim(parts[0]) == 1 and len(parts[0]) else parts
    except (TypeError, ValueError, NotImplementedError):
        parts = []
    lines = [as_floats(part, name) for part in parts]
    if not lines or any(line.ndim != 2 or line.shape[1] not in (2, 3) for line in lines):
        raise InputError(
            f"{name} must be rows of x, y or of x, y, z, or a list of such arrays. To use a file, give "
            "read_lines(PATH), or file:PATH on the command line."
        )
    if any(not (np.abs(line[:, :2]) < _LARGEST).all() or (np.abs(line[:, 2:]) > _LARGEST).any() for line in lines):
        raise InputError(f"{name} has a coordinate that is NaN, infinite or too large. Remove that vertex.")
    return lines


def rings_of(region: Any) -> list[Floats]:
    """The closed (k, 2) rings of a shapely geometry's polygons."""
    import shapely

    return [shapely.get_coordinates(ring) for ring in shapely.get_rings(shapely.get_parts(region))]


def _area_in(ring: Floats, name: str) -> Any:
    import shapely

    if len(ring) < 3 or not shapely.MultiPoint(ring).convex_hull.area:
        raise InputError(f"{name} encloses no area. It needs three or more corners that are not on one line.")
    area = shapely.Polygon(ring)
    if not area.is_valid:
        place = shapely.is_valid_reason(area).partition("[")[2].rstrip("]").replace(" ", ", ")
        # A traced outline may touch itself at a corner, which leaves no doubt about its inside.
        mended = shapely.make_valid(area)
        if mended.geom_type.endswith("Polygon") and abs(mended.area - area.area) <= 1e-9 * mended.area:
            return mended
        raise InputError(f"{name} crosses itself at ({place}). Put its corners in order, so that no sides cross.")
    return area


def _depths(areas: Any) -> Any:
    """How many of the other areas each lies in. One that is mostly in a larger one counts, as a notch."""
    import shapely

    inner, outer = shapely.STRtree(areas).query(areas, "intersects")
    sizes = shapely.area(areas)
    larger = sizes[outer] > sizes[inner] * (1 + 1e-9)
    inner, outer = inner[larger], outer[larger]
    within = shapely.area(shapely.intersection(areas[inner], areas[outer])) > sizes[inner] / 2
    depths = np.zeros(len(areas), int)
    for child, parent in sorted(zip(inner[within], outer[within], strict=True), key=lambda pair: -sizes[pair[0]]):
        depths[child] = max(depths[child], depths[parent] + 1)
    return depths
