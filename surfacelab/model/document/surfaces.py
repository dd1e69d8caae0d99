"""The project's list of surfaces, the current one, and the settings that belong to none of them."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from surfacelab.engine.base.errors import counted
from surfacelab.model.document.entry import Entry, free_name, new_key
from surfacelab.model.document.history import History, Step
from surfacelab.model.fitting.setup import Setup
from surfacelab.model.jobs.events import Event
from surfacelab.model.points.sheet import blank_sheet


class Surfaces:
    """Each command is one step of the `history`. Choosing the current surface is none."""

    def __init__(self, history: History) -> None:
        self.history = history
        self.entries: tuple[Entry, ...] = ()
        self.current = Entry(blank_sheet(2, "value", Path("untitled")), Setup())
        """One of the entries, once there are any."""
        self.settings: Mapping[str, Any] = {}

        self.leaving, self.switched = Event(), Event()
        """Before and after another surface becomes current."""
        self.changed = Event()
        """The entries, a name, what is visible, or which one is current."""
        self.settings_changed = Event()

    @property
    def peers(self) -> list[Entry]:
        """The others that have as many dimensions as the current one."""
        current = self.current
        return [entry for entry in self.entries if entry is not current and entry.sheet.dim == current.sheet.dim]

    def find(self, key: str | None) -> Entry | None:
        """None while it is removed. Undo may bring it back, so keep the key."""
        return next((entry for entry in self.entries if entry.key == key), None)

    def free_name(self, name: str, entry: Entry) -> str:
        return free_name(name, [other.name for other in self.entries if other is not entry])

    def begin(self, entries: Sequence[Entry], current: int, settings: Mapping[str, Any]) -> None:
        """Take up other work, outside the history."""
        self.settings = settings
        self._arrange((tuple(entries), entries[current]))
        self.settings_changed.emit()

    def choose(self, entry: Entry) -> None:
        if entry is not self.current:
            self._arrange((self.entries, entry))

    def add(self, *entries: Entry) -> None:
        """The first becomes current. A name or a key that is taken gives way."""
        joined, keys = self.entries, {entry.key: new_key() for entry in entries if self.find(entry.key)}
        for entry in entries:
            entry.name = free_name(entry.name, [other.name for other in joined])
            entry.key = keys.get(entry.key, entry.key)
            if entry.setup.parents:
                entry.setup = replace(entry.setup, parents=tuple(keys.get(key, key) for key in entry.setup.parents))
            joined += (entry,)
        self._do(
            f"Add {entries[0].name if len(entries) == 1 else counted(len(entries), 'surface')}", joined, entries[0]
        )

    def duplicate(self, entry: Entry) -> None:
        """The copy shares the points and the fit until either is changed."""
        self.leaving.emit()
        self.add(replace(entry))

    def remove(self, entry: Entry) -> None:
        """Unless it is the only one."""
        if rest := tuple(other for other in self.entries if other is not entry):
            neighbour = rest[max(self.entries.index(entry) - 1, 0)]
            self._do(f"Remove {entry.name}", rest, neighbour if entry is self.current else self.current)

    def rename(self, entry: Entry, name: str) -> None:
        if (name := " ".join(name.split())) and (name := self.free_name(name, entry)) != entry.name:
            self.history.do(Step(f"Rename {entry.name}", entry.name, name, partial(self._set, entry, "name")))

    def set_visible(self, entry: Entry, visible: bool) -> None:
        if visible != entry.visible:
            title = f"{'Show' if visible else 'Hide'} {entry.name}"
            self.history.do(Step(title, entry.visible, visible, partial(self._set, entry, "visible")))

    def set_settings(self, title: str, changes: Mapping[str, Any]) -> None:
        """The values are made of tuples, numbers and text, and name surfaces by their keys. None removes one."""
        settings = {name: value for name, value in {**self.settings, **changes}.items() if value is not None}
        if settings != self.settings:
            self.history.do(Step(title, self.settings, settings, self._take_settings))

    def _do(self, title: str, entries: tuple[Entry, ...], current: Entry) -> None:
        self.history.do(Step(title, (self.entries, self.current), (entries, current), self._arrange))

    def _arrange(self, state: tuple[tuple[Entry, ...], Entry]) -> None:
        if is_switch := state[1] is not self.current:
            self.leaving.emit()
        self.entries, self.current = state
        if is_switch:
            self.switched.emit()
        self.changed.emit()

    def _set(self, entry: Entry, field: str, value: Any) -> None:
        setattr(entry, field, value)
        self.changed.emit()

    def _take_settings(self, settings: Mapping[str, Any]) -> None:
        self.settings = settings
        self.settings_changed.emit()
