"""Choosing columns when the user has not: only where the choice is safe, and with a note."""

import re
from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise
from statistics import median

from surfacelab.engine.base.errors import InputError, listed
from surfacelab.io.reading.table.angles import hemisphere
from surfacelab.io.reading.table.columns import inventory
from surfacelab.io.reading.table.names import (
    Role,
    axis_of,
    bare,
    direction_of,
    gradient_of,
    has_axes,
    is_initial,
    role_of,
    twins,
)
from surfacelab.io.reading.table.non_tables import LOAD_AS_LINES
from surfacelab.io.reading.table.numbers import Kind, kind_of, shown
from surfacelab.io.reading.table.order import Order, coordinate_order
from surfacelab.io.reading.table.table import AmbiguousInput, Table


class ColumnChoice(AmbiguousInput):
    """The columns must be chosen."""

    likely: Sequence[int] = ()
    """What the message suggests: x, y and a value."""


def guess_columns(table: Table) -> tuple[list[int], list[str]]:
    """The site columns and then the value column, and notes on what was assumed."""
    layout = table.layout
    if table.usual:
        plain = layout.names[table.usual[-1]] == "z"
        return list(table.usual), [] if plain else [f"Took {table.label(table.usual[-1])} as the value."]
    labels = (name for name in map(shown, table.sample[0]) if role_of(name) and not is_initial(name))
    if len(table.sample[0]) <= 10 and not any(named_axes(table)) and has_axes(labels):
        raise InputError("the coordinates run along the rows. Transpose the table, so that each point has a row.")
    numeric = _candidates(table)
    ids = [column for column in numeric if is_id(table, column, len(numeric))]
    free = [column for column in numeric if column not in ids]
    easts, norths = named_axes(table)
    if layout.doubt:
        raise _ask(table, layout.doubt, free if len(free) >= 3 else numeric)
    for column in (*easts, *norths):
        if column not in numeric and not (set(easts) & set(numeric) and set(norths) & set(numeric)):
            raise _ask(table, f"{table.label(column)} does not hold plain numbers", numeric)
    easts, norths = ([column for column in axis if column in numeric] for axis in (easts, norths))
    if easts and norths:
        columns = _by_names(table, easts, norths, free, ids)
    else:
        columns = _by_order(table, easts, norths, free, ids)
    *sites, value = map(table.label, columns)
    if len(sites) == 3:
        return columns, [f"Read as 3D data, {value} at {listed(sites, 3)}, because sites lie above one another."]
    used = len(columns) + len(guess_gradients(table, columns)[0])
    if easts and norths and columns == sorted(columns) and sum(kind is not Kind.NULL for kind in layout.kinds) == used:
        return columns, []
    note = f"Took {sites[0]} as x (east), {sites[1]} as y (north) and {value} as the value"
    if ids:
        note += f"; {listed([table.label(column) for column in ids], len(ids))} only numbers the points"
    if not (easts or norths):
        note += ". If northing or latitude comes first, swap x and y"
    notes = [note + "."]
    if not (easts or norths) and coordinate_order(table, *columns[:2]) is Order.NORTH_FIRST:
        notes.append(f"Caution: {sites[0]} looks like a northing or a latitude. If it is one, the surface is mirrored.")
    if not easts and len(table.sample[0]) >= 5 and is_id(table, columns[0], 4):
        notes.append(f"Caution: the x, {sites[0]}, counts upwards like point numbers. If so, the file lacks a value.")
    return columns, notes


def guess_gradients(table: Table, columns: Sequence[int]) -> tuple[list[int], list[str]]:
    """The columns whose names make them the gradient of the value column, in the order of the site columns."""
    *sites, value = columns
    names = table.layout.names
    others = [c for c in _candidates(table) if c not in columns and not is_id(table, c, 4)]
    # Each site column brings its own derivative, even where the user has swapped x and y.
    axes = [role.value if (role := role_of(names[column]) or axis_of(names[column])) else "" for column in sites]
    if sorted(axes) != list("xyz"[: len(sites)]):
        if any(axes) or named_axes(table) != ([], []):
            return [], []
        axes = ["xyz"[sorted(sites).index(column)] for column in sites]
    for function, found in _gradient_sets(table).items():
        # Among several value columns, fx and fy could belong to any but one that is called f.
        ours = function == bare(names[value]) or (not others and function in ("", "z", "f", "u", "v"))
        if ours and set(found) == set(axes) and not set(found.values()) & set(columns):
            gradients = [found[axis] for axis in axes]
            labels = listed([table.label(column) for column in gradients], len(gradients))
            return gradients, [f"Took {labels} as the gradient of {table.label(value)}."]
    return [], []


