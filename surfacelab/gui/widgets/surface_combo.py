"""Choosing one of the project's surfaces."""

from collections.abc import Sequence

from surfacelab.gui.widgets.controls import Combo
from surfacelab.model.document.entry import Entry


class SurfaceCombo(Combo):
    """Its `value` is a surface's key, or None for the choice called `neither`."""

    def __init__(self, title: str, neither: str | None = None) -> None:
        super().__init__({})
        self._first: dict[str | None, str] = {} if neither is None else {None: neither}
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
