"""The printed figures, which ship with the package."""

import csv
from importlib.resources import files


def printed(name: str) -> list[dict[str, str]]:
    """The rows of a paper's CSV file."""
    lines = files(__package__).joinpath(f"{name}.csv").read_text(encoding="utf-8").splitlines()
    return list(csv.DictReader(line for line in lines if not line.startswith("#")))
