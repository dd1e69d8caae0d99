"""Reading the places at which values are wanted. Unlike points to fit, they need no value."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from surfacelab.engine.base.errors import InputError, listed
from surfacelab.io.coordinates.declared import sidecar_crs
from surfacelab.io.disk.paths import naming
from surfacelab.io.reading.formats.fields import fields_table
from surfacelab.io.reading.formats.opening import VECTORS, open_drawing, open_features
from surfacelab.io.reading.formats.recognise import LAYERED
from surfacelab.io.reading.formats.source import Source
from surfacelab.io.reading.points import Points
from surfacelab.io.reading.table.cautions import coordinate_notes
from surfacelab.io.reading.table.columns import Column, check_distinct, inventory, resolve
from surfacelab.io.reading.table.gather import gather
from surfacelab.io.reading.table.guess import guess_columns, guess_texts, is_id, numeric_axes, says_north
from surfacelab.io.reading.table.names import Role, role_of
from surfacelab.io.reading.table.numbers import Nulls, shown
from surfacelab.io.reading.table.order import Order, coordinate_order
from surfacelab.io.reading.table.table import AmbiguousInput, Table


@dataclass(frozen=True)
class Sites:
    """A file that is yet to be read, and its columns."""

    path: Path
    columns: Sequence[Column] | None = None


def table_in(path: Path) -> Table:
    source = Source(path)
    if source.format is None or source.format not in (*VECTORS, *LAYERED):
        return source.table(Nulls())
    with naming(path):
        if source.format in LAYERED:
            found = open_drawing(source.file, source.format).points(None, heights_matter=False)
        else:
            found = open_features(source.file.content, source.format)
        fields = found.fields(source.format.title)
        fields.notes = [note for note in fields.notes if "at height 0" not in note]
        if all(column.dtype.kind != "f" for column in list(fields.columns.values())[2:]):
            fields.add("number", np.arange(len(fields.columns["x"])) + 1)  # a table needs a third column of numbers
        return fields_table(path, fields)


def read_sites(path: Path, dim: int, columns: Sequence[Column] | None = None) -> Points:
    """The values are NaN, unless `columns` names one after the coordinates."""
    table = table_in(path)
    with naming(path):
        what = f"{dim} columns for the coordinates, and one more for a measured value if there is one"
        if columns is None:
            chosen, notes = guess_sites(table, dim)
        else:
            chosen, notes = resolve(table, columns, (dim, dim + 1), what), []
        check_distinct(table, chosen)
        name, label = guess_texts(table, chosen)
        texts = [column for column in (name, label) if column is not None]
        (sites, values), lines, words, skips = gather(table, (chosen[:dim], chosen[dim:]), Nulls(), texts)
        if not len(lines):
            raise InputError(f"no row gives a point. {' '.join(skips.notes(table.unit)[:3])} Check the columns.")
        crs, more = (table.crs, []) if table.crs else sidecar_crs(path)
    usual = [*"xyz"[:dim], "value"]
    names = [table.layout.names[column] or default for column, default in zip(chosen, usual, strict=False)]
    return Points(
        sites,
        values[:, 0] if len(chosen) > dim else np.full(len(lines), np.nan),
        None,
        lines,
        (*names, *usual[len(names) :]),
        [*table.notes, *notes, *coordinate_notes(table, chosen, sites), *skips.notes(table.unit), *more],
        path,
        crs=crs,
        ids=None if name is None else words[0],
        labels=None if label is None else words[-1],
    )


def guess_sites(table: Table, dim: int) -> tuple[list[int], list[str]]:
    """The columns of the coordinates, and notes. Raises `AmbiguousInput` where a guess is not safe."""
    layout = table.layout
    easts, norths = numeric_axes(table)
    ups = [c for c in layout.numeric if role_of(layout.names[c]) is Role.UP] if dim == 3 else []
    if len(easts) == len(norths) == 1 and len(ups) == dim - 2 and not layout.doubt:
        return [*easts, *norths, *ups], []
    free = [c for c in layout.numeric if len(layout.numeric) == dim or not is_id(table, c, 4)]
    if len(free) == dim + 1 and [shown(cell) for cell in table.sample[free[0]]] in (["1"], ["1", "2"]):
        free = free[1:]  # too few rows for `is_id`
    if len(free) != dim or easts or norths or layout.doubt or says_north(table, free[0]):
        try:
            free = guess_columns(table)[0][:-1]
        except InputError:
            free = []
    if len(free) != dim:
        raise AmbiguousInput(
            f"it is not clear which columns are the coordinates. {inventory(table)} Name them "
            f"{listed('xyz'[:dim], dim)} in a first row, or choose them (--at-columns)."
        )
    notes = [f"Took {listed([table.label(c) for c in free], dim)} as {listed('xyz'[:dim], dim)}."]
    if coordinate_order(table, *free[:2]) is Order.NORTH_FIRST:
        notes.append(f"Caution: {table.label(free[0])} looks like a northing or a latitude. If it is, swap x and y.")
    return free, notes
