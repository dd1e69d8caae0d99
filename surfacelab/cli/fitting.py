"""From the flags to a fit: reading the points, and the files and columns that the options name."""

from argparse import Namespace
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from surfacelab.cli.output import check_not_input, named_inputs
from surfacelab.cli.progress import Say, tell
from surfacelab.cli.reading import line_choices, read_file
from surfacelab.cli.settings import LINES, check_early, named_file, parse_options
from surfacelab.engine.base.arrays import Floats
from surfacelab.engine.base.errors import InputError
from surfacelab.engine.bform.volume import Fitted
from surfacelab.engine.data.option_types import split_list
from surfacelab.engine.data.options import MESHING
from surfacelab.engine.fitting import AUTO
from surfacelab.engine.schemes.registry import SCHEMES, default_scheme
from surfacelab.engine.validation.compare import Contest
from surfacelab.io.reading.faces import Faces, Tin
from surfacelab.io.reading.lines.source import LineSource
from surfacelab.io.reading.points import Points
from surfacelab.io.reading.read import read_points
from surfacelab.model.fitting.fit import fit_points, resolved
from surfacelab.model.fitting.notes import before_fit
from surfacelab.model.fitting.own_triangles import AS_MADE
from surfacelab.model.points.lines import lines_for


def fitted(
    arguments: Namespace,
    say: Say,
    file: Path | None = None,
    *,
    check: Callable[[int], None] = lambda dim: None,
    output: Path | None = None,
    as_made: bool = False,
) -> tuple[Points, Fitted]:
    """Read and fit as the flags say. `check` may refuse a dimension, and `output` must be none of the inputs.

    With `as_made`, a TIN or a grid keeps its triangles whatever the scheme, which was chosen for another file.
    """

    def planned(dim: int, scheme: str | None = arguments.scheme) -> tuple[str, dict[str, Any]]:
        check(dim)
        scheme = default_scheme(dim) if scheme is None else scheme
        return scheme, parse_options(arguments.set, scheme, dim)

    check_early(arguments, planned)
    points = read_file(arguments, file or arguments.file)
    with naming_file_of(points):
        # A grid that is fitted to a file is being resampled or filled, for which its nodes are points like any others.
        is_made = isinstance(points.faces, Tin if output else Faces)
        keeps = is_made and (as_made or (arguments.scheme is None and _suit_own_triangles(arguments.set)))
        scheme, typed = planned(points.sites.shape[1], AS_MADE if keeps else arguments.scheme)
    options = with_files(typed, arguments, points)
    if output is not None:
        sources = [*points.paths, *(bound.path for bound in options.get("bounds") or () if isinstance(bound, Points))]
        check_not_input(output, [*sources, *filter(None, map(named_file, typed.values())), *named_inputs(arguments)])
    tell(file_notes(points, options), say)
    if scheme == AUTO:
        with naming_file_of(points):
            contest = contest_of(points, options, quick=True)
        surface = contest.adopt(partial(fit_points, points))
    else:
        surface = fit_points(points, scheme, options)
    tell(surface.notes, say)
    return points, surface


def _suit_own_triangles(settings: list[str]) -> bool:
    names = {setting.partition("=")[0].strip() for setting in settings}
    return names <= SCHEMES[AS_MADE].options.describe().keys() - set(MESHING)


def contest_of(points: Points, options: dict[str, Any], **how: Any) -> Contest:
    return Contest(points.sites, points.values, options, lines=points.lines, resolve=partial(resolved, points), **how)


@contextmanager
def naming_file_of(points: Points) -> Iterator[None]:
    """Put the file's name before each refusal that lacks it."""
    try:
        yield
    except InputError as error:
        prefix = f"{points.title}: "
        raise InputError(prefix + points.naming_files(str(error).removeprefix(prefix))) from None


def with_files(options: dict[str, Any], arguments: Namespace, points: Points) -> dict[str, Any]:
    """With `Points` for each column or file that an option names."""
    options = dict(options)
    if isinstance(options.get("bounds"), tuple):
        options["bounds"] = tuple(_read_bound(bound, arguments, points) for bound in options["bounds"])
    if isinstance(weights := options.get("weights"), str):
        options["weights"] = _read_column(weights.removeprefix("column:"), arguments, points)
    if path := named_file(options.get("extra_values")):
        options["extra_values"] = _read_extra_values(path, arguments)
    for name in LINES:
        if path := named_file(options.get(name)):
            options[name] = lines_for(LineSource(path), name, points, options, **line_choices(arguments, name, path))
    return options


def file_notes(points: Points, options: dict[str, Any]) -> list[str]:
    return [*before_fit(points.notes), *(note for name in LINES for note in getattr(options.get(name), "notes", ()))]


def _read_extra_values(path: Path, arguments: Namespace) -> Floats:
    """(k, 4). The file is laid out as `--extra-points` writes it, whatever the layout of the data's file."""
    measured = read_points(path, (0, 1, 2, 3), gradients=(), nulls=arguments.null)
    return np.column_stack([measured.sites, measured.values])


def _read_column(name: str, arguments: Namespace, points: Points) -> Points:
    """The same sites with another column's values."""
    sites = points.names if arguments.columns is None else split_list(arguments.columns)
    return read_file(arguments, arguments.file, [*sites[: points.sites.shape[1]], name])


def _read_bound(bound: Any, arguments: Namespace, points: Points) -> Any:
    """The points that "column:NAME" or "file:PATH" stands for."""
    if not isinstance(bound, str):
        return bound
    kind, _, name = bound.partition(":")
    if kind == "file":
        return read_file(arguments, Path(name))
    if kind == "column":
        return _read_column(name, arguments, points)
    raise InputError(f"A bound must be a number, none, column:NAME or file:PATH, not '{bound}'.")
