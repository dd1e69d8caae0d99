"""What a surface hands on to another column of its file."""

from dataclasses import replace

import numpy as np

from surfacelab.engine.base.errors import counted
from surfacelab.model.document.entry import Entry
from surfacelab.model.fitting.setting_labels import chosen, spelled
from surfacelab.model.fitting.setup import Notice, Setup
from surfacelab.model.points.sheet import INCLUDED, Patch, Sheet, column_titles

_OF_THE_PLACE = {"boundary", "max_edge", "crs", "scale", "duplicates", "tolerance", "thin", "thin_by"}
_LINES = {"breaklines": ("breaklines", "breaklines_smooth"), "faults": ("faults",)}
_OF_THE_VALUES = "interval", "levels"
"""Marks."""
_OF_THE_ROWS = "sheet", "layers", "classes"


def is_other_column(old: Sheet, sheet: Sheet) -> bool:
    """Of two sheets from one file: whether they differ in their values alone."""
    (*axes, value), (*old_axes, old_value) = column_titles(sheet.source), column_titles(old.source)
    ours, theirs = sheet.source.choices or {}, old.source.choices or {}
    return axes == old_axes and value != old_value and all(ours.get(name) == theirs.get(name) for name in _OF_THE_ROWS)


def with_exclusions(sheet: Sheet, old: Sheet) -> Sheet:
    """Points that were excluded or deleted stay so, if the same line of the file gives the same site."""
    if old.dim != sheet.dim:
        return sheet
    out = np.flatnonzero(old.status[: len(old.source.lines)] != INCLUDED)
    _, theirs, ours = np.intersect1d(old.source.lines[out], sheet.source.lines, return_indices=True)
    same = (old.source.sites[out[theirs]] == sheet.source.sites[ours]).all(axis=1)
    return sheet.applied(Patch(ours[same], sheet.cells[ours[same]], old.status[out[theirs[same]]], len(sheet.cells)))


def reread_setup(old: Entry, sheet: Sheet) -> Setup:
    """For the same surface, which keeps its settings, and so the heights that were given for the old values."""
    setup, before, after = old.setup, _column(old.sheet), _column(sheet)
    if before == after:
        return setup
    setup = replace(setup, marks={name: mark for name, mark in setup.marks.items() if name not in _OF_THE_VALUES})
    if not (raised := [name for name in _LINES if _has_heights(setup.settings.get(name))]):
        return setup
    names = " and ".join(raised)
    text = f"The values were {before} and are now {after}, but the {names} have kept their own heights."
    return replace(setup, notice=Notice(text, dict.fromkeys(raised), f"Remove the {names}"))


def sibling(old: Entry, sheet: Sheet) -> Entry:
    """A new surface, with the scheme and all that describes the place, but nothing that describes the old values."""
    settings, dim, sheet = old.setup.settings, old.sheet.dim, with_exclusions(sheet, old.sheet)
    lines = [name for line, names in _LINES.items() if not _has_heights(settings.get(line)) for name in names]
    kept = {name: value for name, value in settings.items() if name in _OF_THE_PLACE or name in lines}
    marks = {name: mark for name, mark in old.setup.marks.items() if name not in _OF_THE_VALUES}
    setup = Setup(old.setup.scheme, kept, dim, marks)
    if lost := chosen({name: value for name, value in settings.items() if name not in kept}, dim):
        text = f"{_column(sheet)} starts without the settings of {_column(old.sheet)}: {spelled(lost, dim)}."
        setup = replace(setup, notice=Notice(text, lost, "Apply them here too"))
    out, edits = len(sheet.edits.rows), len(old.sheet.edits.rows)
    notes = [f"Left out {counted(out, 'point')}, as in {old.name}."] * (out > 0)
    notes += [f"The other edits of {old.name} do not apply here."] * (edits > out)
    return Entry(sheet, setup, credit=" ".join(notes), style=old.style.for_other_values(dim))


def _column(sheet: Sheet) -> str:
    return column_titles(sheet.source)[sheet.dim]


def _has_heights(lines: object) -> bool:
    """Of their own, rather than those of the points that they run through."""
    return isinstance(lines, tuple) and any(len(vertex) == 3 for line in lines for vertex in line)
