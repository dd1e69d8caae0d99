"""Putting a plan together, for a file or a preview. It needs no display, and can be drawn on any thread."""

from collections.abc import Mapping
from dataclasses import dataclass
from io import BytesIO
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from surfacelab.engine.base.progress import advance
from surfacelab.engine.bform.surface import Surface
from surfacelab.engine.products.grid import nodes, round_step
from surfacelab.io.disk.atomic import replacing
from surfacelab.io.writing.asked_content import content_of
from surfacelab.io.writing.figure import DPI
from surfacelab.io.writing.lettering import INK, PLAIN, lettering
from surfacelab.io.writing.map_content import Viewport, paint
from surfacelab.io.writing.plan.key import draw_key
from surfacelab.io.writing.plan.layout import Layout, lay_out
from surfacelab.io.writing.plan.page import Page
from surfacelab.io.writing.plan.title_block import draw_title_block

_MOST_SAMPLES, _MOST_PIXELS = 6e6, 40e6  # of the surface, and of a whole PNG


@dataclass(frozen=True)
class Plan:
    content: bytes
    """Of its file."""
    summary: str
    notes: list[str]


def write_plan(path: Path, surface: Surface, settings: Mapping[str, Any]) -> list[str]:
    plan = drawn_plan(surface, settings, path.suffix[1:].lower())
    with replacing(path) as scratch:
        scratch.write_bytes(plan.content)
    return [f"Wrote {path.name}: {plan.summary}.", *plan.notes]


def drawn_plan(surface: Surface, settings: Mapping[str, Any], format: str, pixels: float = _MOST_PIXELS) -> Plan:
    """`settings` are the arguments of `export`. The whole sheet has at most that many `pixels`."""
    layout, content, title = lay_out(surface, settings), content_of(surface, settings), settings.get("title", "")
    page, inches, written = Page(layout.parts), layout.frame.size / 25.4, BytesIO()
    dpi = int(min(DPI, np.sqrt(pixels / np.prod(page.size / 25.4))))
    view = Viewport(layout.window, inches, min(dpi, np.sqrt(_MOST_SAMPLES / inches.prod())))
    axes = page.axes(layout.frame, xlim=layout.window[::2], ylim=layout.window[1::2], label="map")
    with lettering("the plan's font lacks some letters of its texts.") as lacking:
        legend = paint(axes, surface, content, view)
        _draw_grid(axes, layout, content.names, is_angular=surface.ground.in_degrees)
        draw_key(page, layout, surface.ground, legend)
        draw_title_block(page, layout, surface, title, settings.get("title_block", {}), legend.rules)
        page.outline(layout.parts.border, 1.1)
        advance(0.7)
        page.figure.savefig(written, format=format, dpi=dpi, metadata={"Title": title})
    summary = (
        f"a plan {'with no stated scale' if layout.ratio is None else f'at {layout.scale}'} on {layout.parts.paper}"
    )
    return Plan(written.getvalue(), summary, [*layout.notes, *legend.notes, *page.notes, *lacking])


def _angle(degrees: float, decimals: int, sides: str) -> str:
    """`sides` are the letters for positive and for negative."""
    degrees = round((degrees + 180) % 360 - 180, decimals)
    return f"{abs(degrees):.{decimals}f}°{sides[degrees < 0] * (0 < abs(degrees) < 180)}"


def _draw_grid(axes: Axes, layout: Layout, names: tuple[str, ...], is_angular: bool) -> None:
    """Ticks round the frame, and a cross wherever their lines would meet."""
    (low, high), size, zoom = np.reshape(layout.window, (2, 2)), layout.frame.size, layout.parts.zoom
    per_millimetre, places = (high - low) / size, []
    for axis, start, stop, each, name in zip((axes.xaxis, axes.yaxis), low, high, per_millimetre, names, strict=False):
        step = round_step(each * zoom * np.clip(size.min() / 2.5, 45, 70))
        ticks = step * np.arange(np.ceil(start / step), np.floor(stop / step) + 1) + 0.0
        decimals = max(-int(np.floor(np.log10(step) + 1e-9)), 0)
        is_clear = np.minimum(ticks - start, stop - ticks) > 3 * zoom * each
        sides = "NS" if axis is axes.yaxis else "EW"
        texts = [_angle(tick, decimals, sides) if is_angular else f"{tick:.{decimals}f}" for tick in ticks.tolist()]
        texts = [text * int(on) for text, on in zip(texts, is_clear, strict=True)]
        upright = {"rotation": 90, "va": "center"} if axis is axes.yaxis else {}
        axis.set_ticks(ticks, texts, size=6.5 * zoom, **PLAIN | upright)
        axis.set_label_text(name, size=6.5 * zoom, **PLAIN)
        axis.labelpad = 2 * zoom
        places.append(ticks)
    axes.tick_params(top=True, right=True, direction="out", length=3 * zoom, pad=2 * zoom, width=0.5, color=INK)
    crosses = nodes(*places).reshape(-1, 2).T
    for ink, width in (("#ffffffa0", 1.1), (INK, 0.35)):  # so that they show on dark ground too
        axes.plot(*crosses, "+", color=ink, markersize=7 * zoom, markeredgewidth=width, zorder=1.9)
    axes.set(xlim=layout.window[::2], ylim=layout.window[1::2])
