"""Learning a model once for many fits to parts of the same data, as in cross-validation."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

import numpy as np

from surfacelab.engine.base.arrays import Floats
from surfacelab.engine.kriging.learning import Learnt

Lessons = list[tuple[Floats, Learnt]]
"""Each model, after the scale of the axes that it was learnt with."""

_lessons: ContextVar[Lessons | None] = ContextVar("lessons", default=None)


@contextmanager
def learning_once(lessons: Lessons) -> Iterator[None]:
    """Fits within it take their model from `lessons`, or add it. All must have the same options and data, or part."""
    token = _lessons.set(lessons)
    try:
        yield
    finally:
        _lessons.reset(token)


def recalled(scale: Floats) -> Learnt | None:
    return next((learnt for then, learnt in _lessons.get() or () if np.allclose(then, scale, 1e-3, 0)), None)


def remember(scale: Floats, learnt: Learnt) -> None:
    if (lessons := _lessons.get()) is not None:
        lessons.append((scale, learnt))
