"""What `measure` does."""

import json
from argparse import ArgumentParser, Namespace
from dataclasses import asdict
from pathlib import Path
from typing import Any

from surfacelab.cli.output import check_not_input, typed_contours, typed_line, typed_numbers
from surfacelab.cli.progress import Say, tell
from surfacelab.cli.surveys import add_survey_flags, input_files, surveys
from surfacelab.engine.base.errors import InputError
from surfacelab.engine.ground.units import UNITS
from surfacelab.engine.products.measuring.measures import BULKED, TITLES, Measures, figure_text, unit_text
from surfacelab.io.disk.atomic import check_destination, together
from surfacelab.io.reading.lines.heights import NO_HEIGHTS
from surfacelab.io.reading.lines.read import lines_of
from surfacelab.io.reading.lines.source import LineSource
from surfacelab.io.writing.export import chosen_format, export
from surfacelab.io.writing.report import Section, check_report_path
from surfacelab.model.fitting.earthworks import TOE, Earthworks, check_settings, checked_levels, compute, stepped_levels
from surfacelab.model.fitting.earthworks_report import bulking_table, volume_table, water_tables, write_report
from surfacelab.model.fitting.plots import plots_of

_CONTOURED = ".geojson", ".json", ".dxf", ".png", ".pdf"


def add_measure_flags(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("what to measure")
    group.add_argument("--polygon", metavar="FILE", help="or X,Y,X,Y,...; the default is the whole surface")
    group.add_argument("--polygon-layers", metavar="NAME[,NAME...]", help="the layers of that file, if it is a drawing")
    group.add_argument("--by", metavar="ATTRIBUTE", help="a row for each of its values, or with auto for each polygon")
    add_survey_flags(group)
    group.add_argument("--unit", choices=UNITS, help="give areas in its square, and volumes in its cube")
    group.add_argument("--swell", type=float, metavar="FACTOR", help="such as 1.25: also give the cut's loose volume")
    group.add_argument("--fill-factor", type=float, metavar="FACTOR", help="the bank volume for a unit of fill")
    group.add_argument("--levels", metavar="FROM:TO:STEP", help="or A,B,...: the area and volume of water at each")
    group = parser.add_argument_group("the results")
    group.add_argument("--json", action="store_true", help="print JSON")
    files: dict[str, Any] = {"action": "append", "default": [], "type": Path, "metavar": "OUT"}
    group.add_argument("--report", **files, help="a .pdf or .csv for a client; may be repeated")
    group.add_argument("--title", help="of the report")
    group.add_argument("--difference", **files, help="surface less base, in any format of fit; may be repeated")
    group.add_argument("--spacing", metavar="H", help="of the difference's grid or mesh")
    group.add_argument("--contours", metavar="INTERVAL", help="or A,B,... or auto: the difference's, .geojson or .dxf")


def measure(arguments: Namespace, say: Say) -> None:
    # All that can be refused without the data is, before the slow steps.
    polygon, levels = typed_line(arguments.polygon, "--polygon"), _levels(arguments.levels)
    for flag in ("polygon_layers", "by"):
        if getattr(arguments, flag) is not None and not isinstance(polygon, Path):
            raise InputError(f"--{flag.replace('_', '-')} is for a file of lines. Give it with --polygon FILE.")
    check_settings(arguments.unit, arguments.swell, arguments.fill_factor)
    differences = _checked_outputs(arguments, [*input_files(arguments), *[polygon] * isinstance(polygon, Path)])

    existing, base = surveys(arguments, say)
    surface, points = existing.surface, existing.sheet.points if existing.sheet else None
    if isinstance(polygon, Path):
        ground, heights = {"crs": surface.crs, "value_unit": surface.value_unit}, None if base == TOE else NO_HEIGHTS
        polygon = lines_of(LineSource(polygon), points, ground, heights, arguments.polygon_layers)
    plots, notes = plots_of(polygon, surface, arguments.by == "auto" or arguments.by or False, as_toes=base == TOE)
    factors = arguments.swell, arguments.fill_factor
    job = Earthworks(existing, base, plots, arguments.unit, *factors, levels, arguments.title or "", tuple(notes))
    found = compute(job)
    tell(found.notes, say)
    with together():
        written = [write_report(job, found, path) for path in arguments.report]
        written += [export(job.difference, path, **settings) for path, settings in differences.items()]
    for first, *more in written:
        say(first)
        tell(more, say)
    if differences:
        tell(job.difference.notes[:1], say)
    if arguments.json:
        print(json.dumps({"file": str(arguments.file), **_asked_for(found)}, indent=2))
        return
    for name, title in TITLES.items():
        print(f"{title:24}{figure_text(found, name):>20} {unit_text(found, name)}")
    for table in (
        *[volume_table(job, found)] * bool(found.rows),
        *bulking_table(job, found),
        *water_tables(job, found),
    ):
        print(f"\n{_as_text(table)}")


def _checked_outputs(arguments: Namespace, inputs: list[Path]) -> dict[Path, dict[str, Any]]:
    """The arguments of `export` for each file of the difference."""
    outputs = [*arguments.report, *arguments.difference]
    if len({path.resolve() for path in outputs}) < len(outputs):
        raise InputError("Two of the outputs have the same name. Give each its own.")
    if arguments.title is not None and not arguments.report:
        raise InputError("--title is for a report. Give it with --report OUT.")
    for path in arguments.report:
        check_report_path(path)
    given = {
        "contours": typed_contours(arguments.contours),
        "spacing": typed_numbers(arguments.spacing, "--spacing"),
    }
    differences = {}
    for path in arguments.difference:
        suffix = path.suffix.lower()
        name = "contours" if suffix in _CONTOURED and (suffix != ".dxf" or given["contours"]) else "spacing"
        differences[path] = {name: given[name]}
        chosen_format(path, 2, **differences[path])
        check_destination(path)
    for name, value in given.items():
        if value is not None and not any(name in settings for settings in differences.values()):
            example = "depth.geojson" if name == "contours" else "depth.tif"
            raise InputError(f"--{name} is for a file of the difference, such as --difference {example}.")
    for path in outputs:
        check_not_input(path, inputs)
    return differences


def _levels(text: str | None) -> tuple[float, ...]:
    if text is None or ":" not in text:
        return checked_levels(typed_numbers(text, "--levels"))
    return stepped_levels(text, "--levels")


def _asked_for(found: Measures) -> dict[str, Any]:
    optional = {*BULKED, "levels", "rows"}
    figures = asdict(found) | {"rows": {name: _asked_for(row) for name, row in found.rows.items()}}
    return {name: value for name, value in figures.items() if name not in optional or value not in (None, [], {})}


def _as_text(table: Section) -> str:
    rows = [table.head, *table.texts]
    forms = [
        f"{'>' if is_number else '<'}{max(map(len, cells))}"
        for is_number, *cells in zip(table.numeric, *rows, strict=True)
    ]
    lines = ["  ".join(map(format, row, forms)).rstrip() for row in rows]
    return "\n".join([table.title, *lines, *table.text])