def _gradient_sets(table: Table) -> dict[str, dict[str, int]]:
    sets: dict[str, dict[str, int]] = defaultdict(dict)
    for column in table.layout.numeric:
        if found := gradient_of(table.layout.names[column]):
            sets[found[0]][found[1]] = column
    return {function: found for function, found in sets.items() if {"x", "y"} <= set(found)}


def _candidates(table: Table) -> list[int]:
    """The columns that could be coordinates or the value."""
    layout = table.layout
    gradients = {column for found in _gradient_sets(table).values() for column in found.values()}
    numeric = [column for column in layout.numeric if column not in gradients | table.asides]
    if len(numeric) >= 3:
        return numeric
    # The values may begin below the sample, as in a grid with a masked corner.
    blank = [
        c for c, kind in enumerate(layout.kinds) if kind is Kind.NULL and (layout.names[c] or c > max(layout.numeric))
    ]
    return sorted(numeric + blank if blank else layout.numeric)


def named_axes(table: Table) -> tuple[list[int], list[int]]:
    """The columns that say east, and those that say north: by their hemispheres, or else by their names."""
    if table.record:  # The geometry comes first, whatever the attributes are called.
        return [0], [1]
    names = table.layout.names
    easts, norths = lettered_axes(table)
    if len(easts) == len(norths) == 1 and not has_axes(names):
        return easts, norths
    lettered = dict.fromkeys(easts, Role.EAST) | dict.fromkeys(norths, Role.NORTH)
    axes = {c: lettered.get(c, axis) for c, name in enumerate(names) if (axis := axis_of(name))}
    # Beside "x" and "y", "Dist_north" is a measurement.
    plain = [c for c in axes if role_of(names[c])]
    affixed = [c for c in axes if c in plain or c in table.layout.numeric]
    spelled = [[c for c in columns if not is_initial(names[c])] for columns in (plain, affixed)]
    for columns in (spelled[0], plain, spelled[1], affixed, spelled[1]):
        easts, norths = ([c for c in columns if axes[c] is role] for role in (Role.EAST, Role.NORTH))
        if easts and norths:
            return easts, norths
    pairs = [pair for pair in twins(names) if set(pair) <= set(table.layout.numeric)]
    return ([east for east, _ in pairs], [north for _, north in pairs]) if pairs else (easts, norths)


def lettered_axes(table: Table) -> tuple[list[int], list[int]]:
    """The columns of angles that end in E or W, and those that end in N or S."""
    sides = {c: {hemisphere(shown(cell)) for cell in table.sample[c][:5]} - {""} for c in table.layout.numeric}
    easts, norths = ([c for c, found in sides.items() if found and found <= set(pair)] for pair in ("EW", "NS"))
    return easts, norths


def says_north(table: Table, column: int) -> bool:
    """Such a column is never taken or suggested as x."""
    if table.record:
        return False
    easts, norths = lettered_axes(table)
    names = table.layout.names
    is_named = direction_of(names[column]) is Role.NORTH or column in dict(twins(names, by_letter=True)).values()
    return column in norths or (is_named and column not in easts)


def numeric_axes(table: Table) -> tuple[list[int], list[int]]:
    """Those of `named_axes` that hold numbers."""
    easts, norths = ([column for column in axis if column in table.layout.numeric] for axis in named_axes(table))
    return easts, norths


