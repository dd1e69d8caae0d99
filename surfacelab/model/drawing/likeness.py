"""Whether two surfaces measure one quantity, and so may share an axis and a colour scale."""

import numpy as np

from surfacelab.engine.base.arrays import Floats
from surfacelab.io.reading.table.names import bare, words_of
from surfacelab.model.drawing.scene import Scene
from surfacelab.model.points.sheet import column_titles

_HEIGHT_WORDS = "z elev elevation alt altitude height level rl ground top base bottom existing design dem dtm dsm"
_UNTELLING = "z", "value", "u"  # the names that values get where the file has none
_FAR_LARGER = 10
_CLOSE = 0.1  # of the values' size


def are_alike(one: Scene, other: Scene) -> bool:
    """By the columns' names and units, and where those leave a doubt by the values. Both are on one ground."""
    first, second = (_quantity(scene) for scene in (one, other))
    if one.sheet.source.path == other.sheet.source.path and _title(one) != _title(other):
        return first == second == "height" or _nearly_agree(one, other)
    if first != second and not {first, second} <= {"height", ""}:
        return _nearly_agree(one, other)
    if all(map(_is_stated, (one, other))):
        return True
    small, large = sorted(np.abs(scene.span).max() for scene in (one, other))
    is_terrain = first == second == "height" and np.ptp([*one.span, *other.span]) * one.rise < one.size / 10
    return bool(large <= _FAR_LARGER * small or small == 0 or is_terrain)


def is_height(scene: Scene) -> bool:
    return _quantity(scene) == "height"


def may_be_heights(scene: Scene) -> bool:
    return _quantity(scene) in ("height", "")


def _title(scene: Scene) -> str:
    return column_titles(scene.sheet.source)[-1]


def _has_unit(scene: Scene) -> bool:
    return scene.surface is not None and scene.surface.ground.height_unit is not None


def _is_stated(scene: Scene) -> bool:
    return _has_unit(scene) or bare(scene.sheet.source.names[-1]) not in _UNTELLING


def _quantity(scene: Scene) -> str:
    """Empty if nothing is known of it."""
    name = scene.sheet.source.names[-1]
    if scene.sheet.dim == 2 and (_has_unit(scene) or scene.up < 0 or {*words_of(name)} & {*_HEIGHT_WORDS.split()}):
        return "height"
    return "" if bare(name) in _UNTELLING else bare(name)


def _nearly_agree(one: Scene, other: Scene) -> bool:
    """As two surveys do, whatever their columns are called."""
    if one.surface is None or other.surface is None:
        return False
    sides = np.linspace(np.maximum(one.low, other.low), np.minimum(one.high, other.high), 15).T[:-1]
    places: Floats = np.stack(np.meshgrid(*sides), axis=-1)
    values = np.array([one.surface(places).ravel(), other.surface(places).ravel()])
    ours, theirs = values[:, np.isfinite(values).all(axis=0)]
    return bool(len(ours) and np.median(np.abs(ours - theirs)) <= _CLOSE * np.median(np.abs(ours)))
