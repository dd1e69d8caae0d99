"""Giving numbers to the non-detects of a value column, and saying so."""

import math
from collections import defaultdict

import numpy as np

from surfacelab.engine.base.arrays import Floats, Ints
from surfacelab.engine.base.errors import counted
from surfacelab.io.reading.points import NonDetects, as_texts
from surfacelab.io.reading.table.censored import Rule, censored, lacks_its_limit
from surfacelab.io.reading.table.numbers import Cell, Style
from surfacelab.io.reading.table.skips import places
from surfacelab.io.reading.table.table import brief

_SUBJECTS = {
    "below": "Non-detects (<)",
    "above": "Results over a limit (>)",
    "negative": "Non-detects with a limit of 0 or less",
    "unstated": "Non-detects with no limit",
}


class Substitution:
    def __init__(self, rule: Rule, null_words: frozenset[str]) -> None:
        self._rule, self._null_words = rule, null_words
        self._found: dict[str, dict[int, str]] = defaultdict(dict)
        """For "below", "above", "negative" and "unstated", the cells by line."""

    @property
    def is_needed(self) -> bool:
        return bool(self._found)

    def number(self, cell: Cell, line: int, style: Style) -> float:
        """For a cell that is no plain number. NaN if the rule gives it none either."""
        if not isinstance(cell, str) or cell.casefold() in self._null_words:
            return math.nan
        share = self._rule.share
        if lacks_its_limit(cell):
            self._found["unstated"][line] = cell
            return 0.0 if share == 0 else math.nan
        if (found := censored(cell)) is None or math.isnan(limit := style.parse(found.limit)):
            return math.nan
        # A share of a negative limit, such as a logarithm, would lie above it.
        kind = "above" if not found.is_below else "below" if limit > 0 else "negative"
        self._found[kind][line] = cell
        return math.nan if share is None else limit * share if kind == "below" else limit

    def record(self, lines: Ints, values: Floats) -> NonDetects | None:
        """Of the points that were read."""
        if not self._found:
            return None
        cells = {line: cell for found in self._found.values() for line, cell in found.items()}
        rows = np.flatnonzero(np.isin(lines, list(cells)))
        rows = rows[np.argsort(lines[rows])]
        texts = as_texts([cells[line] for line in lines[rows].tolist()])
        rules = tuple(f"{subject} {self._fate(kind)}" for kind, subject in _SUBJECTS.items() if kind in self._found)
        return NonDetects(lines[rows], values[rows], texts, rules)

    def _fate(self, kind: str) -> str:
        if self._rule.share is None or (kind == "unstated" and self._rule.share):
            return "left out"
        return f"taken as {'the limit' if kind in ('above', 'negative') else self._rule.title}"

    def notes(self, label: str, unit: str) -> list[str]:
        notes = []
        for kind, cells in self._found.items():
            example = f'({"such as " * (len(cells) > 1)}"{brief(next(iter(cells.values())))}")'
            what = f"{counted(len(cells), 'result' if kind == 'above' else 'non-detect')} in {label} {example}"
            where = places(np.array(list(cells)), unit)
            if self._rule.share is None:
                notes.append(
                    f"Caution: without {what}, the surface is too {'low' if kind == 'above' else 'high'} there."
                )
            elif kind == "unstated" and self._rule.share:
                notes.append(
                    f"Caution: no limit is given for {what}, so the surface may be too high there. Write the limit, "
                    "as in <0.5, or take non-detects as zero (--non-detects zero)."
                )
            elif kind in ("above", "negative"):
                side = "higher" if kind == "above" else "lower"
                notes.append(f"Caution: took {what} as the limit, though the truth is {side}: {where}.")
            else:
                notes.append(
                    f"Caution: took {what} as {self._rule.title}: {where}. Another rule can be chosen (--non-detects)."
                )
        return notes
