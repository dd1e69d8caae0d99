"""Recognising files that are not tables of points, so that they are refused and never misread."""

import re
from collections.abc import Iterator, Sequence
from itertools import islice
from pathlib import Path

from surfacelab.engine.base.errors import InputError
from surfacelab.io.reading.table.foreign import EXPORT, foreign_format
from surfacelab.io.reading.table.names import has_axes
from surfacelab.io.reading.table.numbers import readings
from surfacelab.io.reading.table.splitting import is_comment

LOAD_AS_LINES = (
    "Open the measurements first, then load it as their Boundary or Breaklines under Site (--set boundary=FILE or "
    "--set breaklines=FILE)."
)
_CONTROLS = re.compile(r"[\x01-\x08\x0e-\x19\x1c\x1d]")
BLN_HEADER = re.compile(r'"?(\d{1,9})"?(?:[,;\s]+"?([01])"?)?(?:[,;\s]+(?:"[^"]*"|[^\W\d].*))*[,;\s]*')
_DASH = r"\s*[-–]\s*"
_NUMBERED = re.compile(rf"[A-Za-z_]*\d+[A-Za-z]?(?:{_DASH}[A-Za-z_]*\d+[A-Za-z]?)+")


def not_a_table(what: str, remedy: str = EXPORT) -> InputError:
    return InputError(f"this is {what}, which cannot be read as a table of points. {remedy}")


def refuse_binary_formats(head: bytes) -> None:
    if other := foreign_format(head):
        raise not_a_table(*other)


def is_binary(head: str) -> bool:
    opening = head[:20_000]
    return len(_CONTROLS.findall(opening)) > 2 + len(opening) / 100 or opening.count("\0") > len(opening) / 2


def refuse_text_formats(head: str) -> None:
    """`head` is the decoded start of the file."""
    if is_binary(head):
        raise not_a_table("a binary file")
    if re.search(r"(?m)^\s*equation\s*=\s*[\"'](poisson|elliptic|biharmonic)", head[:20_000], re.IGNORECASE):
        raise not_a_table("a problem file", "Use 'surfacelab solve', or surfacelab.solve.")
    if other := foreign_format(b"", head):
        raise not_a_table(*other)


def refuse_line_formats(head: str, path: Path) -> None:
    rows = head.lstrip("\ufeff").split("\n")
    if is_bln(rows, path):
        raise InputError(f"this is a Surfer boundary (BLN) file, which holds lines and no points. {LOAD_AS_LINES}")
    if is_numbered(rows):
        raise InputError(f"this is a list of breaklines by point number, and holds no points. {LOAD_AS_LINES}")


def content_rows(rows: Sequence[str]) -> Iterator[tuple[int, str]]:
    """Those that are not blank or comments, under their line numbers."""
    stripped = ((number, row.strip().rstrip(",; \t")) for number, row in enumerate(rows, 1))
    return ((number, row) for number, row in stripped if row and not is_comment(row))


def bln_vertex(row: str) -> list[float] | None:
    """Two or three numbers. Commas separate them, unless something else does."""
    row = row.replace('"', "").replace("\xa0", " ")
    marked = ";" in row or (re.search(r"[^,\s]\s+[^,\s]", row) and not re.search(r",\s|\s,|\.", row))
    cells = re.split(r"\s*;\s*|\s+" if marked else r"\s*,\s*|\s+", row.strip())
    numbers = [readings(cell.replace(",", "."))[0] for cell in cells[:4]]
    return [n for n in numbers if n is not None] if len(cells) in (2, 3) and None not in numbers else None


def is_bln(rows: Sequence[str], path: Path) -> bool:
    """A vertex count, a flag and perhaps a name; that many vertices; then the same again, or the end.

    A file named .bln is one unless it plainly is a table, so that a bad header is reported and not taken for a vertex.
    """
    content = (row[:200] for _, row in content_rows(rows))
    first, second = next(content, ""), next(content, "")
    header = BLN_HEADER.fullmatch(first)
    if path.suffix.lower() == ".bln":
        is_ring = not (header and int(header[1])) and first in content
        return not is_ring and not has_axes(re.split(r"[\s,;]+", first.replace('"', "")))
    if not header or bln_vertex(second) is None:
        return False
    count = int(header[1])
    ending = [second, *islice(content, count)][count - 1 :]
    if count < 2 or not ending:
        return False
    # A count alone also heads many a plain list of points.
    return bool(BLN_HEADER.fullmatch(ending[1])) if len(ending) > 1 else first != header[1]


def point_numbers(row: str) -> list[str]:
    """The names in "12-13-14". Blanks or commas may join them too, and a comment may follow."""
    return re.findall(r"[^-–\s,;\"]+", re.split(r"\s(?:#|//|!)", row)[0])


def is_numbered(rows: Sequence[str], *, surely: bool = True) -> bool:
    """Whether most rows are point numbers joined by dashes. Joined otherwise, they could be whole coordinates."""
    sample = [re.split(r"\s(?:#|//|!)", row)[0].strip('" ') for _, row in islice(content_rows(rows), 50)]
    if surely:
        found = sum(bool(_NUMBERED.fullmatch(row)) and not re.search(r"\s-\d", row) for row in sample)
    else:
        found = sum(bool(re.fullmatch(r'[-–\w\s,;"]*\d\w*', row)) for row in sample)
    return bool(found) and 2 * found >= len(sample)
