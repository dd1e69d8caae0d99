"""All that the user can change and undo: the points, the scheme and its options, and the kept fits."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from itertools import count
from typing import Any

import numpy as np

from surfacelab.engine.arrays import Ints
from surfacelab.engine.errors import counted
from surfacelab.engine.options import Options
from surfacelab.engine.pde.equation import EQUATIONS, dim_of
from surfacelab.engine.schemes.registry import DEFAULT_SCHEME, default_scheme, schemes_for
from surfacelab.engine.schemes.scheme import Scheme
from surfacelab.model.fitting.fit import Fit
from surfacelab.model.fitting.setting_labels import chosen, spelled
from surfacelab.model.jobs.events import Event
from surfacelab.model.points.sheet import DELETED, EXCLUDED, INCLUDED, Patch, Sheet, column_titles

OF_THE_DATA = {*Options.describe(), "bounds", "weights"}
"""The options that adopting a scheme leaves as they are."""
_VERBS = {INCLUDED: "Include", EXCLUDED: "Exclude", DELETED: "Delete"}


@dataclass(frozen=True, eq=False)
class Notice:
    """Of what a step did to settings in passing. It stands until one of them is changed."""

    text: str
    changes: Mapping[str, Any]
    """The settings concerned, as the remedy would set them."""
    remedy: str = ""


@dataclass(frozen=True, eq=False)
class Setup:
    scheme: str = DEFAULT_SCHEME
    settings: Mapping[str, Any] = field(default_factory=dict)
    """The options that the user has set. Those of other schemes wait here until their scheme is chosen again."""
    fits: tuple[Fit, ...] = ()
    dim: int = 2
    marks: Mapping[str, Any] = field(default_factory=dict)
    """What is measured on the surface and does not change it: a profile's line, say."""
    equation: Mapping[str, Any] | None = None
    """The entries of a problem file, valid or not. The surface is then its solution, and the sheet is empty."""
    notice: Notice | None = None
    adopted: Mapping[str, Any] = field(default_factory=dict)
    """The settings that came with a ranked scheme. The user did not choose them, so they go with the next."""

    @property
    def options(self) -> dict[str, Any]:
        """The settings that the chosen scheme takes."""
        known = schemes_for(self.dim)[self.scheme].options.describe()
        return {name: value for name, value in self.settings.items() if name in known}

    @property
    def dormant(self) -> dict[str, Any]:
        """The settings that it does not take."""
        taken = self.options
        return chosen({name: value for name, value in self.settings.items() if name not in taken}, self.dim)


@dataclass(frozen=True, eq=False)
class Step:
    title: str
    before: tuple[Patch | Sheet | None, Setup]
    """A sheet replaces all the points."""
    after: tuple[Patch | Sheet | None, Setup]


