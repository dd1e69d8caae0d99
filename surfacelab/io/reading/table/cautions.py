"""Signs that the chosen columns do not hold what they are taken for."""

import re
from collections.abc import Sequence

import numpy as np

from surfacelab.engine.base.arrays import Floats
from surfacelab.engine.base.errors import listed
from surfacelab.io.reading.table.angles import degrees, hemisphere
from surfacelab.io.reading.table.names import Role, says_degrees, spelled_direction, words_of
from surfacelab.io.reading.table.numbers import is_angle, shown
from surfacelab.io.reading.table.table import Table, brief

_REWRITE = "Write them as decimal degrees, or in one cell as 38°58'30\"N."
_NEGATE = "Give its numbers a minus sign, or the map is mirrored."


def coordinate_notes(table: Table, columns: Sequence[int], sites: Floats) -> list[str]:
    """About the first two of `columns`, whose numbers are in (n, 2 or 3) `sites`."""
    if table.record or not len(sites):
        return []
    x, y = columns[:2]
    notes = []
    if written := [(c, cell) for c in (x, y) if (cell := _first_angle(table, c))]:
        labels, (_, cell) = listed([table.label(c) for c, _ in written], len(written)), written[0]
        notes.append(f"Read {labels} as angles: {brief(cell)} is {degrees(cell, expected=True):.8g} degrees.")
    if spelled_direction(table.layout.names[x]) is Role.NORTH or hemisphere(_first_angle(table, x)) in ("N", "S"):
        notes.append(f"Caution: {table.label(x)} is x (east), but it says north, so the map is mirrored.")
    for column, numbers in zip((x, y), sites.T, strict=False):
        name = table.layout.names[column]
        if says_degrees(name) and words_of(name)[-1] in ("w", "west", "s", "south") and numbers.min() >= 0:
            notes.append(f"Caution: {table.label(column)} counts west or south, but was read as positive. {_NEGATE}")
        notes += _packed(table, column, numbers) or _continued(table, column, numbers)
    return notes


def _first_angle(table: Table, column: int) -> str:
    style = table.styles[column]
    cells = table.sample[column] if style.angles else []
    return next((shown(cell) for cell in cells if is_angle(cell, expected=style.bare_angles)), "")


def _packed(table: Table, column: int, numbers: Floats) -> list[str]:
    """385830 and 38.5830 for 38°58'30", and 3858.5 for 38°58.5'."""
    name, label = table.layout.names[column], table.label(column)
    declared = bool(re.search(r"dms|ddmm|d\.mm", name, re.IGNORECASE))
    if not (says_degrees(name) or declared) or _first_angle(table, column):
        return []
    sizes = np.abs(numbers[:10_000])
    if (middle := np.median(sizes)) > (90 if spelled_direction(name) is Role.NORTH else 360):
        return [
            f"Caution: {label} holds numbers such as {sizes[np.argmin(np.abs(sizes - middle))]:.10g}, too large for "
            f"degrees. If they are degrees, minutes and seconds run together, the map is distorted. {_REWRITE}"
        ]
    minutes, seconds = np.divmod(np.floor(np.round(sizes % 1 * 10_000, 4)), 100)
    # Among decimal degrees, four in ten have 60 or more in either place.
    varied = len(np.unique(seconds)) >= 15 and np.ptp(sizes) > 0.02
    if (declared or varied) and max(minutes.max(), seconds.max()) < 60:
        return [
            f"Caution: {label} was read as decimal degrees, but looks like degrees.minutes and seconds (38.5830 for "
            f"38°58'30\"). If so, the map is distorted. {_REWRITE}"
        ]
    return []


def _continued(table: Table, column: int, numbers: Floats) -> list[str]:
    """The minutes or the hemisphere may have a column of their own."""
    if (following := column + 1) == table.layout.width or np.abs(numbers[:1000]).max() > 180:
        return []
    letters = {shown(cell).upper() for cell in table.sample[following]} - {""}
    has_side = (letters <= {"N", "S"} or letters <= {"E", "W"}) and letters & {"S", "W"} and numbers.min() >= 0
    has_minutes = {"min", "mins", "minute", "minutes", "m"} & set(words_of(table.layout.names[following])[-1:])
    is_whole = says_degrees(table.layout.names[column]) and not (numbers[:1000] % 1).any()
    if not (has_side or (has_minutes and is_whole and says_degrees(table.layout.names[following]))):
        return []
    part = "hemisphere" if has_side else "minutes"
    return [f"Caution: {table.label(column)} was read without the {part} in {table.label(following)}. {_REWRITE}"]