def _by_names(table: Table, easts: list[int], norths: list[int], free: list[int], ids: list[int]) -> list[int]:
    sites = [easts[0], norths[0]]
    values = [column for column in free if column not in (*easts, *norths)]
    if table.record:
        values = [column for column in values if not _is_coordinate(table, column)]
    values.sort(key=lambda column: _is_coordinate(table, column))
    if len(easts) > 1 or len(norths) > 1:
        raise _ask(table, "there is more than one pair of coordinates", [*sites, *values, *easts[1:], *norths[1:]])
    if not values:
        raise _ask(table, "no column besides the coordinates looks like a measured value", [*sites, *ids])
    if len(values) == 1:
        return [*sites, *values]
    ups = [column for column in values if role_of(table.layout.names[column]) is Role.UP]
    if len(values) == 2 and len(ups) == 1:
        values.remove(ups[0])
        volume = [*sites, *ups, *values]
        if _stacked(table, volume[:3]):
            return volume
        cause = f"{table.label(ups[0])} or {table.label(values[0])} could be the value"
        raise _ask(table, cause, volume, f", or {_flag(table, volume)} for 3D data")
    raise _ask(table, f"{len(values)} columns could be the value", [*sites, *values])


def _is_coordinate(table: Table, column: int) -> bool:
    name = table.layout.names[column]
    return axis_of(name) is not None and bool(role_of(name) or not is_initial(name))


def _by_order(table: Table, easts: list[int], norths: list[int], free: list[int], ids: list[int]) -> list[int]:
    layout = table.layout
    if len(free) < 3:
        raise _ask(table, "only two columns look like coordinates or values", [*free, *ids])
    if not (easts or norths):
        _ask_if_survey(table, free, ids)
    if len(free) > 3:
        raise _ask(table, f"{len(free)} columns hold numbers, and no names tell which are x, y and the value", free)
    x, y, _ = free
    named_up = any(role_of(layout.names[column]) is Role.UP for column in (x, y))
    if named_up or says_north(table, x) or easts not in ([], [x]) or norths not in ([], [y]):
        raise _ask(table, "the names do not follow the order x, y, value, and do not tell both coordinates", free)
    return free


def _ask_if_survey(table: Table, free: list[int], ids: list[int]) -> None:
    """Surveyors write a point's number and then either coordinate first, and a wrong guess mirrors the surface."""
    layout = table.layout
    x, y, value = free[:3]
    if not (ids or Kind.TEXT in layout.kinds[:x]) or any(role_of(layout.names[c]) is Role.UP for c in (x, y)):
        return
    if says_north(table, x) or says_north(table, y):
        return
    if len(free) > 3 and any(layout.names):
        return
    following = table.sample[value + 1 : free[3] if len(free) > 3 else None]
    described = any(kind_of(cell) is Kind.TEXT for column in following for cell in column)
    order = coordinate_order(table, x, y)
    if not described and order not in (Order.NORTH_FIRST, Order.EITHER):
        return
    parts = "point, two coordinates, elevation" + ", description" * described
    cause = f"this looks like a survey file ({parts}), where northing often comes before easting"
    readings = [("northing", [y, x, value]), ("easting", [x, y, value])]
    (first, likely), (second, other) = readings[::-1] if order is Order.EAST_FIRST else readings
    raise _ask(table, cause, likely, f" if {first} comes first, or {_flag(table, other)} if {second} does")


def _whole_numbers(table: Table, column: int) -> list[str]:
    """The column's sampled numbers, or none if any is not a plain whole one."""
    cells = []
    for cell in table.sample[column]:
        if kind_of(cell) is Kind.NUMBER:
            if not re.fullmatch(r"[0-9]{1,18}", shown(cell)):
                return []
            cells.append(shown(cell))
    return cells


def is_id(table: Table, column: int, candidates: int) -> bool:
    """By its name, or as the first of four or more columns if it counts upwards."""
    name = table.layout.names[column]
    role, cells = role_of(name), _whole_numbers(table, column)
    if not cells:
        return role is Role.ID and len(name) > 1 and column == 0
    if role is Role.ID:
        return len(name) > 1 or column == 0  # Further along, P may be pressure or phosphorus.
    if (
        ((role or axis_of(name)) and not is_initial(name))
        or candidates < 4
        or column != table.layout.numeric[0]
        or len(cells) < 3
    ):
        return False
    if is_initial(name) and column in named_axes(table)[0] + named_axes(table)[1]:
        return False
    numbers = [int(cell) for cell in cells]
    steps = [after - before for before, after in pairwise(numbers)]
    if sorted(numbers) in (list(range(start, start + len(numbers))) for start in (0, 1)):
        return True
    # Whole-number coordinates can be sorted too, but they neither start low nor advance by ones.
    return min(steps) > 0 and (median(steps) == 1 or (not name and numbers[0] <= 1001 and median(steps) < 10))


