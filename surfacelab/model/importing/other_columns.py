"""More of the file that some points came from."""

from dataclasses import replace

from surfacelab.engine.base.errors import InputError
from surfacelab.io.reading.points import Points
from surfacelab.model.importing.roles import site_columns
from surfacelab.model.importing.table_preview import Importer


def other_columns(points: Points) -> dict[int, str]:
    """The names of the measurements that the points do not use."""
    preview = Importer(points.paths).look(points.choices or {})
    return {column: preview.names[column] for column in preview.measured if column not in preview.roles}


def read_column(points: Points, column: int) -> Points:
    """At the same sites, with the `choices` that give it."""
    importer = Importer(points.paths)
    preview = importer.look(points.choices or {})
    choices = {**preview.exact_choices, "columns": (*site_columns(preview.roles), column), "gradients": ()}
    preview = preview if preview.refusal else importer.look(choices)
    preview = preview if preview.refusal else importer.read(preview)
    if preview.points is None:
        raise InputError(f"{points.title}: {preview.refusal}")
    return replace(preview.points, choices=choices)
