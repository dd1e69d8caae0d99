"""Problem files, in TOML."""

import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import tomli_w

from surfacelab.engine.errors import InputError, counted
from surfacelab.io.atomic import replacing

PROBLEM_EXTENSION = ".toml"
_LARGEST = 20_000_000  # bytes


def read_problem(path: Path) -> tuple[dict[str, Any], list[str]]:
    """The entries, not yet checked, and notes. A polygon that names a file is read from it."""
    try:
        if path.stat().st_size > _LARGEST:
            raise InputError("it is too large for a problem file. For a file of points, use 'fit'.")
        content = path.read_bytes()
        text = content.decode("utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
        return with_polygon(_plain(tomllib.loads(text.replace("\r\n", "\n").replace("\r", "\n"))), path.parent)
    except InputError as error:
        raise InputError(f"{path.name}: {error}") from None
    except (FileNotFoundError, NotADirectoryError):
        raise InputError(f"{path}: there is no such file. Check the name and the folder.") from None
    except OSError as error:
        raise InputError(f"{path}: the file cannot be read ({error.strerror}).") from None
    except UnicodeError:
        raise InputError(f"{path.name} is not UTF-8 text, which TOML must be. Save it as UTF-8.") from None
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(
            f'{path.name} is not valid TOML: {error}. Text and formulas need plain quotes, as in load = "sin(x)".'
        ) from None


def with_polygon(entries: Mapping[str, Any], folder: Path) -> tuple[dict[str, Any], list[str]]:
    """With the corners in place of a polygon's file name, and notes."""
    domain = entries.get("domain")
    if not isinstance(domain, Mapping) or not isinstance(name := domain.get("polygon"), str):
        return dict(entries), []
    (outline, *holes), notes = read_polygon(folder / name)
    if holes and isinstance(given := domain.get("holes", []), list):
        domain = {**domain, "holes": [*holes, *given]}
    return {**entries, "domain": {**domain, "polygon": outline}}, notes


def read_polygon(path: Path) -> tuple[list[list[list[float]]], list[str]]:
    """The rings of a file of lines, the largest first, and notes."""
    from surfacelab.engine.mesh.polygon import area
    from surfacelab.io.lines import read_lines

    lines = read_lines(path)
    rings = sorted((line[:, :2] for line in lines), key=area, reverse=True)
    notes = [f"The outline comes from {path.name}, with {counted(len(rings) - 1, 'hole')}.", *lines.notes]
    return [(ring[:-1] if (ring[0] == ring[-1]).all() else ring).tolist() for ring in rings], notes


def write_problem(path: Path, entries: Mapping[str, Any]) -> list[str]:
    with replacing(path) as scratch:
        scratch.write_text(tomli_w.dumps(entries), encoding="utf-8")
    return [f"Wrote {path.name}: the problem, for 'surfacelab solve'."]


def _plain(value: Any) -> Any:
    """Dates become text, which a project can hold."""
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_plain(item) for item in value]
    return value if isinstance(value, str | int | float) else str(value)
