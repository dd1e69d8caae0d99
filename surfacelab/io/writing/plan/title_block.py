"""What a plan says of itself."""

from collections.abc import Mapping, Sequence
from datetime import date

import numpy as np

from surfacelab.engine.base.errors import counted
from surfacelab.engine.bform.difference import Difference
from surfacelab.engine.bform.surface import Surface
from surfacelab.engine.ground.ground import Ground
from surfacelab.engine.ground.systems import crs_title
from surfacelab.engine.schemes.registry import SCHEMES
from surfacelab.io.writing.plan.choices import BLOCK_FIELDS
from surfacelab.io.writing.plan.layout import Box, Layout
from surfacelab.io.writing.plan.page import Page
from surfacelab.version import version


def draw_title_block(
    page: Page, layout: Layout, surface: Surface, title: str, block: Mapping[str, str], rules: Sequence[str]
) -> None:
    parts = layout.parts
    heading, project, source = _rows(parts.heading, 23, 16, 24)
    page.cell(heading, "Title", title, 12, "bold")
    page.cell(project, BLOCK_FIELDS["project"], block.get("project", ""), 8.5)
    lines = block.get("source", ""), _method(surface), *rules, f"SurfaceLab {version()}"
    page.cell(source, "Source and method", "\n".join(lines), 7)
    system, scale, author, signature = _rows(parts.facts, 18, 17, 12, 16)
    page.cell(system, "Coordinate system and units", _system(surface.ground, layout), 7)
    page.cell(scale, "Scale")
    pad = 1.8 * page.zoom
    _, ratio, remark = _rows(scale._replace(left=scale.left + pad, width=scale.width - 2 * pad), 4, 5.5, 7.5)
    page.paragraph(ratio, "Scale", layout.scale, 11, "bold")
    printed = f"On {parts.paper}, printed at 100%" * (layout.ratio is not None)
    page.paragraph(remark, "Scale", f"{printed}\n{layout.remark}", 6.5)
    name = author._replace(width=0.6 * author.width)
    page.cell(name, BLOCK_FIELDS["drawn_by"], block.get("drawn_by", ""))
    day = author._replace(left=name.left + name.width, width=author.width - name.width)
    page.cell(day, BLOCK_FIELDS["date"], block.get("date") or date.today().isoformat())
    page.cell(signature, "Checked and signed")
    page.outline(Box(signature.left + pad, signature.bottom + 1.6 * pad, signature.width - 2 * pad, 0), 0.3)


def _rows(box: Box, *shares: float) -> list[Box]:
    """From the top."""
    heights = box.height * np.array(shares) / sum(shares)
    return [box._replace(bottom=y, height=h) for y, h in zip(box.top - np.cumsum(heights), heights, strict=True)]


def _method(surface: Surface) -> str:
    if isinstance(parents := surface.spline, Difference):
        base = _method(parents.base) if isinstance(parents.base, Surface) else f"the level {parents.base:.10g}"
        return f"Difference: {_method(parents.surface)}, less {base}"
    title = SCHEMES[surface.scheme].title if surface.scheme in SCHEMES else surface.scheme.capitalize()
    return f"{title}, from {counted(surface.site_count, 'distinct point')}" if surface.scheme in SCHEMES else title


def _system(ground: Ground, layout: Layout) -> str:
    across = "degrees" if ground.in_degrees else ground.length_unit or (layout.unit and f"{layout.unit} (assumed)")
    units = f"Coordinates in {across or 'an unknown unit'}"
    if ground.height_unit:
        units += f"\n{'Heights' if ground.up > 0 else 'Depths'} in {ground.height_unit}"
    return f"{crs_title(ground.crs) if ground.crs else 'No coordinate system given'}\n{units}"