def _stacked(table: Table, sites: Sequence[int]) -> bool:
    """Whether most rows share their x and y with a row at another z."""
    levels = defaultdict(set)
    for x, y, z in zip(*(table.sample[column] for column in sites), strict=True):
        levels[x, y].add(z)
    return 2 * sum(len(found) for found in levels.values() if len(found) > 1) > len(table.sample[0])


def _ask(table: Table, cause: str, likely: Sequence[int], alternative: str = "") -> InputError:
    if len(likely) < 3:
        texts = [column for column, kind in enumerate(table.layout.kinds) if kind is Kind.TEXT]
        words = [shown(cell) for column in texts[-1:] for cell in table.sample[column] if kind_of(cell) is Kind.TEXT]
        example = f" ({table.label(texts[-1])} holds text such as {words[0][:40]!r})" if words else ""
        hint = f" Or is this a list of vertices? {LOAD_AS_LINES}" if len(likely) == 2 and not words else ""
        return InputError(
            f"only {len(likely)} columns hold numbers from {table.unit} {table.layout.start} on{example}, but a point "
            f"needs x, y and a value. {inventory(table)} Add the missing column, or make its cells plain numbers.{hint}"
        )
    likely = _east_first(table, likely)
    advice = f"Choose the columns for x, y and the value, for example {_flag(table, likely[:3])}{alternative}."
    error = ColumnChoice(f"{cause}. {inventory(table)} {advice}", "columns", cause)
    error.likely = list(likely[:3])
    return error


def _east_first(table: Table, columns: Sequence[int]) -> list[int]:
    """`columns` in their order, but with those that say east and north as x and y."""
    if table.layout.north_first and not any(table.layout.names):
        return [columns[1], columns[0], *columns[2:]]
    easts, norths = ([column for column in columns if column in axis] for axis in named_axes(table))
    others = [column for column in columns if column not in (*easts[:1], *norths[:1])]
    ups = [column for column in others if role_of(table.layout.names[column]) is Role.UP]
    x = easts[0] if easts else min(others, key=lambda column: (says_north(table, column), column in ups))
    y = norths[0] if norths else next(column for column in others if column != x)
    return [x, y, *(column for column in others if column not in (x, y))]


def _flag(table: Table, columns: Sequence[int]) -> str:
    """Names where a shell would pass them on as they are, and numbers otherwise."""
    names = [table.layout.names[column] for column in columns]
    plain = all(re.fullmatch(r"\w[\w.]*", name) and table.layout.names.count(name) == 1 for name in names)
    return "--columns " + ",".join(names if plain else map(str, columns))


def guess_texts(table: Table, used: Sequence[int]) -> tuple[int | None, int | None]:
    """Among the columns that are not `used`, the one that names each point, and the one that describes it."""
    layout = table.layout
    taken = {*used, *table.asides}
    spare = [c for c in range(layout.width) if c not in taken and (layout.kinds[c] is not Kind.NULL or layout.names[c])]
    roles = {c: role_of(layout.names[c]) for c in spare}
    words = [c for c in spare if layout.kinds[c] is Kind.TEXT]
    numbering = [
        c for c in spare if (roles[c] is Role.ID if c in words else c in layout.numeric and is_id(table, c, 4))
    ]
    # Survey numbers need not be in order, nor all be numbers.
    leading = [0] if 0 in spare and not roles[0] and (0 in words or not layout.names[0]) and _is_naming(table) else []
    name = next(iter(numbering + leading), None)
    remarks = [c for c in spare if roles[c] is Role.REMARK] + [c for c in words if c > max(used)] + words
    return name, next((c for c in remarks if c != name), None)


def _is_naming(table: Table) -> bool:
    """Whether the first column holds words or whole numbers, and mostly different ones."""
    cells = [shown(cell) for cell in table.sample[0]]
    return len(set(cells)) > len(cells) / 2 and all(
        cell.isdigit() or kind_of(cell) is not Kind.NUMBER for cell in cells
    )
