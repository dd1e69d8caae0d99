"""A map for a report, as PNG or PDF. It needs no display, and can be drawn on any thread."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from io import BytesIO
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from matplotlib import colormaps, rc_context
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import Colormap, Normalize
from matplotlib.figure import Figure
from matplotlib.patches import PathPatch, Rectangle
from matplotlib.path import Path as Outline

from surfacelab.engine.base.arrays import Floats
from surfacelab.engine.base.errors import InputError
from surfacelab.engine.base.progress import advance, quietly
from surfacelab.engine.bform.difference import Difference
from surfacelab.engine.bform.surface import Surface
from surfacelab.engine.ground.systems import crs_title
from surfacelab.engine.mesh.region import rings_of
from surfacelab.engine.products.contours import Level, contour_levels, round_interval
from surfacelab.engine.products.flats import contoured_heights
from surfacelab.engine.products.grid import nodes, round_step
from surfacelab.engine.products.hillshade import hillshade
from surfacelab.engine.products.pixel_contours import blanked_at, drawn_contours, is_dark
from surfacelab.io.reading.points import Points

DPI, _WIDTH, _HEIGHT = 300, 5.6, 6.8  # the most for the map itself, in inches, so that the figure fits a page
_MOST_DOTS = 20_000
CUT_AND_FILL = "RdBu_r"
_INK, _BREAKLINE = "#1d222b", "#ff2d2d"
PLAIN: dict[str, Any] = {"parse_math": False, "usetex": False, "color": _INK}


@dataclass(frozen=True)
class Design:
    window: tuple[float, ...]
    """West, south, east and north."""
    interval: float | None
    """Of the contours. None is automatic, and 0 draws none."""
    exaggeration: float | None
    """Of the hillshade, likewise."""
    points: Points | None
    title: str
    names: tuple[str, ...]
    colours: Colormap


def checked_colours(colours: Any) -> Colormap:
    if isinstance(colours, Colormap):
        return colours
    if colours is not None and not (isinstance(colours, str) and colours in colormaps):
        raise InputError(f"colours must name one of matplotlib's colour maps, such as terrain, not {colours!r}.")
    return colormaps[colours or "viridis"]


def write_figure(path: Path, surface: Surface, design: Design) -> list[str]:
    """Returns notes."""
    west, south, east, north = design.window
    ground, middle = surface.ground, np.array([west + east, south + north]) / 2
    is_true = not ground.keeps_grid or surface.frame.scale[0] == surface.frame.scale[1]
    sides = np.array([east - west, north - south]) * (ground.unit_lengths(middle) if is_true else surface.frame.scale)
    inches = np.maximum(sides * min(_WIDTH / sides[0], _HEIGHT / sides[1]), 0.02)
    columns, rows = np.maximum(inches * DPI, 8).astype(int)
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
    image, facts = design.colours(scale(np.ma.masked_invalid(values))), []
    advance(0.3)
    if design.exaggeration != 0:
        # Automatically, the relief is about 15% of the map's longer side, rounded to one digit.
        relief = (scale.vmax - scale.vmin) * ground.rise  # type: ignore[operator]
        factor = ground.up * ground.rise * (design.exaggeration or float(f"{0.15 * sides.max() / relief:.0e}"))
        with quietly():
            slopes = surface.gradient(pixels) * factor * (np.array([east - west, north - south]) / sides)
        _shade(image, slopes)
    advance(0.5)

    figure = Figure(inches, DPI, facecolor="white")
    FigureCanvasAgg(figure)
    axes = figure.add_axes((0, 0, 1, 1), xlim=(west, east), ylim=(south, north))
    axes.imshow(
        image.clip(0, 1), extent=(west, east, south, north), origin="lower", aspect="auto", interpolation="none"
    )
    levels = [] if design.interval == 0 else contour_levels(low, high, design.interval)
    if levels:
        interval = design.interval or round_interval(low, high)
        heights = blanked_at(surface.faults, contoured_heights(surface, interval, pixels, values), design.window)
        draw_contours(axes, heights, levels, design.window, lambda value: design.colours(scale(value)))
        facts.append(f"Contour interval {interval:.12g} {ground.height_unit or ''}".rstrip())
    if surface.extrapolated is not None:
        rings = [Outline(ring, closed=True) for ring in rings_of(shapely.orient_polygons(surface.extrapolated))]
        axes.add_patch(PathPatch(Outline.make_compound_path(*rings), fill=False, hatch="////", color="#ffffff70", lw=0))
        facts.append("Hatched: beyond the data")
    if surface.breaklines:
        axes.add_collection(LineCollection(surface.breaklines, colors=_BREAKLINE, linewidths=0.8, zorder=2), False)
        facts.append("Red: breaklines")
    if surface.faults:
        draw_faults(axes, surface)
        facts.append("Black: faults")
    names, notes = design.names, []
    if design.points is not None and len(sites := design.points.sites) <= _MOST_DOTS:
        size = float(np.clip(60 / np.sqrt(len(sites)), 0.5, 2.6))
        axes.plot(*sites.T, "o", color=_INK, markersize=size, markeredgecolor="white", markeredgewidth=size / 8)
        facts.append(f"Dots: {len(sites):,} data points")
    elif design.points is not None:
        notes.append(f"The points are not drawn: more than {_MOST_DOTS:,} would hide the surface.")
    draw_frame(axes, inches, names, design.title)
    caption = f"{names[-1]} ({ground.height_unit})" if ground.height_unit else names[-1]
    draw_colour_bar(axes, inches, ScalarMappable(scale, design.colours), caption)
    if is_true:
        draw_scale_bar(axes, inches, sides[0] / inches[0], ground.length_label)
        if not ground.keeps_grid:
            facts.append(f"Scale at latitude {middle[1]:.3g}°" if ground.in_degrees else "Ground scale at the centre")
    else:
        notes.append("There is no scale bar, because x and y are drawn to different scales.")
    caption = "\n".join(filter(None, ["  ·  ".join(facts), ground.crs and crs_title(ground.crs)]))
    figure.text(0, -(1.02 if is_true else 0.6) / inches[1], caption, size=7, va="top", linespacing=1.5, **PLAIN)
    advance(0.7)
    return notes + _save(figure, path, design.title)


def _shade(image: Floats, slopes: Floats) -> None:
    """Lighten and darken a (rows, columns, 4) image by (rows, columns, 2) slopes. Level ground keeps its colour."""
    light = np.nan_to_num(hillshade(slopes) / hillshade(np.zeros(2)) - 1)[..., None]
    image[..., :3] += np.where(light > 0, 0.7 * (1 - image[..., :3]), 0.55 * image[..., :3]) * light


def _save(figure: Figure, path: Path, title: str) -> list[str]:
    # In memory, because matplotlib hides a failure to write a PDF behind errors of its own.
    content, format = BytesIO(), path.suffix[1:]
    with lettering("the figure's font lacks some letters of the title or the column names.") as notes:
        figure.savefig(content, format=format, dpi=DPI, bbox_inches="tight", pad_inches=0.15, metadata={"Title": title})
    path.write_bytes(content.getbuffer())
    return notes


@contextmanager
def lettering(caution: str) -> Iterator[list[str]]:
    """Yields a list, which gets the caution if a letter that is set in the block is missing from the font."""
    notes: list[str] = []
    # Publishers refuse the Type 3 fonts that are the default.
    with warnings.catch_warnings(record=True) as caught, rc_context({"pdf.fonttype": 42}):
        warnings.filterwarnings("always", "Glyph")
        yield notes
    if any("Glyph" in str(warning.message) for warning in caught):
        notes.append(f"Caution: {caution}")


def draw_faults(axes: Axes, surface: Surface) -> None:
    axes.add_collection(LineCollection(surface.faults, colors="black", linewidths=1.1, zorder=2.5), False)


def draw_contours(axes: Axes, values: Floats, levels: list[Level], window: Any, under: Callable[[float], Any]) -> None:
    """`under` gives the map's colour at a level."""
    corner, pixel = np.array(window[:2]), np.subtract(window[2:], window[:2]) / values.shape[::-1]
    drawn = drawn_contours(values, levels, letter=0.06 * DPI, gap=3.2 * DPI)
    inks = {level: "white" if is_dark(under(level.value)) else _INK for level in levels}
    for level, line in drawn.lines:
        width, alpha = (0.7, 0.85) if level.is_major else (0.3, 0.55)
        axes.plot(*(corner + line * pixel).T, color=inks[level], linewidth=width, alpha=alpha)
    style = {**PLAIN, "size": 6.5, "ha": "center", "va": "center_baseline", "rotation_mode": "anchor"}
    for level, x, y, angle in drawn.labels:
        place = corner + np.array([x, y]) * pixel
        backing = {"boxstyle": "round,pad=0.08", "color": under(level.value), "alpha": 0.8, "linewidth": 0}
        axes.text(place[0], place[1], level.text, **style | {"color": inks[level]}, rotation=angle, bbox=backing)


