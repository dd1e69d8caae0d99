"""Grids as text with one node to a line, by rows from the north-west."""

from pathlib import Path

import numpy as np

from surfacelab.engine.products.grid import Grid
from surfacelab.io.writing.rasters import Strips


def write_xyz(path: Path, grid: Grid, strips: Strips, nodata: float) -> None:
    _write(path, grid, strips, nodata, " ", "")


def write_csv(path: Path, grid: Grid, strips: Strips, nodata: float, header: str = "x,y,z") -> None:
    _write(path, grid, strips, nodata, ",", f"{header}\n")


def _write(path: Path, grid: Grid, strips: Strips, nodata: float, separator: str, header: str) -> None:
    columns, rows = [f"{x:.15g}{separator}" for x in grid.x], grid.y
    with path.open("w", encoding="ascii", newline="\n") as file:
        file.write(header)
        for first, values in strips:
            for y, row in zip(rows[first:], np.where(np.isnan(values), nodata, values), strict=False):
                rest = f"{y:.15g}{separator}%.15g\n"
                file.write(((rest.join(columns) + rest) % tuple(row.tolist())).replace("nan", "NaN"))
