"""From typed flags to the options of a scheme."""

from argparse import Namespace
from collections.abc import Callable
from pathlib import Path
from typing import Any

from surfacelab.engine.base.errors import InputError
from surfacelab.engine.data.option_types import split_list
from surfacelab.engine.fitting import AUTO
from surfacelab.engine.ground.systems import checked_crs
from surfacelab.engine.schemes.registry import find_scheme, schemes_for
from surfacelab.engine.validation.candidates import description_of, schemes_taking, stated

LINES = "boundary", "breaklines", "faults"
_SOME_LINES = [[(0, 0), (1, 0), (0, 1)]]


def check_early(arguments: Namespace, check: Callable[[int], Any]) -> None:
    """Before the file is read, refuse what `check` refuses for every dimension that the data may have."""
    columns = 0 if arguments.columns is None else len(split_list(arguments.columns))
    dims = [columns - 1] if columns in (3, 4) else [3, 2] if _speaks_of_volumes(arguments) else [2, 3]
    refusals = []
    for dim in dims:
        try:
            check(dim)
            return
        except InputError as error:
            refusals.append(error)
    raise refusals[0]


def parse_options(settings: list[str], scheme: str, dim: int) -> dict[str, Any]:
    chosen = None if scheme == AUTO else find_scheme(scheme, dim).options
    options = {}
    for setting in settings:
        name, equals, text = (part.strip() for part in setting.partition("="))
        if not equals:
            raise InputError(f"--set takes KEY=VALUE, such as bounds=0,none, not '{setting}'.")
        kind = (chosen.description_of(name, scheme) if chosen else description_of(name, dim)).kind
        options[name] = text if name in ("extra_values", *LINES) and named_file(text) else kind.parse(text)
        is_text = name in LINES and isinstance(options[name], str)
        if is_text and not named_file(text) and Path(text).suffix[1:].isalpha():  # "file:" may be left out
            options[name] = f"file:{text}"
    if options.get("crs") is not None:
        checked_crs(options["crs"])
    # What names a file or a column is checked once that has been read.
    later = {
        "bounds": isinstance(bounds := options.get("bounds"), tuple) and any(isinstance(b, str) for b in bounds),
        "weights": str(options.get("weights")).startswith("column:"),
        "extra_values": named_file(options.get("extra_values")) is not None,
    }
    # Some lines stand in for a file's, so that the options that need them, or exclude them, are checked now.
    standing = {name: _SOME_LINES for name in LINES if named_file(options.get(name))}
    if scheme == AUTO:
        options = stated(options, dim)
        scheme = schemes_taking(options, [], dim)[0]
    now = {name: value for name, value in options.items() if not later.get(name)}
    find_scheme(scheme, dim).options.checked(now | standing, scheme)
    return options


def named_file(value: Any) -> Path | None:
    """The path in "file:PATH"."""
    return Path(value.removeprefix("file:")) if isinstance(value, str) and value.startswith("file:") else None


def _speaks_of_volumes(arguments: Namespace) -> bool:
    given = vars(arguments)
    parts = given.get("slice") is not None or given.get("level") is not None or given.get("extra_points")
    own_scheme = given.get("scheme") in schemes_for(3).keys() - schemes_for(2).keys()
    return bool(parts or own_scheme or str(given.get("output")).lower().endswith(".vti"))
