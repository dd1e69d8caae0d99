"""What `info`, `fit` and `compare` do."""

import json
import textwrap
from argparse import Namespace
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from surfacelab.cli.output import export_settings, named_inputs, with_points
from surfacelab.cli.reading import read_file
from surfacelab.cli.settings import LINES, check_early, named_file, parse_options
from surfacelab.engine.analysis.compare import Contest
from surfacelab.engine.analysis.folds import checked_folds
from surfacelab.engine.analysis.ranking import table
from surfacelab.engine.arrays import Floats
from surfacelab.engine.errors import InputError, counted
from surfacelab.engine.fitting import AUTO, Fitted
from surfacelab.engine.frame import box
from surfacelab.engine.kinds import split_list
from surfacelab.engine.options import Description
from surfacelab.engine.schemes.registry import default_scheme
from surfacelab.io.atomic import check_destination
from surfacelab.io.crs import crs_title
from surfacelab.io.export import chosen_format, export
from surfacelab.io.points import Points
from surfacelab.io.read import read_points
from surfacelab.model.lines import lines_for
from surfacelab.model.recipe import fit_points, resolved

Say = Callable[[str], None]


def info(arguments: Namespace, say: Say) -> None:
    points = read_file(arguments, arguments.file)
    low, high = box(points.sites)
    ranges = [*zip(low.tolist(), high.tolist(), strict=True), (float(points.values.min()), float(points.values.max()))]
    _tell(points.notes, say)
    if arguments.json:
        summary = {
            "file": str(arguments.file),
            "points": len(points.values),
            "dimension": len(low),
            "columns": points.names,
            "ranges": ranges,
            "gradients": points.gradients is not None,
            "crs": points.crs,
            "notes": points.notes,
        }
        print(json.dumps(summary, indent=2))
        return
    slopes = "" if points.gradients is None else " with gradients"
    print(f"{arguments.file}: {counted(len(points.values), 'point')}{slopes}")
    for role, name, (least, most) in zip([*"xyz"[: len(low)], "value"], points.names, ranges, strict=True):
        print(f"  {role:5}  {name:{max(map(len, points.names))}}  {least:.12g} to {most:.12g}")
    if points.crs:
        print(f"  crs    {crs_title(points.crs)}")


def fit(arguments: Namespace, say: Say) -> None:
    # All that can be refused without the data is, before the slow steps.
    output, settings = arguments.output, export_settings(arguments)

    def check(dim: int) -> None:
        chosen_format(output, dim, **settings)
        check_destination(output)

    points, surface = fitted(arguments, say, check=check, output=output)
    written, *notes = export(surface, output, **with_points(settings, arguments, points))
    say(written)
    _tell(notes, say)


def fitted(
    arguments: Namespace,
    say: Say,
    file: Path | None = None,
    *,
    check: Callable[[int], None] = lambda dim: None,
    output: Path | None = None,
) -> tuple[Points, Fitted]:
    """Read and fit as the flags say. `check` may refuse a dimension, and `output` must be none of the inputs."""

    def planned(dim: int) -> tuple[str, dict[str, Any]]:
        check(dim)
        scheme = default_scheme(dim) if arguments.scheme is None else arguments.scheme
        return scheme, parse_options(arguments.set, scheme, dim)

    check_early(arguments, planned)
    points = read_file(arguments, file or arguments.file)
    with _naming(points):
        scheme, typed = planned(points.sites.shape[1])
    options = _with_files(typed, arguments, points)
    if output is not None and output.exists():
        sources = [points.path, *(bound.path for bound in options.get("bounds") or () if isinstance(bound, Points))]
        sources += [*filter(None, map(named_file, typed.values())), *named_inputs(arguments)]
        if any(source.exists() and output.samefile(source) for source in sources):
            raise InputError(f"{output} is the input file. Choose another name for the output.")
    _tell(_file_notes(points, options), say)
    if scheme == AUTO:
        with _naming(points):
            contest = _contest(points, options)
        surface = contest.adopt(partial(fit_points, points))
    else:
        surface = fit_points(points, scheme, options)
    _tell(surface.notes, say)
    return points, surface


def compare(arguments: Namespace, say: Say) -> None:
    checked_folds(arguments.folds, arguments.blocks)
    check_early(arguments, partial(parse_options, arguments.set, AUTO))
    points = read_file(arguments, arguments.file)
    with _naming(points):
        typed = parse_options(arguments.set, AUTO, points.sites.shape[1])
    options = _with_files(typed, arguments, points)
    _tell(_file_notes(points, options), say)
    with _naming(points):
        ranking = _contest(points, options, folds=arguments.folds, blocks=arguments.blocks).ranking()
    _tell(ranking.notes, say)
    scores = [replace(score, options=score.options | typed) for score in ranking]
    if arguments.json:
        summary = {
            "file": str(arguments.file),
            "ranking": [*map(asdict, scores)],
            "notes": _file_notes(points, options) + ranking.notes,
        }
        # An infinite bound is no bound, and JSON has no word for it.
        print(json.dumps(json.loads(json.dumps(summary), parse_constant=lambda _: None), indent=2))
    else:
        print(table(scores))


def option_help(name: str, description: Description, schemes: list[str]) -> str:
    """`schemes` are those that take it, if not all do."""
    text = description.help + (f" ({', '.join(schemes)})" if schemes else "")
    form = description.kind.form
    return f"  {name}={form}\n" + textwrap.indent(textwrap.fill(text, 72, break_on_hyphens=False), " " * 6)


def _contest(points: Points, options: dict[str, Any], **how: Any) -> Contest:
    return Contest(points.sites, points.values, options, lines=points.lines, resolve=partial(resolved, points), **how)


@contextmanager
def _naming(points: Points) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        prefix = f"{points.path.name}: "
        raise InputError(prefix + str(error).removeprefix(prefix)) from None


def _tell(notes: list[str], say: Say) -> None:
    for note in notes:
        say(f"note: {note}")


def _with_files(options: dict[str, Any], arguments: Namespace, points: Points) -> dict[str, Any]:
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
            options[name] = lines_for(path, name, points, options.get("crs"))
    return options


def _file_notes(points: Points, options: dict[str, Any]) -> list[str]:
    return [*points.notes, *(note for name in LINES for note in getattr(options.get(name), "notes", ()))]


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
