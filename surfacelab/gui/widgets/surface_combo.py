"""Choosing one of the project's surfaces."""

from collections.abc import Mapping, Sequence

from surfacelab.gui.widgets.controls import Combo
from surfacelab.model.document.entry import Entry


class SurfaceCombo(Combo):
    """Its `value` is a surface's key, or else one of the `others`, which come first."""

    def __init__(self, title: str, others: Mapping[str | None, str] | None = None) -> None:
        super().__init__({})
        self._first = dict(others or {})
        self._offered: list[tuple[str | None, str]] = []
        self.setAccessibleName(title)

    def display(self, entries: Sequence[Entry], key: str | None) -> None:
        """It leaves an open list alone, unless the choices have changed."""
        names = self._first | {entry.key: entry.name for entry in entries}
        names.setdefault(key, "Choose a surface")
        if list(names.items()) != self._offered:
            self._offered = list(names.items())
            self.offer(names)
            self.widen_list()
        if self.value != key:
            self.choose(key)
