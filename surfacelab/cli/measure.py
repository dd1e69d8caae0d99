"""What `measure` does."""

import json
from argparse import ArgumentParser, Namespace
from dataclasses import asdict
from pathlib import Path
from typing import Any

from surfacelab.cli.fitting import fitted
from surfacelab.cli.output import typed_line
from surfacelab.cli.progress import Say, tell
from surfacelab.cli.reading import READING_FLAGS
from surfacelab.engine.base.errors import InputError, listed
from surfacelab.engine.bform.volume import Fitted
from surfacelab.engine.ground.units import UNITS
from surfacelab.engine.products.measuring.measures import TITLES, figure_text, unit_text
from surfacelab.io.container.archive import is_archive
from surfacelab.io.reading.lines.read import read_outlines
from surfacelab.model.document.project_file import load
from surfacelab.model.fitting.measuring import measure as measure_surface

_LINE_FLAGS = "heights", "boundary_layers", "breakline_layers"


def add_measure_flags(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("what to measure")
    group.add_argument("--polygon", metavar="FILE", help="or X,Y,X,Y,...; the default is the whole surface")
    group.add_argument("--polygon-layers", metavar="NAME[,NAME...]", help="the layers of that file, if it is a drawing")
    group.add_argument(
        "--base", default="0", metavar="LEVEL", help="or a project, TIN or grid, or points to fit alike (default: 0)"
    )
    group.add_argument("--unit", choices=UNITS, help="give areas in its square, and volumes in its cube")
    group.add_argument("--json", action="store_true", help="print JSON")


def measure(arguments: Namespace, say: Say) -> None:
    polygon, base = typed_line(arguments.polygon, "--polygon"), _base(arguments.base)
    if arguments.polygon_layers is not None and not isinstance(polygon, Path):
        raise InputError("--polygon-layers is for a file of lines. Give it with --polygon FILE.")
    points, surface = None, _saved(arguments.file)
    if surface is None:
        points, surface = fitted(arguments, say)
    elif not isinstance(base, Path) or is_archive(base):
        given = [
            f"--{name.replace('_', '-')}" for name in ("scheme", "set", *READING_FLAGS) if getattr(arguments, name)
        ]
        if given:
            raise InputError(f"{arguments.file.name} is fitted already. Leave out {listed(given, len(given))}.")
    if isinstance(base, Path):
        base = _saved(base) or _fitted_base(arguments, say, base, shares_options=points is None)
    if isinstance(polygon, Path):
        polygon = read_outlines(polygon, points, {"crs": surface.crs}, arguments.polygon_layers)
    found = measure_surface(surface, polygon, base, unit=arguments.unit)
    tell(found.notes, say)
    if arguments.json:
        print(json.dumps({"file": str(arguments.file), **asdict(found)}, indent=2))
        return
    for name, title in TITLES.items():
        print(f"{title:24}{figure_text(found, name):>20} {unit_text(found, name)}")


def _fitted_base(arguments: Namespace, say: Say, path: Path, shares_options: bool) -> Fitted:
    """Options describe the data that they came with. Only beside a project, which takes none, are they the base's."""
    if arguments.set and not shares_options:
        tell([f"--set does not apply to the base. To give {path.name} options, fit it to a .surfacelab file."], say)
        arguments = Namespace(**vars(arguments) | dict.fromkeys(_LINE_FLAGS) | {"set": []})
    return fitted(
        arguments, lambda text: say(text.replace("note: ", "note: Base: ", 1)), path, as_made=not shares_options
    )[1]


def _saved(path: Path) -> Any:
    return load(path) if is_archive(path) else None


def _base(text: str) -> Any:
    try:
        return float(text)
    except ValueError:
        if not Path(text).is_file():
            raise InputError(f"--base takes a level or a file, and '{text}' is neither.") from None
        return Path(text)
