"""A convergence study's table as CSV."""

import csv
from pathlib import Path

from surfacelab.engine.study.table import StudyTable
from surfacelab.io.disk.atomic import replacing


def write_study(table: StudyTable, path: Path) -> None:
    """The rows measured so far, at full precision."""
    # Excel reads a CSV as UTF-8 only if it has a byte-order mark.
    with replacing(path) as scratch, scratch.open("w", encoding="utf-8-sig", newline="") as file:
        writer = csv.writer(file)
        settings = table.study.cases[0].record()
        writer.writerow(["study", *settings, "spacing", *(column.key for column in table.columns), "remark"])
        for row, case in enumerate(result.case for result in table.results):
            figures = [table.figure(row, column) for column in table.columns]
            writer.writerow([table.study.title, *case.record().values(), case.spacing, *figures, table.remark(row)])
