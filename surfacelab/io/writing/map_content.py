"""What a map shows, painted into matplotlib axes. The frame around it is another file's job."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import shapely
from matplotlib import colormaps
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import Colormap, Normalize
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, PathPatch
from matplotlib.path import Path as Outline

from surfacelab.engine.base.arrays import Floats
from surfacelab.engine.base.errors import InputError
from surfacelab.engine.base.progress import advance, quietly
from surfacelab.engine.bform.difference import Difference
from surfacelab.engine.bform.surface import Surface
from surfacelab.engine.mesh.region import rings_of
from surfacelab.engine.products.contours import Level, checked_interval, contour_levels, round_interval
from surfacelab.engine.products.flats import contoured_heights
from surfacelab.engine.products.grid import nodes
from surfacelab.engine.products.hillshade import hillshade
from surfacelab.engine.products.pixel_contours import blanked_at, drawn_contours, is_dark
from surfacelab.io.reading.placing import placed_points
from surfacelab.io.reading.points import Points
from surfacelab.io.writing.lettering import INK, PLAIN

_MOST_DOTS = 20_000
CUT_AND_FILL = "RdBu_r"
_BREAKLINE = "#ff2d2d"


@dataclass(frozen=True)
class Content:
    interval: float | None
    """Of the contours. None is automatic, and 0 draws none."""
    exaggeration: float | None
    """Of the hillshade, likewise."""
    points: Points | None
    names: tuple[str, ...]
    """Of x, y and the value."""
    colours: Colormap
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class Viewport:
    """The part of the ground that is shown, and its size on paper."""

    window: tuple[float, ...]
    """West, south, east and north."""
    inches: Floats
    dpi: float
    """Of what is sampled. It is lower for a preview, and for a large sheet."""


@dataclass(frozen=True)
class Symbol:
    sample: Artist
    """A Line2D or a Patch that is in no axes, as matplotlib's legends take them."""
    name: str
    """Beside the sample, in a plan's legend."""
    words: str
    """In a caption that has no samples."""


@dataclass
class Legend:
    colours: ScalarMappable | None = None
    """None if the map is not coloured."""
    caption: str = ""
    """Of the colours, with their unit."""
    symbols: list[Symbol] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    """For the user, and not printed."""


def content_of(surface: Surface, settings: Mapping[str, Any]) -> Content:
    """From the arguments of `export`."""
    points, notes = placed_points(settings["points"], surface) if "points" in settings else (None, [])
    is_difference = isinstance(surface.spline, Difference)
    contours, shade = settings.get("contours"), settings.get("hillshade", not is_difference)
    return Content(
        0 if contours is False else checked_interval(contours),
        None if shade is True else float(shade),
        points,
        tuple(settings.get("names", ("x", "y", "value") if points is None else points.names)),
        checked_colours(settings.get("colours", CUT_AND_FILL if is_difference else None)),
        tuple(notes),
    )


def checked_colours(colours: Any) -> Colormap:
    if isinstance(colours, Colormap):
        return colours
    if colours is not None and not (isinstance(colours, str) and colours in colormaps):
        raise InputError(f"colours must name one of matplotlib's colour maps, such as terrain, not {colours!r}.")
    return colormaps[colours or "viridis"]


def ground_sides(surface: Surface, window: tuple[float, ...]) -> Floats:
    """The window's width and height, in the proportion in which they are drawn."""
    low, high = np.reshape(window, (2, 2))
    return (high - low) * (surface.ground.unit_lengths((low + high) / 2) if is_true(surface) else surface.frame.scale)


def is_true(surface: Surface) -> bool:
    """Whether x and y are drawn to one scale."""
    return bool(not surface.ground.keeps_grid or surface.frame.scale[0] == surface.frame.scale[1])