def draw_frame(axes: Axes, inches: Floats, names: tuple[str, ...], title: str) -> None:
    for name, axis, length in zip("xy", (axes.xaxis, axes.yaxis), inches, strict=True):
        axes.locator_params(name, nbins=max(int(length / 0.8), 1), steps=[1, 2, 5, 10], min_n_ticks=1)  # type: ignore[arg-type]
        axis.set_label_text(names["xy".index(name)], size=9, **PLAIN)
    axes.ticklabel_format(style="plain", useOffset=False)
    axes.tick_params(labelsize=8, direction="out", length=3, colors=_INK)
    for label in axes.get_yticklabels():
        label.set(rotation=90, va="center")
    axes.set_title(title, size=12, weight="bold", pad=10, **PLAIN)


def draw_colour_bar(axes: Axes, inches: Floats, colours: ScalarMappable, name: str) -> None:
    height = float(np.clip(0.8 * inches[1], 1.4, 3.6)) / inches[1]
    place = 1 + 0.2 / inches[0], max((1 - height) / 2, 0), 0.16 / inches[0], height
    bar = axes.figure.colorbar(colours, axes.inset_axes(place))
    bar.ax.ticklabel_format(axis="y", useOffset=False, scilimits=(-5, 9))
    bar.ax.tick_params(labelsize=8, colors=_INK)
    bar.set_label(name, size=9, **PLAIN)


