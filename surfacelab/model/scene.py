"""What the views draw, computed off the GUI thread and kept to a budget whatever the size of the data."""

from dataclasses import dataclass

import numpy as np

from surfacelab.engine.analysis.grid import nodes
from surfacelab.engine.analysis.tessellation import Tessellation, level_within, tessellate
from surfacelab.engine.arrays import Floats
from surfacelab.engine.frame import box
from surfacelab.engine.progress import stage
from surfacelab.engine.surface import Surface
from surfacelab.io.points import Points

TRIANGLES = 200_000
DOTS = 20_000

Window = tuple[float, float, float, float]
"""West, south, east, north."""


@dataclass(frozen=True, eq=False)
class Scene:
    """The points, and the surface if one could be fitted."""

    points: Points
    surface: Surface | None
    skin: Tessellation | None
    dots: Floats
    """(m, 3) the points, or a sample of them."""
    helpers: Floats
    """(h, 3) the helper points."""
    low: Floats
    """(3,) the lowest corner of a box around everything."""
    high: Floats
    stretch: Floats
    """(2,) the drawn length of a unit of x and of y."""
    span: tuple[float, float]
    """The lowest and highest value found on the surface, or among the points if there is none."""

    @property
    def size(self) -> float:
        """The longer side on the ground, in stretched units."""
        return float(((self.high - self.low)[:2] * self.stretch).max())

    @property
    def window(self) -> Window:
        return float(self.low[0]), float(self.low[1]), float(self.high[0]), float(self.high[1])


def build_scene(points: Points, surface: Surface | None) -> Scene:
    stage("Preparing the view")
    table = np.column_stack([points.sites[:, :2], points.values])
    low, high = box(table)
    stretch: Floats = np.ones(2)
    skin, helpers, span = None, np.empty((0, 3)), (float(low[2]), float(high[2]))
    if surface is not None:
        skin, stretch = _skin(surface), surface.frame.scale
        sites = surface.frame.to_user(surface.helpers)
        helpers = np.column_stack([sites, surface(sites)])
        span = _span(surface, skin)
        low[2], high[2] = min(low[2], span[0]), max(high[2], span[1])
    # A line of points, or a level surface, still needs a box with a size.
    flat = high - low <= 1e-13 * np.abs(high)
    padding = flat * np.array([*[(high - low)[:2].max() / 4 or 0.5] * 2, abs(high[2]) / 100 or 0.5])
    return Scene(points, surface, skin, _thinned(table), helpers, low - padding, high + padding, stretch, span)


def map_values(surface: Surface, window: Window, columns: int, rows: int) -> Floats:
    """(rows, columns) values at the centres of the pixels that cover a window, from the south."""
    west, south, east, north = window
    x, y = (np.arange(columns) + 0.5) / columns, (np.arange(rows) + 0.5) / rows
    return surface(nodes(west + x * (east - west), south + y * (north - south)))


def relief(values: Floats, pixel: float) -> Floats:
    """From -1 to 1, how much more light from the north-west falls on each pixel than on level ground."""
    north, east = np.gradient(values, pixel)
    light = (0.5 * (east - north) + 0.707) / np.sqrt(1 + east**2 + north**2) - 0.707
    return np.nan_to_num(light * np.where(light > 0, 2.5, 1.1)).astype(np.float32)


def map_dots(points: Points, window: Window) -> Floats:
    """The sites inside a window, or a sample of them."""
    x, y = points.sites.T[:2]
    inside = points.sites[(x >= window[0]) & (y >= window[1]) & (x <= window[2]) & (y <= window[3]), :2]
    return _thinned(inside)


def _thinned(rows: Floats) -> Floats:
    return rows if len(rows) <= DOTS else rows[np.random.default_rng(0).choice(len(rows), DOTS, replace=False)]


def _span(surface: Surface, skin: Tessellation) -> tuple[float, float]:
    """The skin alone can miss the extremes, because a grid passes between the sites."""
    low, high = np.clip(surface.spline.sampled_range, *surface.bounds)
    return float(min(low, skin.points[:, 2].min())), float(max(high, skin.points[:, 2].max()))


def _skin(surface: Surface) -> Tessellation:
    """The mesh refined, or a grid where the mesh alone is over the budget."""
    if len(surface.spline.domain.triangles) <= TRIANGLES:
        return tessellate(surface, level_within(surface, TRIANGLES))
    west, south, east, north = surface.extent
    side = int(np.sqrt(TRIANGLES / 2))
    sites = nodes(np.linspace(west, east, side), np.linspace(south, north, side)).reshape(-1, 2)
    values = surface(sites)
    inside = ~np.isnan(values)
    corners = np.arange(side * side).reshape(side, side)[:-1, :-1].reshape(-1, 1)
    triangles = (corners + np.array([0, 1, side + 1, 0, side + 1, side])).reshape(-1, 3)
    triangles = (np.cumsum(inside) - 1)[triangles[inside[triangles].all(axis=1)]]
    if not len(triangles):  # a slanted strip thinner than a cell
        return tessellate(surface, 1)
    return Tessellation(np.column_stack([sites, values])[inside], triangles, surface.gradient(sites[inside]))