def paint(axes: Axes, surface: Surface, content: Content, view: Viewport) -> Legend:
    """The axes already span the window, in the surface's own coordinates."""
    west, south, east, north = view.window
    ground, sides = surface.ground, ground_sides(surface, view.window)
    columns, rows = np.maximum(view.inches * view.dpi, 8).astype(int)
    x = west + (np.arange(columns) + 0.5) * (east - west) / columns
    y = south + (np.arange(rows) + 0.5) * (north - south) / rows
    pixels = nodes(x, y)
    with quietly():
        values = surface(pixels)
    if np.isnan(values).all():
        raise InputError("There is no surface inside that extent. Check it against the data.")
    low, high = float(np.nanmin(values)), float(np.nanmax(values))
    scale = Normalize(low, high) if high - low > 1e-12 * abs(high) else Normalize(low - 0.5, high + 0.5)
    if isinstance(surface.spline, Difference):
        scale = Normalize(-(deepest := max(-low, high) or 0.5), deepest)
    image = content.colours(scale(np.ma.masked_invalid(values)))
    advance(0.3)
    if content.exaggeration != 0:
        # Automatically, the relief is about 15% of the map's longer side, rounded to one digit.
        relief = (scale.vmax - scale.vmin) * ground.rise  # type: ignore[operator]
        factor = ground.up * ground.rise * (content.exaggeration or float(f"{0.15 * sides.max() / relief:.0e}"))
        with quietly():
            slopes = surface.gradient(pixels) * factor * (np.array([east - west, north - south]) / sides)
        _shade(image, slopes)
    advance(0.5)

    axes.imshow(
        image.clip(0, 1), extent=(west, east, south, north), origin="lower", aspect="auto", interpolation="none"
    )
    caption = f"{content.names[-1]} ({ground.height_unit})" if ground.height_unit else content.names[-1]
    legend = Legend(ScalarMappable(scale, content.colours), caption, notes=list(content.notes))
    levels = [] if content.interval == 0 else contour_levels(low, high, content.interval)
    if levels:
        interval = content.interval or round_interval(low, high)
        heights = blanked_at(surface.faults, contoured_heights(surface, interval, pixels, values), view.window)
        draw_contours(axes, heights, levels, view.window, lambda value: content.colours(scale(value)), view.dpi)
        name = f"Contour interval {interval:.12g} {ground.height_unit or ''}".rstrip()
        legend.symbols.append(Symbol(Line2D([], [], color=INK, linewidth=0.7), name, name))
    if surface.extrapolated is not None:
        rings = [Outline(ring, closed=True) for ring in rings_of(shapely.orient_polygons(surface.extrapolated))]
        axes.add_patch(PathPatch(Outline.make_compound_path(*rings), fill=False, hatch="////", color="#ffffff70", lw=0))
        hatch = Patch(facecolor="#8d96a3", edgecolor="white", hatch="////", lw=0)
        legend.symbols.append(Symbol(hatch, "Beyond the data", "Hatched: beyond the data"))
    if surface.breaklines:
        axes.add_collection(LineCollection(surface.breaklines, colors=_BREAKLINE, linewidths=0.8, zorder=2), False)
        legend.symbols.append(Symbol(Line2D([], [], color=_BREAKLINE, linewidth=0.8), "Breakline", "Red: breaklines"))
    if surface.faults:
        draw_faults(axes, surface)
        legend.symbols.append(Symbol(Line2D([], [], color="black", linewidth=1.1), "Fault", "Black: faults"))
    if content.points is not None and len(sites := content.points.sites) <= _MOST_DOTS:
        size = float(np.clip(60 / np.sqrt(len(sites)), 0.5, 2.6))
        dot = {"marker": "o", "linestyle": "", "color": INK, "ms": size, "mec": "white", "mew": size / 8}
        axes.plot(*sites.T, **dot)  # type: ignore[arg-type]
        name = f"{len(sites):,} data points"
        legend.symbols.append(Symbol(Line2D([], [], **dot), name, f"Dots: {name}"))  # type: ignore[arg-type]
    elif content.points is not None:
        legend.notes.append(f"The points are not drawn: more than {_MOST_DOTS:,} would hide the surface.")
    return legend


def _shade(image: Floats, slopes: Floats) -> None:
    """Lighten and darken a (rows, columns, 4) image by (rows, columns, 2) slopes. Level ground keeps its colour."""
    light = np.nan_to_num(hillshade(slopes) / hillshade(np.zeros(2)) - 1)[..., None]
    image[..., :3] += np.where(light > 0, 0.7 * (1 - image[..., :3]), 0.55 * image[..., :3]) * light


def draw_faults(axes: Axes, surface: Surface) -> None:
    axes.add_collection(LineCollection(surface.faults, colors="black", linewidths=1.1, zorder=2.5), False)


def draw_contours(
    axes: Axes, values: Floats, levels: list[Level], window: Any, under: Callable[[float], Any], dpi: float
) -> None:
    """`under` gives the map's colour at a level."""
    corner, pixel = np.array(window[:2]), np.subtract(window[2:], window[:2]) / values.shape[::-1]
    drawn = drawn_contours(values, levels, letter=0.06 * dpi, gap=3.2 * dpi)
    inks = {level: "white" if is_dark(under(level.value)) else INK for level in levels}
    for level, line in drawn.lines:
        width, alpha = (0.7, 0.85) if level.is_major else (0.3, 0.55)
        axes.plot(*(corner + line * pixel).T, color=inks[level], linewidth=width, alpha=alpha)
    style = {**PLAIN, "size": 6.5, "ha": "center", "va": "center_baseline", "rotation_mode": "anchor"}
    for level, x, y, angle in drawn.labels:
        place = corner + np.array([x, y]) * pixel
        backing = {"boxstyle": "round,pad=0.08", "color": under(level.value), "alpha": 0.8, "linewidth": 0}
        axes.text(place[0], place[1], level.text, **style | {"color": inks[level]}, rotation=angle, bbox=backing)
