"""Undo and redo, for the whole project."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from surfacelab.model.jobs.events import Event


@dataclass(frozen=True, eq=False)
class Step:
    title: str
    before: Any
    after: Any
    go_to: Callable[[Any], None]
    """Puts whatever the step changed into either state."""


class History:
    def __init__(self) -> None:
        self.changed = Event()
        self.moving = Event()
        """Comes before undo and redo, so that a gesture that is under way can be given up."""
        self.clear()

    @property
    def revision(self) -> object:
        """The same object whenever undo or redo returns to the same state."""
        return self.done[-1] if self.done else self.origin

    def clear(self) -> None:
        """Begin other work, without telling anyone."""
        self.done: list[Step] = []
        self.undone: list[Step] = []
        self.origin = object()

    def do(self, step: Step) -> None:
        self.done.append(step)
        self.undone = []
        step.go_to(step.after)
        self.changed.emit()

    def undo(self) -> None:
        self.moving.emit()
        if self.done:
            self.undone.append(step := self.done.pop())
            step.go_to(step.before)
            self.changed.emit()

    def redo(self) -> None:
        self.moving.emit()
        if self.undone:
            self.done.append(step := self.undone.pop())
            step.go_to(step.after)
            self.changed.emit()
