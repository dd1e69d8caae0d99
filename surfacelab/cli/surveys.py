"""From the flags of `measure` to the surface and its base."""

import os
import re
from argparse import Namespace
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

from surfacelab.cli.fitting import fitted
from surfacelab.cli.progress import Say, tell
from surfacelab.cli.reading import READING_FLAGS, is_drawing
from surfacelab.engine.base.errors import InputError, listed
from surfacelab.io.container.archive import is_archive
from surfacelab.model.document.cautions import kept_notes
from surfacelab.model.document.entry import Entry
from surfacelab.model.document.project_file import Project, load, read_project
from surfacelab.model.fitting.earthworks import TOE, Survey
from surfacelab.model.fitting.fit import Fit
from surfacelab.model.points.sheet import Sheet

_FOLDER = re.compile(r"(?<=[=,])[^=,]*[/\\]")  # which a client's report should not show


def add_survey_flags(group: Any) -> None:
    group.add_argument("--surface", metavar="NAME", help="of a project or a LandXML file, if not the current one")
    group.add_argument(
        "--base", metavar="LEVEL", help=f"or {TOE}, or a project, TIN or grid, or points to fit alike (default: 0)"
    )
    group.add_argument("--base-surface", metavar="NAME", help="likewise, in the file of --base, or else in FILE")
    group.add_argument("--base-scheme", metavar="SCHEME", help="as --scheme, for the base")
    group.add_argument("--base-set", action="append", default=[], metavar="KEY=VALUE", help="as --set, for the base")


def input_files(arguments: Namespace) -> list[Path]:
    """All that the flags may name."""
    values = [setting.partition("=")[2] for setting in (*arguments.set, *arguments.base_set)]
    names = [name.strip().removeprefix("file:") for value in values for name in (value, *value.split(","))]
    return [
        Path(name) for name in (arguments.file, *arguments.more, arguments.base or "", *names) if os.path.isfile(name)
    ]


def surveys(arguments: Namespace, say: Say) -> tuple[Survey, Any]:
    """The surface, and as its base another, a level or `TOE`."""
    is_saved, project_in = is_archive(arguments.file), cache(_project_in)
    if is_saved and arguments.base is None and arguments.base_surface is None:
        arguments = Namespace(**vars(arguments) | _parents(project_in(arguments.file), arguments.surface))
    base = _base(arguments)
    if arguments.more and (is_saved or arguments.surface):
        raise InputError("A project or a named surface is measured alone. Give another surface as --base.")
    fits_base = isinstance(base, Path) and not is_archive(base)
    if not fits_base and (given := _given(arguments, "base_scheme", "base_set")):
        raise InputError(f"The base is no file of points to be fitted. Leave out {given}.")
    shared = ("scheme", "set", *READING_FLAGS)
    unused = [name for name in shared if not fits_base or getattr(arguments, f"base_{name}", None)]
    if is_saved and (given := _given(arguments, *unused)):
        raise InputError(f"{arguments.file.name} is fitted already. Leave out {given}.")
    path, name = arguments.file, arguments.surface
    existing = _saved(path, project_in(path), name) if is_saved else _fitted(arguments, say, path, name)
    if not isinstance(base, Path):
        return existing, base
    name = arguments.base_surface
    if fits_base:
        other = _fitted_base(arguments, say, base, shares_options=is_saved)
    else:
        other = _saved(base, project_in(base), name)
    return existing, replace(other, name=f"{other.name} (base)") if other.name == existing.name else other


def _fitted_base(arguments: Namespace, say: Say, path: Path, shares_options: bool) -> Survey:
    """Options describe the data that they came with. Only beside a project, which takes none, are they the base's."""
    settings, notes = arguments.base_set or (arguments.set if shares_options else []), []
    if arguments.set and not settings:
        tell(notes := [f"--set does not apply to the base. To give {path.name} options, use --base-set."], say)
    own = Namespace(**vars(arguments) | {"set": settings, "scheme": arguments.base_scheme or arguments.scheme})
    as_made = not (shares_options or arguments.base_scheme)

    def say_of_base(text: str) -> None:
        say(text.replace("note: ", "note: Base: ", 1))

    survey = _fitted(own, say_of_base, path, arguments.base_surface, as_made=as_made)
    return replace(survey, notes=(*notes, *survey.notes))


def _fitted(arguments: Namespace, say: Say, path: Path, name: str | None, *, as_made: bool = False) -> Survey:
    if name is not None:
        if not is_drawing(path):
            raise InputError(f"{path.name} has no named surfaces, as a project or a LandXML file does.")
        arguments = Namespace(**vars(arguments) | {"file": path, "more": [], "layers": name})
    notes = []

    def keep(text: str) -> None:
        say(text)
        notes.append(text.removeprefix("note: "))

    surface: Any
    points, surface = fitted(arguments, keep, path, as_made=as_made)
    settings = ", ".join(_FOLDER.sub("", setting) for setting in arguments.set)
    return Survey(name or path.stem, surface, Sheet.of(points), settings, tuple(notes))


def _project_in(path: Path) -> Project | None:
    try:
        return read_project(path)
    except InputError:  # an exported spline, which has no points, or a file that `load` will refuse
        return None


def _entry(project: Project | None, name: str | None) -> Entry | None:
    if project is None:
        return None
    return (
        project.entries[project.current] if name is None else next((e for e in project.entries if e.name == name), None)
    )


def _saved(path: Path, project: Project | None, name: str | None) -> Survey:
    entry = _entry(project, name)
    surface: Any = (entry and entry.saved) or load(path, name)
    if entry is None:
        return Survey(path.stem, surface)
    return Survey.of(entry.name, Fit(entry.sheet, *entry.setup.recipe, surface), kept_notes(entry))


def _parents(project: Project | None, name: str | None) -> dict[str, str]:
    """The flags that measure a project's difference by its two surfaces, whose sources a report can then name."""
    if project is None or (entry := _entry(project, name)) is None:
        return {}
    names = [other.name for key in entry.setup.parents for other in project.entries if other.key == key]
    return {"surface": names[0], "base_surface": names[1]} if len(names) == 2 else {}


def _given(arguments: Namespace, *names: str) -> str:
    flags = [f"--{name.replace('_', '-')}" for name in names if getattr(arguments, name)]
    return listed(flags, len(flags)) if flags else ""


def _base(arguments: Namespace) -> Any:
    text = arguments.base
    if arguments.base_surface is not None:
        if text is not None and not os.path.isfile(text):
            raise InputError(f"--base-surface names a surface in the file of --base, and '{text}' is no file.")
        return arguments.file if text is None else Path(text)
    try:
        return 0.0 if text is None else float(text)
    except ValueError:
        if os.path.isfile(text):
            return Path(text)
        if text != TOE:
            raise InputError(f"--base takes a level, a file or {TOE}, and '{text}' is neither.") from None
        return TOE
