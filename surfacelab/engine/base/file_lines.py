"""How messages name a point by its line in a file. Points that were added count -1, -2 and so on."""

import re
from collections.abc import Sequence

PER_FILE = 10**10
"""In a set of several files, line 7 of the second is numbered 2 * PER_FILE + 7."""


def line_title(line: int) -> str:
    if line < 0:
        return f"new point {-line}"
    file, line = divmod(int(line), PER_FILE)
    return f"line {line} of file {file}" if file else f"line {line}"


def with_file_names(text: str, names: Sequence[str]) -> str:
    """In place of their numbers, which are all that a fit knows."""
    return re.sub(r"(?<=\d of )file (\d+)", lambda file: names[int(file[1]) - 1], text) if names else text
