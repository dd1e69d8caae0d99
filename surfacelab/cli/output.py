"""The flags that say how to write a result."""

from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import Any

from surfacelab.engine.errors import InputError
from surfacelab.engine.kinds import split_list
from surfacelab.io.export import FORMATS, VOLUME_FORMATS


def add_output_flags(parser: ArgumentParser) -> None:
    output = parser.add_argument_group("writing the result")
    flat, solid = (" ".join(" ".join(format.extensions) for format in group) for group in (FORMATS, VOLUME_FORMATS))
    output.add_argument("-o", "--output", type=Path, required=True, metavar="OUT", help=f"{flat}; volumes: {solid}")
    output.add_argument("--spacing", metavar="H", help="the cell size (or one per axis), or a mesh's edge length")
    output.add_argument("--extent", metavar="W,S,E,N", help="the window of a grid; of a volume, X0,Y0,Z0,X1,Y1,Z1")
    output.add_argument("--nodata", type=float, metavar="VALUE", help="a grid's value outside the surface")
    output.add_argument("--local-origin", action="store_true", help="subtract a round origin from a mesh")
    output.add_argument("--slice", metavar="AXIS=AT", help="write a volume's slice as a grid, such as z=120")
    output.add_argument("--level", type=float, metavar="VALUE", help="write a volume's isosurface as a mesh")
    output.add_argument("--extra-points", action="store_true", help="write worsey-farin's points of P as CSV")


def export_settings(arguments: Namespace) -> dict[str, Any]:
    spacing = _numbers(arguments.spacing, "--spacing")
    return {
        "spacing": spacing[0] if spacing and len(spacing) == 1 else spacing,
        "extent": _numbers(arguments.extent, "--extent"),
        "slice": None if arguments.slice is None else _slice(arguments.slice),
        **{name: getattr(arguments, name) for name in ("nodata", "local_origin", "level", "extra_points")},
    }


def _slice(text: str) -> tuple[str, float]:
    axis, _, position = text.lower().partition("=")
    try:
        return "xyz"[["x", "y", "z"].index(axis.strip())], float(position)
    except ValueError:
        raise InputError(f"--slice takes x, y or z and a position, such as z=120, not '{text}'.") from None


def _numbers(text: str | None, flag: str) -> Any:
    try:
        return None if text is None else tuple(float(item) for item in split_list(text))
    except ValueError:
        raise InputError(f"{flag} takes numbers separated by commas, not '{text}'.") from None