def draw_scale_bar(axes: Axes, inches: Floats, per_inch: float, unit: str) -> None:
    """Under the map, in four or five chequered parts."""
    length = round_step(2.4 * per_inch)
    parts = 5 if f"{length:e}"[0] == "5" else 4
    place = 0, -0.7 / inches[1], length / per_inch / inches[0], 0.06 / inches[1]
    bar = axes.inset_axes(place, xlim=(0, parts), ylim=(0, 1), yticks=[], label="scale")
    for part in range(0, parts, 2):
        bar.add_patch(Rectangle((part, 0), 1, 1, color=_INK, linewidth=0))
    length, unit = (length / 1000, "km") if unit == "m" and length >= 2000 else (length, unit)
    marks = [0, parts] if parts == 5 else [0, 2, 4]
    texts = [f"{length * mark / parts:,.10g}" for mark in marks]
    if len(texts[-1]) > 6:  # a part can be as short as a quarter of an inch
        marks, texts = [0, parts], [texts[0], texts[-1]]
    is_long = len(unit) > 5  # centred under the bar's end, it would reach the label before
    bar.set_xticks(marks, [*texts[:-1], texts[-1] if is_long else f"{texts[-1]} {unit}".rstrip()], size=8, **PLAIN)
    if is_long:
        last = bar.get_xticklabels()[-1]
        bar.annotate(f" {unit}", (1, 0), xycoords=last, va="bottom", size=8, annotation_clip=False, **PLAIN)
    bar.tick_params(length=0)
