"""Lines through surveyed points, given by their numbers: 12-13-14."""

import re
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from surfacelab.engine.base.errors import InputError
from surfacelab.engine.base.file_lines import line_title
from surfacelab.io.reading.formats.features import Features
from surfacelab.io.reading.points import Points
from surfacelab.io.reading.table.non_tables import content_rows, point_numbers
from surfacelab.io.reading.table.table import brief


def read_numbered(rows: Sequence[str], points: Points | None) -> Features:
    if points is None:
        raise InputError("it lists point numbers, so it needs the points. Give them too: read_lines(path, points).")
    if points.ids is None or points.sites.shape[1] != 2:
        lack = "no column of point numbers" if points.ids is None else "points in 3D"
        raise InputError(f"it lists point numbers, but {points.title} has {lack}. Open the survey that it is for.")
    places = defaultdict(list)
    for row, name in enumerate(points.ids.tolist()):
        places[_key(name)].append(row)
    vertices = np.column_stack([points.sites, points.values])
    found = Features(crs=points.crs)
    for line, text in content_rows(rows):
        names = point_numbers(text)
        if not found.lines and not any(_key(name) in places for name in names) and not re.match(r"\w*\d", text):
            found.line_notes.append(f"Passed over line {line} above the data.")
            continue
        for name in names:
            if not (matches := places.get(_key(name))):
                raise InputError(
                    f'line {line} names point "{brief(name)}", which is not among the points of {points.title}. '
                    "Correct the number, or include that point."
                )
            if np.ptp(vertices[matches], axis=0).any():
                lines = points.lines[matches[:2]]
                where = points.naming_files(" and ".join(map(line_title, lines)))
                where = where if points.files else f"lines {lines[0]} and {lines[1]}"
                raise InputError(
                    f'line {line} names point "{brief(name)}", but {points.title} gives that number to different '
                    f"points ({where}). Renumber one of them."
                )
        found.lines.append(vertices[[places[_key(name)][0] for name in names]])
    return found


def without_number_signs(rows: list[str], points: Points | None) -> list[str]:
    """Where a point is called #3, a row that begins so is no comment."""
    if points is None or points.ids is None or not any("#" in row for row in rows):
        return rows
    signed = set(points.ids[np.strings.startswith(points.ids, "#")].tolist())
    return [re.sub(r"#\w+", lambda name: name[0][name[0] in signed :], row) for row in rows] if signed else rows


def _key(name: str) -> str:
    """007, #7 and 7.0 are point 7."""
    name = name.removeprefix("#")
    whole = re.fullmatch(r"0*(\d+)(\.0+)?", name)
    return whole[1] if whole else name.casefold()
