"""Progress and notes on standard error."""

import sys
import time
from collections.abc import Callable
from typing import Self

Say = Callable[[str], None]

_QUIET_SECONDS = 1.0


def tell(notes: list[str], say: Say) -> None:
    for note in notes:
        say(f"note: {note}")


class ProgressLine:
    """One line that rewrites itself on a terminal. In a log, a line per stage, once the job has proved slow."""

    def __init__(self) -> None:
        self._terminal = sys.stderr.isatty()
        self._started = time.monotonic()
        self._logged: set[str] = set()
        self._width = 0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._rewrite("")

    def show(self, stage: str, fraction: float) -> None:
        if self._terminal:
            self._rewrite(f"{stage} {fraction:.0%}" if fraction else stage)
        elif stage not in self._logged and time.monotonic() - self._started > _QUIET_SECONDS:
            self._logged.add(stage)
            self.say(f"{stage}...")

    def say(self, text: str) -> None:
        self._rewrite("")
        print(text, file=sys.stderr)

    def _rewrite(self, text: str) -> None:
        if text or self._width:
            print(f"\r{text:{self._width}}\r", end="", file=sys.stderr, flush=True)
        self._width = len(text)
