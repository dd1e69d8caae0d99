"""A plan's north arrow, scale bar and legend."""

import re

import numpy as np
from matplotlib.patches import Polygon

from surfacelab.engine.ground.ground import Ground
from surfacelab.engine.ground.systems import plan_system
from surfacelab.engine.products.grid import round_step
from surfacelab.io.writing.figure import fill_colour_bar, fill_scale_bar
from surfacelab.io.writing.lettering import INK, MUTED, PLAIN, wrapped
from surfacelab.io.writing.map_content import Legend, Symbol
from surfacelab.io.writing.plan.layout import Box, Layout
from surfacelab.io.writing.plan.page import LEADING, POINT, Page


def draw_key(page: Page, layout: Layout, ground: Ground, legend: Legend) -> None:
    box, zoom = layout.parts.key, page.zoom
    page.outline(box)
    top = box.top - 2 * zoom
    if layout.per_millimetre is not None:
        _draw_north(page, box.left + 9 * zoom, top, ground)
        length = round_step(min(box.width - 28 * zoom, 70 * zoom) * layout.per_millimetre)
        place = Box(box.left + 19 * zoom, top - 8 * zoom, length / layout.per_millimetre, 1.5 * zoom)
        fill_scale_bar(page.axes(place, label="scale"), length, str(layout.unit or ""), 6.5 * zoom)
        if layout.unit is None:
            page.text(place.left, place.top + 1.2 * zoom, "Units of x and y", 5.5, color=MUTED)
        top -= 18 * zoom
    rest = Box(box.left + 3 * zoom, box.bottom + 3 * zoom, box.width - 5 * zoom, top - box.bottom - 3 * zoom)
    symbols = rest
    if legend.colours is not None:
        if rest.height > 90 * zoom:
            height = min(0.55 * rest.height, 80 * zoom)
            colours = rest._replace(bottom=rest.top - height, height=height)
            symbols = rest._replace(height=rest.height - height - 6 * zoom)
        else:
            colours = rest._replace(width=max(23 * zoom, 0.35 * rest.width))
            symbols = rest._replace(left=rest.left + colours.width + zoom, width=rest.width - colours.width - zoom)
        lines = min(len(wrapped(legend.caption, colours.width / POINT, 7 * zoom)), 3)
        head = (max(lines, 1) * 7 * POINT * LEADING + 0.1) * zoom
        page.paragraph(colours._replace(bottom=colours.top - head, height=head), "Colours", legend.caption, 7)
        bar = page.axes(colours._replace(width=4 * zoom, height=colours.height - head - 2 * zoom))
        fill_colour_bar(bar, legend.colours, "", 6.5 * zoom)
    if legend.symbols:
        _draw_symbols(page, symbols, legend.symbols)


def _draw_north(page: Page, x: float, top: float, ground: Ground) -> None:
    directions = [axis.direction for axis in plan_system(ground.crs).axis_info] if ground.crs else []
    letter, name = "N", "True north" if ground.in_degrees else "Grid north" if ground.crs else "Assumed north"
    if "west" in directions or directions.count("south") == 1:  # as in South Africa; polar grids have two
        letter, name = "y", "Not north"
    page.text(x, top - 2.6 * page.zoom, letter, 8, ha="center", weight="bold")
    for side, fill in ((-1, INK), (1, "white")):
        corners = (x, top) + page.zoom * np.array([[0, -3.4], [2.1 * side, -12], [0, -10]])
        page.figure.add_artist(Polygon(corners, fc=fill, ec=INK, lw=0.5, joinstyle="round", transform=page.millimetres))
    page.text(x, top - 14.8 * page.zoom, name, 5.5, ha="center")


def _lines(name: str, width: float, size: float) -> list[str]:
    """A name that must be broken is broken before a number, which so keeps its unit."""
    parts = [name] if len(wrapped(name, width, size)) < 2 else re.split(r" (?=\d)", name, maxsplit=1)
    return [line for part in parts for line in wrapped(part, width, size)]


def _draw_symbols(page: Page, box: Box, symbols: list[Symbol]) -> None:
    for size in page.zoom * np.arange(7, 3.9, -0.5):
        names = [_lines(symbol.name, box.width / POINT - 2.6 * size, size) for symbol in symbols]
        if (LEADING * sum(map(len, names)) + 0.5 * len(names)) * size * POINT <= box.height:
            break
    drawn = page.figure.legend(
        [symbol.sample for symbol in symbols],
        ["\n".join(lines) for lines in names],
        loc="upper left",
        bbox_to_anchor=(box.left, box.top),
        bbox_transform=page.millimetres,
        fontsize=size,
        frameon=False,
        borderpad=0,
        borderaxespad=0,
        handlelength=1.9,
        handletextpad=0.6,
    )
    for text in drawn.get_texts():
        text.set(**PLAIN)
