"""A convergence study's table as CSV."""

import csv
from pathlib import Path

from surfacelab.engine.analysis.functions import functions_for
from surfacelab.engine.analysis.study_table import StudyTable
from surfacelab.io.atomic import replacing

_HEADINGS = ("study", "function", "scheme", "sites", "exact_slopes", "points", "spacing")


def write_study(table: StudyTable, path: Path) -> None:
    """The rows measured so far, at full precision."""
    # Excel reads a CSV as UTF-8 only if it has a byte-order mark.
    with replacing(path) as scratch, scratch.open("w", encoding="utf-8-sig", newline="") as file:
        writer = csv.writer(file)
        writer.writerow([*_HEADINGS, *(column.key for column in table.columns), "remark"])
        for row, case in enumerate(result.case for result in table.results):
            # Bare, a spreadsheet would take -x^2 for a formula of its own, and 1/2 for a date.
            name = (
                case.function.title
                if case.function in functions_for(case.function.dim).values()
                else f"f = {case.function.title}"
            )
            setting = [table.study.title, name, case.series, case.pattern, "yes" if case.exact_slopes else "no"]
            figures = [table.figure(row, column) for column in table.columns]
            writer.writerow([*setting, case.count, case.spacing, *figures, table.remark(row)])
