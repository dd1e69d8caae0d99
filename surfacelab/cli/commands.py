"""What `info`, `fit` and `compare` do."""

import json
from argparse import Namespace
from dataclasses import asdict, replace
from functools import partial

from surfacelab.cli.fitting import contest_of, file_notes, fitted, naming_file_of, with_files
from surfacelab.cli.output import export_settings, uncertainty_settings, with_points
from surfacelab.cli.progress import Say, tell
from surfacelab.cli.reading import read_file
from surfacelab.cli.settings import check_early, parse_options
from surfacelab.engine.base.errors import counted
from surfacelab.engine.base.frame import box
from surfacelab.engine.fitting import AUTO
from surfacelab.engine.ground.systems import crs_title
from surfacelab.engine.validation.folds import checked_folds
from surfacelab.engine.validation.ranking import table
from surfacelab.io.disk.atomic import check_destination
from surfacelab.io.reading.faces import Tin
from surfacelab.io.writing.export import chosen_format, export


def info(arguments: Namespace, say: Say) -> None:
    points = read_file(arguments, arguments.file)
    low, high = box(points.sites)
    ranges = [*zip(low.tolist(), high.tolist(), strict=True), (float(points.values.min()), float(points.values.max()))]
    triangles = len(points.faces.triangles) if isinstance(points.faces, Tin) else 0
    tell(points.notes, say)
    if arguments.json:
        summary = {
            "file": str(arguments.file),
            **({"files": [*map(str, points.files)]} if points.files else {}),
            "points": len(points.values),
            "dimension": len(low),
            "columns": points.names,
            "ranges": ranges,
            "gradients": points.gradients is not None,
            **({"triangles": triangles} if triangles else {}),
            "crs": points.crs,
            "notes": points.notes,
        }
        print(json.dumps(summary, indent=2))
        return
    slopes = "" if points.gradients is None else " with gradients"
    print(f"{points.title if points.files else arguments.file}: {counted(len(points.values), 'point')}{slopes}")
    for role, name, (least, most) in zip([*"xyz"[: len(low)], "value"], points.names, ranges, strict=True):
        print(f"  {role:5}  {name:{max(map(len, points.names))}}  {least:.12g} to {most:.12g}")
    if triangles:
        print(f"  faces  {counted(triangles, 'triangle')}")
    if points.crs:
        print(f"  crs    {crs_title(points.crs)}")


def fit(arguments: Namespace, say: Say) -> None:
    # All that can be refused without the data is, before the slow steps.
    output, settings = arguments.output, export_settings(arguments) | uncertainty_settings(arguments)

    def check(dim: int) -> None:
        chosen_format(output, dim, **settings)
        check_destination(output)

    points, surface = fitted(arguments, say, check=check, output=output)
    written, *notes = export(surface, output, **with_points(settings, arguments, points, surface.crs))
    say(written)
    tell(notes, say)


def compare(arguments: Namespace, say: Say) -> None:
    checked_folds(arguments.folds, arguments.blocks)
    check_early(arguments, partial(parse_options, arguments.set, AUTO))
    points = read_file(arguments, arguments.file)
    with naming_file_of(points):
        typed = parse_options(arguments.set, AUTO, points.sites.shape[1])
    options = with_files(typed, arguments, points)
    tell(file_notes(points, options), say)
    with naming_file_of(points):
        ranking = contest_of(points, options, folds=arguments.folds, blocks=arguments.blocks).ranking()
    tell(ranking.notes, say)
    if isinstance(points.faces, Tin):
        tell(["Caution: points are left out in turn, so these figures are not for the file's own triangles."], say)
    scores = [replace(score, options=score.options | typed) for score in ranking]
    if arguments.json:
        summary = {
            "file": str(arguments.file),
            "ranking": [*map(asdict, scores)],
            "notes": file_notes(points, options) + ranking.notes,
        }
        # An infinite bound is no bound, and JSON has no word for it.
        print(json.dumps(json.loads(json.dumps(summary), parse_constant=lambda _: None), indent=2))
    else:
        print(table(scores))
