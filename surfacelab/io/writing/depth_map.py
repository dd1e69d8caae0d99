"""The map of cut and fill in a report."""

from collections.abc import Sequence

import numpy as np
import shapely
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import Normalize

from surfacelab.engine.base.arrays import Floats
from surfacelab.engine.base.progress import quietly
from surfacelab.engine.bform.surface import Surface
from surfacelab.engine.ground.systems import crs_title
from surfacelab.engine.mesh.region import rings_of
from surfacelab.engine.products.colour_scale import ColourScale
from surfacelab.engine.products.contours import ZERO, contour_levels, trace
from surfacelab.engine.products.flats import contoured_heights
from surfacelab.engine.products.grid import nodes, round_step
from surfacelab.engine.products.measuring.plots import Plot
from surfacelab.engine.products.pixel_contours import blanked_at
from surfacelab.engine.products.ramps import CUT_AND_FILL, table_of
from surfacelab.io.writing import figure
from surfacelab.io.writing.lettering import PLAIN
from surfacelab.io.writing.map_content import draw_contours, draw_faults

_NO_SURFACE, _POLYGON = "#b9bec7", "#0b7a3b"
_LONGEST_NAME = 30


class Framing:
    """A map that shows the polygons, or else the whole difference."""

    def __init__(self, difference: Surface, plots: Sequence[Plot], names: tuple[str, ...]) -> None:
        self._difference, self._names, whole = difference, names, shapely.box(*difference.extent)
        self._plots = [plot for plot in plots if plot.region.intersects(whole)]
        self._region = shapely.union_all([plot.region for plot in self._plots])
        low, high = np.reshape(((self._region & whole) or whole).bounds, (2, 2))
        self._middle = (low + high) / 2
        self._lengths = difference.ground.unit_lengths(self._middle)
        self._sides = (high - low) * self._lengths
        self._sides += 0.14 * self._sides.max()

    @property
    def aspect(self) -> float:
        return float(self._sides[1] / self._sides[0])

    def draw(self, axes: Axes, inches: Floats) -> str:
        """True to scale, in axes of that size. Returns a caption."""
        surface, ground, per_inch = self._difference, self._difference.ground, (self._sides / inches).max()
        size = per_inch * inches / self._lengths
        (west, south), (east, north) = low, high = self._middle - size / 2, self._middle + size / 2
        counts = (inches * figure.DPI).astype(int)
        pixels = nodes(*(low[k] + (np.arange(counts[k]) + 0.5) * size[k] / counts[k] for k in range(2)))
        with quietly():
            values = surface(pixels)
        measured = ~np.isnan(values)
        if self._plots:
            shapely.prepare(self._region)
            measured &= shapely.contains_xy(self._region, pixels[..., 0], pixels[..., 1])
        deepest = float(np.abs(values[measured]).max(initial=0)) or 1.0
        colours = ScalarMappable(Normalize(-deepest, deepest), colormaps[CUT_AND_FILL])
        image = colours.to_rgba(np.ma.masked_invalid(values))
        image[..., :3] = np.where(measured[..., None], image[..., :3], 0.6 + 0.3 * image[..., :3])
        axes.imshow(image, extent=(west, east, south, north), origin="lower", aspect="auto", interpolation="none")
        axes.set(xlim=(west, east), ylim=(south, north), facecolor=_NO_SURFACE, autoscale_on=False)

        interval = round_step(deepest / 4)
        levels = [level for level in contour_levels(-deepest, deepest, interval) if level.value]
        heights = np.where(measured, contoured_heights(surface, interval, pixels, values), np.nan)
        heights = blanked_at(surface.faults, heights, (*low, *high))
        draw_faults(axes, surface)
        draw_contours(axes, heights, levels, (*low, *high), lambda value: colours.to_rgba(np.array(value)), figure.DPI)
        zero_lines = [line for _, line in trace(surface, interval, levels=[ZERO])]
        axes.add_collection(
            LineCollection(zero_lines, colors="black", linewidths=0.9, linestyles=[(0, (4, 1.5))]), False
        )
        for plot in self._plots:
            self._draw_plot(axes, plot)

        unit = ground.height_unit
        figure.draw_frame(axes, inches, self._names, "")
        # An upright label at the very top would run into the heading.
        axes.set_yticks([y for y in axes.get_yticks() if south <= y <= north - 0.3 * size[1] / inches[1]])
        scale = ColourScale(np.array([-deepest, deepest]), table_of(colours.cmap))
        figure.draw_colour_bar(axes, inches, scale, f"← Fill      Depth{f' ({unit})' if unit else ''}      Cut →")
        figure.draw_scale_bar(axes, inches, per_inch, str(ground.length_unit or unit or ground.length_label))
        _draw_north(axes)
        facts = [
            "Red is cut (positive), and blue is fill (negative).",
            f"Contours every {interval:.12g}{f' {unit}' if unit else ''}.",
            "Dashed: the zero line, where cut or fill ends." * bool(zero_lines),
            "Solid black: faults and walls." * bool(surface.faults),
            "Green: the polygons." * bool(self._plots),
            "Light grey: not measured." * bool((~np.isnan(values) & ~measured).mean() > 0.01),
            "Dark grey: no surface or no base." * bool(np.isnan(values).any()),
            f"The arrow shows grid north in {crs_title(ground.crs)}."
            if ground.crs
            else "North is taken to be along y.",
            "The scale is that on the ground at the centre." * (not ground.keeps_grid),
        ]
        return " ".join(filter(None, facts))

    def _draw_plot(self, axes: Axes, plot: Plot) -> None:
        axes.add_collection(LineCollection(rings_of(plot.region), colors=_POLYGON, linewidths=1.2, zorder=3), False)
        shown = plot.region & shapely.box(*self._difference.extent)
        if plot.name and shown.area:
            name = plot.name if len(plot.name) <= _LONGEST_NAME else f"{plot.name[: _LONGEST_NAME - 1]}…"
            backing = {
                "boxstyle": "round,pad=0.2",
                "facecolor": "white",
                "edgecolor": _POLYGON,
                "lw": 0.5,
                "alpha": 0.9,
            }
            x, y = shapely.get_coordinates(shown.representative_point())[0]
            axes.text(x, y, name, size=7.5, ha="center", va="center", bbox=backing, zorder=5, clip_on=True, **PLAIN)


def _draw_north(axes: Axes) -> None:
    """Under the map's right corner, opposite the scale bar."""
    arrow = {"arrowstyle": "<|-", "color": PLAIN["color"], "lw": 1.1, "shrinkA": 1, "shrinkB": 0}
    tail, corner = (-8, -64), "axes fraction"
    place = axes.annotate("", (1, 0), tail, xycoords=corner, textcoords="offset points")
    axes.annotate("N", (0, 0), (0, 27), place, "offset points", arrow, ha="center", size=9, weight="bold", **PLAIN)
