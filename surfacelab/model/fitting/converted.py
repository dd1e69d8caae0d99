"""One surface as it is seen from another's coordinate system and unit."""

from collections.abc import Callable

import numpy as np

from surfacelab.engine.base.arrays import Floats
from surfacelab.engine.base.errors import InputError
from surfacelab.engine.bform.surface import Surface
from surfacelab.engine.bform.volume import Fitted
from surfacelab.engine.ground.conversion import Conversion


def needs_converting(other: Fitted, surface: Fitted) -> bool:
    theirs, ours = other.ground, surface.ground
    if Conversion(theirs, ours, "").moves:
        return True
    is_stated = theirs.height_unit and ours.height_unit
    return bool(is_stated) and (theirs.height_unit, theirs.is_depth) != (ours.height_unit, ours.is_depth)


def seen_from(surface: Fitted, other: Fitted, name: str) -> tuple[Callable[[Floats], Floats], list[str]]:
    """The other's values at the surface's places and in its unit, and notes."""
    if not isinstance(other, Surface):
        if needs_converting(other, surface):
            raise InputError(f"{name} is in another coordinate system, and volumes cannot be converted.")
        return other, []
    here, there = Conversion(other.ground, surface.ground, name), Conversion(surface.ground, other.ground, name)
    vertices = other.spline.domain.vertices
    sample = other.frame.to_user(vertices[:: len(vertices) // 1_000 + 1])
    factor, notes = here.height_factor(np.column_stack([here.in_one_piece(sample), other(sample)]), surface)

    def values(places: Floats) -> Floats:
        if not there.moves and not other.ground.in_degrees:
            return factor * other(places)
        # Places far from the surface, as on a map that is zoomed out, may be beyond what either system can hold.
        low, high = np.reshape(surface.extent, (2, 2))
        near = places.clip(2 * low - high, 2 * high - low)
        return np.where((near == places).all(axis=-1), factor * other(there.places(near)), np.nan)

    return values, here.place_notes() + notes
