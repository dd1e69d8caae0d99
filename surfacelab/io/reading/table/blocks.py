"""A run of lines from a text file, parsed at once by numpy.loadtxt wherever that reads them as we would."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from itertools import chain

import numpy as np

from surfacelab.io.reading.points import as_texts
from surfacelab.io.reading.table.numbers import is_numeric
from surfacelab.io.reading.table.splitting import ALIGNED, COMMENT, SPACES, Row, Spans, is_blank, rows_of, split
from surfacelab.io.reading.table.table import Parsed, Table

_MAY_BE_COMMENT = re.compile(r"\n[^\S\n]*[#%!>/`]")
_FEW = 200
_SHORT = 16
"""Texts of fewer ASCII letters are read as bytes, which is much faster."""


@dataclass(frozen=True)
class Dialect:
    separator: str
    spans: Spans = ()
    comments: re.Pattern[str] = COMMENT


@dataclass
class TextBlock:
    text: str
    first: int
    dialect: Dialect
    _counted: int = 0

    @cached_property
    def lines(self) -> list[str]:
        return self.text.split("\n")

    @property
    def length(self) -> int:
        """In lines, of which a respelled block has as many."""
        return self._counted or len(self.lines)

    def rows(self) -> Iterator[Row]:
        return rows_of(self.lines, self.first, self.dialect.separator, self.dialect.spans, self.dialect.comments)

    def row_at(self, line: int) -> Row:
        text = self.lines[line - self.first]
        return Row(line, split(text, self.dialect.separator), text)

    def numbers(self, columns: Sequence[int], texts: Sequence[int], table: Table) -> Parsed | None:
        separator, decimals = self.dialect.separator, {table.styles[column].decimal for column in columns}
        if separator == ALIGNED or len(decimals) > 1 or separator in decimals:
            return None
        if separator == SPACES and any(blank in self.text for blank in "\xa0\u2009\u202f"):
            return None
        if (written := self._without_comments(len(columns))) is None:
            return None
        text = written if decimals == {"."} else written.replace(".", "x").replace(",", ".")
        for spelled in _spellings(text, separator, bool(texts)):
            if found := self._load(spelled, columns, texts if spelled is written else (), table):
                break
        else:
            return None
        # A row of nothing but NaN may have been blank, which is no cause for a report.
        if spelled is not text and np.isnan(found.numbers[np.isnan(found.numbers[:, 0])]).all(axis=1).any():
            return None
        if texts and spelled is not written:  # What was respelled for the numbers' sake must not show in the texts.
            words = self._load(written, (), texts, table)
            return words and found._replace(texts=words.texts)
        return found

    def _without_comments(self, wanted: int) -> str | None:
        """With an empty line for each. None if one of them may be a row of data, which has to be reported."""
        text, spans = self.text, []
        for mark in "#%!>/`":
            if mark not in text or (text.count(mark, 0, 4000) > 20 and not _MAY_BE_COMMENT.search("\n" + text)):
                continue  # Dates put a mark in every row, and those are too many to look at one by one.
            end = 0
            while (at := text.find(mark, end)) >= 0:
                start, end = text.rfind("\n", 0, at) + 1, text.find("\n", at) % (len(text) + 1)
                if not text[start:at].strip() and self.dialect.comments.match(line := text[start:end]):
                    if sum(map(is_numeric, split(line, self.dialect.separator))) >= wanted - 1:
                        return None
                    spans.append((start, end))
        edges = [0, *chain.from_iterable(sorted(spans)), len(text)]
        return "".join(text[start:end] for start, end in zip(edges[::2], edges[1::2], strict=True)) if spans else text

    def _load(self, text: str, columns: Sequence[int], texts: Sequence[int], table: Table) -> Parsed | None:
        lines, separator = self.lines if text is self.text else text.split("\n"), self.dialect.separator
        self._counted = len(lines)
        count = len(split(next(filter(None, lines), ""), separator))
        if count <= max(*columns, *table.layout.numeric):
            return None
        delimiter = None if separator == SPACES else separator
        for word in (f"S{_SHORT}", "O") if text.isascii() else ("O",):
            # With a field for every cell, loadtxt refuses rows of another length, in which cells may have moved.
            fields = [(str(c), "f8" if c in columns else word if c in texts else "U1") for c in range(count)]
            try:
                found = np.loadtxt(lines, fields, comments=None, delimiter=delimiter, quotechar='"', ndmin=1)
            except ValueError:
                return None
            if word == "O" or not any(_is_cut(found[str(c)]) for c in texts if c < count):
                break
        places = np.arange(len(lines))
        if len(found) < len(lines):
            places = np.delete(places, _empty(lines, len(lines) - len(found)))
        if len(found) != len(places) or any((found[str(c)] != "").any() for c in range(table.layout.width, count)):
            return None
        if list(columns) == list(range(count)):
            numbers = found.view(float).reshape(-1, count)
        else:
            numbers = np.array([found[str(column)] for column in columns]).T
        words = [as_texts(found[str(c)] if c < count else [""] * len(found)) for c in texts]
        padded = any(mark in text for mark in ('"' if separator == SPACES else " \t\xa0".replace(separator, "")))
        return Parsed(numbers, places + self.first, [*map(np.strings.strip, words)] if padded else words)


def _is_cut(words: np.ndarray) -> bool:
    return bool(words[:, None].view(np.uint8)[:, -1].any())


def _empty(lines: list[str], most: int) -> list[int]:
    found = [-1]
    with suppress(ValueError):
        for _ in range(most):
            found.append(lines.index("", found[-1] + 1))
    return found[1:]


def _with_nan(text: str) -> str:
    """For "NA". While there are few, they are sought by their first letter, which is ten times as fast."""
    pieces: list[str] = []
    start, at = 0, -1
    for _ in range(_FEW):
        if (at := text.find("N", at + 1)) < 0:
            return "nan".join([*pieces, text[start:]]) if pieces else text
        if text.startswith("NA", at):
            pieces.append(text[start:at])
            start = at + 2
    return text.replace("NA", "nan") if "NA" in text else text


def _spellings(text: str, separator: str, worded: bool) -> Iterator[str]:
    """As it is, then with the commonest nulls as loadtxt knows them: one would slow its whole block sevenfold."""
    if worded:
        yield text
    if (respelled := _with_nan(text)) is not text or not worded:
        yield (text := respelled)
    if not is_blank(separator):
        text += "\n"
        for end in (separator, separator, "\n"):  # Twice, because neighbours share a separator.
            text = text.replace(separator + end, f"{separator}nan{end}")
        yield text[:-1]
