"""What one surface is made from, and the commands that change it: its points, scheme, options and kept fits."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np

from surfacelab.engine.base.arrays import Ints
from surfacelab.engine.base.errors import counted
from surfacelab.engine.data.options import Options
from surfacelab.engine.pde.equation import EQUATIONS, dim_of
from surfacelab.engine.schemes.registry import default_scheme
from surfacelab.io.reading.points import Points
from surfacelab.model.document.history import History, Step
from surfacelab.model.fitting.fit import Fit
from surfacelab.model.fitting.setting_labels import chosen, spelled
from surfacelab.model.fitting.setup import Notice, Setup
from surfacelab.model.jobs.events import Event
from surfacelab.model.points.sheet import DELETED, EXCLUDED, INCLUDED, Patch, Sheet, column_titles

OF_THE_DATA = {*Options.describe(), "bounds", "weights"}
"""The options that adopting a scheme leaves as they are."""
_VERBS = {INCLUDED: "Include", EXCLUDED: "Exclude", DELETED: "Delete"}
Change = Patch | Sheet | None
"""A sheet replaces all the points."""


class Inputs:
    """Each command is one step of the `history`, which several surfaces may share."""

    def __init__(self, history: History) -> None:
        self.history = history
        self.sheet: Sheet | None = None
        self.setup, self.credit = Setup(), ""
        self.selection: Ints = np.empty(0, int)
        """Rows of the sheet, ascending."""
        self._drag: tuple[Sheet, Patch | None] | None = None

        self.edited, self.options_changed, self.fits_changed = Event(), Event(), Event()
        self.selection_changed, self.marks_changed = Event(), Event()
        self.points_changed, self.announced = Event(), Event()
        """The first and the last news of other points. `edited` tells of changes to the same ones."""
        self.equation_changing = Event()
        """Passes the old entries and the new, before they are taken."""
        self.refit_needed = Event()
        history.moving.connect(self.cancel_drag)

    @property
    def dim(self) -> int:
        return self.setup.dim

    @property
    def points(self) -> Points | None:
        """The included ones."""
        return None if self.sheet is None else self.sheet.points

    @property
    def source(self) -> Points | None:
        """The points before any edit."""
        return None if self.sheet is None else self.sheet.source

    @property
    def choices(self) -> dict[str, Any]:
        """The arguments of `read_points` that gave them."""
        return dict(self.source.choices or {}) if self.source else {}

    @property
    def is_dragging(self) -> bool:
        return self._drag is not None

    @property
    def sheet_at_rest(self) -> Sheet | None:
        """Less a drag that is under way."""
        return self._drag[0] if self._drag else self.sheet

    @property
    def earlier_schemes(self) -> list[str]:
        """The latest first."""
        return [step.before[1].scheme for step in reversed(self.history.done) if step.go_to == self._go_to]

    def start(self, sheet: Sheet, setup: Setup) -> None:
        """Take other points, outside the history. Nobody is told until `announce`."""
        setup = self._carried_to(sheet) if setup is self.setup else setup
        self.sheet, self.setup, self.selection, self._drag = sheet, setup, np.empty(0, int), None

    def announce(self) -> None:
        for event in (self.points_changed, self.options_changed, self.fits_changed, self.selection_changed):
            event.emit()
        for event in (self.history.changed, self.announced, self.marks_changed):
            event.emit()

    def select(self, rows: Any) -> None:
        rows = np.asarray(rows, int)
        chosen = np.zeros(0 if self.sheet is None else len(self.sheet.cells), bool)
        chosen[rows[rows < len(chosen)]] = True
        selection = np.flatnonzero(chosen if self.sheet is None else chosen & (self.sheet.status != DELETED))
        if not np.array_equal(selection, self.selection):
            self.selection = selection
            self.selection_changed.emit()

    def edit(self, title: str, patch: Patch) -> None:
        self.cancel_drag()
        if self.sheet is not None and self.setup.equation is None and self.sheet.changes(patch):
            self._do(title, self.sheet.undoing(patch), patch, self.setup)

    def mark(self, rows: Any, status: int) -> None:
        """Include, exclude or delete."""
        self.cancel_drag()
        if self.sheet is not None:
            rows = np.asarray(rows, int)
            rows = rows[(self.sheet.status[rows] != status) & (self.sheet.status[rows] != DELETED)]
            self.edit(f"{_VERBS[status]} {counted(len(rows), 'point')}", self.sheet.patch(rows, status=status))

    def add_point(self, *site: float, on: Fit | None) -> None:
        """On that fit's surface, or outside it at the nearest point's value."""
        if (sheet := self.sheet) is None:
            return
        cells = np.zeros(sheet.cells.shape[1])
        if on is not None and np.isfinite(value := on.surface(site)):
            cells[self.dim] = value
            cells[self.dim + 1 :] = 0 if sheet.source.gradients is None else on.surface.gradient(site)
        elif len(sheet.included):
            cells = sheet.cells[sheet.included[np.linalg.norm(sheet.points.sites - site, axis=1).argmin()]].copy()
        cells[: self.dim] = site
        self.edit("Add a point", patch := sheet.added(cells[None]))
        self.select(patch.rows)

    def reread(self, points: Points, choices: Mapping[str, Any]) -> None:
        """Take other columns or classes of the same file, in as many dimensions, as a step that can be undone."""
        self.cancel_drag()
        sheet = sheet_of(points, choices)
        self._do(f"Read {points.path.name} again", self.sheet, sheet, self._carried_to(sheet))

    def begin_drag(self) -> None:
        self.cancel_drag()
        self._drag = None if self.sheet is None else (self.sheet, None)

    def drag(self, *offsets: float, value: float = 0) -> None:
        """Show the selection moved this far from where the drag began."""
        if self._drag is not None and np.isfinite([*offsets, value]).all():
            start = self._drag[0]
            patch = start.shifted(self.selection, *offsets, value=value)
            self._drag = start, patch
            self._show(start.applied(patch), self.setup)

    def end_drag(self, verb: str = "Move") -> None:
        """Make the whole drag one step."""
        if self._drag is None or (patch := self._drag[1]) is None or not self._drag[0].changes(patch):
            self.cancel_drag()
            return
        self.sheet, self._drag = self._drag[0], None
        self.edit(f"{verb} {counted(len(patch.rows), 'point')}", patch)

    def cancel_drag(self) -> None:
        drag, self._drag = self._drag, None
        if drag is not None:
            self._show(drag[0], self.setup)

    def set_scheme(self, scheme: str) -> None:
        if scheme != self.setup.scheme:
            self._set_up(f"Choose {self.setup.schemes[scheme].title}", scheme=scheme)

    def set_option(self, name: str, value: Any) -> None:
        """None restores the default, also of the options that are named after this one: region_degree, say."""
        if value != self.setup.settings.get(name):
            title = self.setup.chosen_scheme.options.description_of(name, self.setup.scheme).label
            self.set_options(f"Change {title}", {name: value})

    def set_options(self, title: str, changes: Mapping[str, Any]) -> None:
        """As one step, and whether or not the scheme takes them."""
        cleared = tuple(f"{name}_" for name, value in changes.items() if value is None)
        settings = {**self.setup.settings, **changes}
        kept = {name: value for name, value in settings.items() if value is not None and not name.startswith(cleared)}
        self._set_up(title, settings=kept)

    def set_equation(self, title: str, entries: Mapping[str, Any]) -> None:
        """Kept solutions and marks stay, unless the dimension changes."""
        if entries != self.setup.equation:
            dim = dim_of(entries)
            fresh = {} if dim == self.dim else vars(Setup(default_scheme(dim), dim=dim))
            self._set_up(title, **{**fresh, "equation": entries})

    def set_mark(self, title: str, name: str, value: Any) -> None:
        """The value is made of tuples, numbers and text. None removes it."""
        if value != self.setup.marks.get(name):
            marks = {key: kept for key, kept in {**self.setup.marks, name: value}.items() if kept is not None}
            self._set_up(title, marks=marks)

    def adopt(self, scheme: str, options: Mapping[str, Any], *, exactly: bool = False) -> None:
        """Take a scheme with these options. Those that describe the data stay, unless it is to be taken `exactly`."""
        if scheme in EQUATIONS:
            self.set_equation(f"Return to {EQUATIONS[scheme]}", options)
            return
        staying = () if exactly else OF_THE_DATA
        own = self.setup.schemes[scheme].options.describe()
        users = {
            name: value for name, value in self.setup.settings.items() if value is not self.setup.adopted.get(name)
        }
        given = {name: value for name, value in options.items() if value is not None}
        settings = {name: value for name, value in users.items() if name not in own or name in staying} | given
        if (scheme, settings) == (self.setup.scheme, self.setup.settings):
            return
        title, notice = self.setup.schemes[scheme].title, self.setup.notice
        if lost := chosen({name: value for name, value in users.items() if name not in settings}, self.dim):
            notice = Notice(f"Adopting {title} has switched off {spelled(lost, self.dim)}.", lost, "Switch on again")
        self._set_up(
            f"Adopt {title}", scheme=scheme, settings=settings, notice=notice, adopted={} if exactly else given
        )

    def keep(self, fit: Fit) -> None:
        name = self._free_name(self.setup.title_of(fit))
        self._set_up(f"Keep {name}", fits=(*self.setup.fits, replace(fit, name=name)))

    def rename(self, fit: Fit, name: str) -> None:
        if (name := name.strip()) and name != fit.name:
            renamed = replace(fit, name=self._free_name(name))
            fits = tuple(renamed if other is fit else other for other in self.setup.fits)
            marks = (
                {**self.setup.marks, "base": renamed.name}
                if self.setup.marks.get("base") == fit.name
                else self.setup.marks
            )
            self._set_up(f"Rename {fit.name}", fits=fits, marks=marks)

    def discard(self, fit: Fit) -> None:
        self._set_up(f"Remove {fit.name}", fits=tuple(other for other in self.setup.fits if other is not fit))

    def _carried_to(self, sheet: Sheet) -> Setup:
        """The setup for other columns of the same file, where heights that were given for the old values stay."""
        lines = self.setup.settings.get("breaklines")
        has_heights = isinstance(lines, tuple) and any(len(vertex) == 3 for line in lines for vertex in line)
        if self.sheet is None or not has_heights:
            return self.setup
        if (old := column_titles(self.sheet.source)[self.dim]) == (new := column_titles(sheet.source)[self.dim]):
            return self.setup
        text = f"The values were {old} and are now {new}, but the breaklines have kept their own heights."
        return replace(self.setup, notice=Notice(text, {"breaklines": None}, "Remove the breaklines"))

    def _free_name(self, name: str) -> str:
        taken = {fit.name for fit in self.setup.fits}
        return next(free for number in count(1) if (free := f"{name} {number}" if number > 1 else name) not in taken)

    def _set_up(self, title: str, **changes: Any) -> None:
        self.cancel_drag()
        setup, notice = replace(self.setup, **changes), self.setup.notice
        if notice is not None and notice is setup.notice:
            is_met = any(setup.settings.get(name) is not self.setup.settings.get(name) for name in notice.changes)
            setup = replace(setup, notice=None) if is_met else setup
        self._do(title, None, None, setup)

    def _do(self, title: str, before: Change, after: Change, setup: Setup) -> None:
        self.history.do(Step(title, (before, self.setup), (after, setup), self._go_to))

    def _go_to(self, state: tuple[Change, Setup]) -> None:
        change, setup = state
        sheet = change if isinstance(change, Sheet) else self.sheet
        if sheet is not None and self.setup.equation is not None and setup.equation is not None:
            self.equation_changing.emit(self.setup.equation, setup.equation)
            sheet = sheet if setup.dim == self.dim else blank_sheet(setup.dim, "u", sheet.source.path)
        if sheet is not None and sheet.source is not self.source:  # other columns, or another dimension
            self.sheet, self.setup, self.selection = sheet, setup, np.empty(0, int)
            self.announce()
            self.refit_needed.emit()
        else:
            self._show(sheet.applied(change) if isinstance(change, Patch) and sheet is not None else sheet, setup)

    def _show(self, sheet: Sheet | None, setup: Setup) -> None:
        moved, before = sheet is not self.sheet, self.setup
        reset = setup.scheme != before.scheme or setup.settings is not before.settings
        reset |= setup.equation is not before.equation
        self.sheet, self.setup = sheet, setup
        if moved:
            self.select(self.selection)
            self.edited.emit()
        if reset:
            self.options_changed.emit()
        if setup.fits is not before.fits:
            self.fits_changed.emit()
        if setup.marks is not before.marks:
            self.marks_changed.emit()
        if moved or reset:
            self.refit_needed.emit()


def sheet_of(points: Points, choices: Mapping[str, Any]) -> Sheet:
    return Sheet.of(replace(points, choices=dict(choices), path=points.path.absolute()))


def blank_sheet(dim: int, name: str, path: Path) -> Sheet:
    none = np.empty((0, dim))
    return Sheet.of(Points(none, none[:, 0], None, np.empty(0, np.int64), (*"xyz"[:dim], name), [], path))
