"""Which column of a table plays which part, and how that changes with each choice in the import dialog."""

from collections.abc import Sequence
from typing import Any

ROLES = ("X", "Y", "Z", "Value", "Slope in X", "Slope in Y", "Slope in Z")
X, Y, Z, VALUE, SLOPE_X, SLOPE_Y, SLOPE_Z = range(len(ROLES))

Roles = tuple[int | None, ...]
"""The column of each of `ROLES`. Only a volume has a Z."""


def roles_of(columns: Sequence[int | None], slopes: Sequence[int | None] | None) -> Roles:
    """From the `columns` and `gradients` of `read_points`."""
    *sites, value = columns
    return (*(*sites, None)[:3], value, *(*(slopes or ()), None, None, None)[:3])


def site_columns(roles: Roles) -> Roles:
    return roles[: Z if roles[Z] is None else VALUE]


def slope_columns(roles: Roles) -> Roles:
    """One for each axis, chosen or not."""
    return roles[SLOPE_X:][: len(site_columns(roles))]


def spare_columns(roles: Roles, numeric: Sequence[int]) -> list[int]:
    """Those that are no coordinate and not the value, likeliest value first: to its right, and no slope."""
    spare = [column for column in numeric if column not in roles[:SLOPE_X]]
    return sorted(spare, key=lambda column: (column in roles, column < (roles[VALUE] or 0)))


def assign(roles: Roles, role: int, column: int | None, measured: Sequence[int]) -> dict[str, Any]:
    """The choices once `column` has `role`. Two of X, Y, Z and Value trade columns if need be, and so do the slopes.

    A new Z has no column to give in return, so the role that it robs gets a spare one of the `measured` columns.
    """
    old, slopes = (*site_columns(roles), roles[VALUE]), slope_columns(roles)
    if role >= SLOPE_X:
        return {"columns": old, "gradients": () if column is None else _traded(slopes, role - SLOPE_X, column)}
    held = list(roles[:SLOPE_X])
    if role == Z and held[Z] is None and column in old:
        held[Z] = spare_columns(roles, measured)[0]
    traded = _traded(tuple(held), role, column)
    new = (*site_columns(traded), traded[VALUE])
    if new[-1] != old[-1] or len(new) != len(old) or column in slopes:
        return {"columns": new, "gradients": None}  # The slopes were those of another function.
    if set(new) == set(old):
        slopes = tuple(slopes[old.index(axis)] for axis in new[:-1])
    return {"columns": new, "gradients": slopes}


def _traded(roles: Roles, role: int, column: int | None) -> Roles:
    return tuple(column if at == role else roles[role] if held == column else held for at, held in enumerate(roles))
