"""The flags that say how to read a file of points."""

import argparse
from argparse import Namespace
from pathlib import Path
from typing import Any

from surfacelab.engine.kinds import split_list
from surfacelab.io.points import Points
from surfacelab.io.read import read_points

READING_FLAGS = "columns", "gradients", "null", "sheet", "encoding", "separator", "decimal", "classes"


def add_reading_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file", type=Path, metavar="FILE", help="a table, a grid, or a lidar, GIS, DXF, VTK or PLY file"
    )
    group = parser.add_argument_group("reading the file")
    group.add_argument("--columns", metavar="X,Y[,Z],VALUE", help="names, or numbers from 0; four for a volume")
    group.add_argument("--gradients", metavar="DX,DY[,DZ]", help="the columns of the derivatives, or 'none'")
    group.add_argument("--null", action="append", default=[], metavar="MARK", help="a missing value, such as -999")
    group.add_argument("--sheet", help="a sheet of a workbook")
    group.add_argument("--encoding", help="such as cp1250")
    group.add_argument("--separator", help="between the columns")
    group.add_argument("--decimal", metavar="MARK", help="'.' or ','")
    group.add_argument("--classes", metavar="N[,N...]", help="the lidar classes to keep, such as 2 or ground")


def read_file(arguments: Namespace, path: Path, columns: list[Any] | None = None) -> Points:
    gradients = None if arguments.gradients is None else split_list(arguments.gradients)
    return read_points(
        path,
        columns or (None if arguments.columns is None else split_list(arguments.columns)),
        gradients=() if columns or gradients == ["none"] else gradients,
        nulls=arguments.null,
        sheet=arguments.sheet,
        encoding=arguments.encoding,
        separator=arguments.separator,
        decimal=arguments.decimal,
        classes=arguments.classes if path == arguments.file else None,
    )
