"""The points' labels in a figure, placed as on the screen."""

from collections.abc import Callable, Sequence
from functools import cache

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.font_manager import FontProperties, findfont, get_font

from surfacelab.engine.base.arrays import Floats, Ints
from surfacelab.engine.products.label_places import place_labels
from surfacelab.io.writing.lettering import PLAIN
from surfacelab.io.writing.point_labels import LABEL_INK, LABEL_OPACITY, LABEL_PAPER

_PER_POINT = 2  # units of the placement
_SIZE, _HEIGHT, _PADDING = 5.5, 6.5, 1.5  # points


def paint_labels(
    axes: Axes, sites: Floats, texts_of: Callable[[Ints], Sequence[str]], inches: Floats, dot_size: float
) -> list[str]:
    """Off the texts that the axes have already. `dot_size` is in points. Returns notes."""
    low, high = np.transpose([axes.get_xlim(), axes.get_ylim()])
    size = inches * 72 * _PER_POINT
    unit, font, to_axes = (high - low) / size, get_font(findfont(FontProperties())), axes.transAxes.inverted()
    taken = [(*(to_axes.transform(text.get_window_extent().get_points()) * size).ravel(),) for text in axes.texts]

    @cache
    def advance_of(letter: str) -> float:
        font.set_size(_SIZE, 72)
        return font.load_glyph(font.get_char_index(ord(letter))).linearHoriAdvance / 65_536

    def width_of(text: str) -> float:
        return _PER_POINT * (_PADDING + sum(map(advance_of, text)))

    dots, radius = (sites - low) / unit, _PER_POINT * dot_size / 2
    labels = place_labels(dots, texts_of, size.tolist(), width_of, _PER_POINT * _HEIGHT, radius, taken)
    own, boxes, leaders = sites[[label.row for label in labels]], [], []
    look = {**PLAIN, "color": LABEL_INK, "size": _SIZE, "ha": "center", "va": "center_baseline", "in_layout": False}
    for site, label in zip(own, labels, strict=True):
        corner, sides = site + unit * (label.left, label.bottom), unit * (label.width, label.height)
        boxes.append(corner + sides * [[0, 0], [1, 0], [1, 1], [0, 1]])
        leaders.append([site, site + unit * label.leader])
        axes.text(corner[0] + sides[0] / 2, corner[1] + sides[1] / 2, label.text, zorder=3.1, **look)
    axes.add_collection(LineCollection(leaders, colors=LABEL_INK, linewidths=0.3, zorder=3), False)
    axes.add_collection(PolyCollection(boxes, facecolors=LABEL_PAPER, alpha=LABEL_OPACITY, lw=0, zorder=3), False)
    axes.plot(*own.T, "o", color=LABEL_INK, ms=dot_size, mew=0, zorder=1.9)  # too many points are not drawn
    seen = int(((dots >= 0) & (dots < size)).all(axis=1).sum())
    crowded = f"{len(labels):,} of {seen:,} points are labelled. A larger scale has room for more."
    return [crowded] * (len(labels) < seen)