class Editable:
    def __init__(self) -> None:
        self.sheet: Sheet | None = None
        self.setup = Setup()
        self.selection: Ints = np.empty(0, int)
        """Rows of the sheet, ascending."""
        self.done: list[Step] = []
        self.undone: list[Step] = []
        self._origin = object()
        self._drag: tuple[Sheet, Patch | None] | None = None

        self.edited, self.options_changed, self.fits_changed = Event(), Event(), Event()
        self.selection_changed, self.history_changed, self.marks_changed = Event(), Event(), Event()

    @property
    def dim(self) -> int:
        return self.setup.dim

    @property
    def schemes(self) -> dict[str, Scheme]:
        return schemes_for(self.dim)

    @property
    def scheme(self) -> str:
        return self.setup.scheme

    @property
    def settings(self) -> Mapping[str, Any]:
        return self.setup.settings

    @property
    def options(self) -> dict[str, Any]:
        return self.setup.options

    @property
    def fits(self) -> tuple[Fit, ...]:
        return self.setup.fits

    @property
    def equation(self) -> Mapping[str, Any] | None:
        return self.setup.equation

    @property
    def marks(self) -> Mapping[str, Any]:
        return self.setup.marks

    @property
    def revision(self) -> object:
        """The same object whenever undo or redo returns to the same state."""
        return self.done[-1] if self.done else self._origin

    @property
    def is_dragging(self) -> bool:
        return self._drag is not None

    def title_of(self, fit: Fit) -> str:
        return EQUATIONS.get(fit.scheme) or self.schemes[fit.scheme].title

    def refit(self) -> None:
        """Called after every change that the surface depends on."""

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
        if self.sheet is not None and self.equation is None and self.sheet.changes(patch):
            self._do(Step(title, (self.sheet.undoing(patch), self.setup), (patch, self.setup)))

    def mark(self, rows: Any, status: int) -> None:
        """Include, exclude or delete."""
        self.cancel_drag()
        if self.sheet is not None:
            rows = np.asarray(rows, int)
            rows = rows[(self.sheet.status[rows] != status) & (self.sheet.status[rows] != DELETED)]
            self.edit(f"{_VERBS[status]} {counted(len(rows), 'point')}", self.sheet.patch(rows, status=status))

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
        if scheme != self.scheme:
            self._set_up(f"Choose {self.schemes[scheme].title}", scheme=scheme)

    def set_option(self, name: str, value: Any) -> None:
        """None restores the default, also of the options that are named after this one: region_degree, say."""
        if value != self.settings.get(name):
            title = self.schemes[self.scheme].options.description_of(name, self.scheme).label
            self.set_options(f"Change {title}", {name: value})

    def set_options(self, title: str, changes: Mapping[str, Any]) -> None:
        """As one step, and whether or not the scheme takes them."""
        cleared = tuple(f"{name}_" for name, value in changes.items() if value is None)
        settings = {**self.settings, **changes}
        kept = {name: value for name, value in settings.items() if value is not None and not name.startswith(cleared)}
        self._set_up(title, settings=kept)

    def set_equation(self, title: str, entries: Mapping[str, Any]) -> None:
        """Kept solutions and marks stay, unless the dimension changes."""
        if entries != self.equation:
            dim = dim_of(entries)
            fresh = {} if dim == self.dim else vars(Setup(default_scheme(dim), dim=dim))
            self._set_up(title, **{**fresh, "equation": entries})

    def set_mark(self, title: str, name: str, value: Any) -> None:
        """The value is made of tuples, numbers and text. None removes it."""
        if value != self.marks.get(name):
            marks = {key: kept for key, kept in {**self.marks, name: value}.items() if kept is not None}
            self._set_up(title, marks=marks)

    def adopt(self, scheme: str, options: Mapping[str, Any], *, exactly: bool = False) -> None:
        """Take a scheme with these options. Those that describe the data stay, unless it is to be taken `exactly`."""
        if scheme in EQUATIONS:
            self.set_equation(f"Return to {EQUATIONS[scheme]}", options)
            return
        staying = () if exactly else OF_THE_DATA
        own = self.schemes[scheme].options.describe()
        users = {name: value for name, value in self.settings.items() if value is not self.setup.adopted.get(name)}
        given = {name: value for name, value in options.items() if value is not None}
        settings = {name: value for name, value in users.items() if name not in own or name in staying} | given
        if (scheme, settings) == (self.scheme, self.settings):
            return
        title, notice = self.schemes[scheme].title, self.setup.notice
        if lost := chosen({name: value for name, value in users.items() if name not in settings}, self.dim):
            notice = Notice(f"Adopting {title} has switched off {spelled(lost, self.dim)}.", lost, "Switch on again")
        self._set_up(
            f"Adopt {title}", scheme=scheme, settings=settings, notice=notice, adopted={} if exactly else given
        )

    def keep(self, fit: Fit) -> None:
        name = self._free_name(self.title_of(fit))
        self._set_up(f"Keep {name}", fits=(*self.fits, replace(fit, name=name)))

    def rename(self, fit: Fit, name: str) -> None:
        if (name := name.strip()) and name != fit.name:
            renamed = replace(fit, name=self._free_name(name))
            fits = tuple(renamed if other is fit else other for other in self.fits)
            marks = {**self.marks, "base": renamed.name} if self.marks.get("base") == fit.name else self.marks
            self._set_up(f"Rename {fit.name}", fits=fits, marks=marks)

    def discard(self, fit: Fit) -> None:
        self._set_up(f"Remove {fit.name}", fits=tuple(other for other in self.fits if other is not fit))

    def undo(self) -> None:
        self.cancel_drag()
        if self.done:
            self.undone.append(self.done.pop())
            self._go_to(*self.undone[-1].before)

    def redo(self) -> None:
        self.cancel_drag()
        if self.undone:
            self.done.append(self.undone.pop())
            self._go_to(*self.done[-1].after)

    def _start(self, sheet: Sheet, setup: Setup) -> None:
        """Without a history, and without telling anyone."""
        setup = self._carried_to(sheet) if setup is self.setup else setup
        self.sheet, self.setup, self.selection = sheet, setup, np.empty(0, int)
        self.done, self.undone, self._origin, self._drag = [], [], object(), None

    def _carried_to(self, sheet: Sheet) -> Setup:
        """The setup for other columns of the same file, where heights that were given for the old values stay."""
        lines = self.settings.get("breaklines")
        has_heights = isinstance(lines, tuple) and any(len(vertex) == 3 for line in lines for vertex in line)
        if self.sheet is None or not has_heights:
            return self.setup
        if (old := column_titles(self.sheet.source)[self.dim]) == (new := column_titles(sheet.source)[self.dim]):
            return self.setup
        text = f"The values were {old} and are now {new}, but the breaklines have kept their own heights."
        return replace(self.setup, notice=Notice(text, {"breaklines": None}, "Remove the breaklines"))

    def _free_name(self, name: str) -> str:
        taken = {fit.name for fit in self.fits}
        return next(free for number in count(1) if (free := f"{name} {number}" if number > 1 else name) not in taken)

    def _set_up(self, title: str, **changes: Any) -> None:
        self.cancel_drag()
        setup, notice = replace(self.setup, **changes), self.setup.notice
        if notice is not None and notice is setup.notice:
            is_met = any(setup.settings.get(name) is not self.settings.get(name) for name in notice.changes)
            setup = replace(setup, notice=None) if is_met else setup
        self._do(Step(title, (None, self.setup), (None, setup)))

    def _do(self, step: Step) -> None:
        if isinstance(sheet := step.after[0], Sheet) and step.after[1] is self.setup:
            step = replace(step, after=(sheet, self._carried_to(sheet)))
        self.done.append(step)
        self.undone = []
        self._go_to(*step.after)

    def _go_to(self, change: Patch | Sheet | None, setup: Setup) -> None:
        sheet = change if isinstance(change, Sheet) else self.sheet
        self._show(sheet.applied(change) if isinstance(change, Patch) and sheet is not None else sheet, setup)
        self.history_changed.emit()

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
            self.refit()
