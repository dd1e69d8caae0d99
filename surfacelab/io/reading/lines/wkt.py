"""Text with a line or a polygon as WKT in each row, such as a CSV from QGIS."""

import re
from collections.abc import Mapping

import shapely

from surfacelab.engine.base.errors import InputError
from surfacelab.io.reading.formats.features import Features
from surfacelab.io.reading.formats.geojson import add_geometry
from surfacelab.io.reading.table.splitting import split

_WKT = re.compile(r"\b(?:MULTI)?(?:LINESTRING|POLYGON)\s?(?:ZM?|M)?\s*\([-+\d\s.,()eE]*", re.IGNORECASE)


def read_wkt(text: str) -> Features | None:
    """None if the text holds none."""
    if not _WKT.search(text[: 2**20]):
        return None
    found, (header, *rows) = Features(), text.strip().split("\n")
    found.others["of its rows, which hold no line"] = sum(
        not _WKT.search(row) for row in rows if re.search("[A-Za-z]", row)
    )
    separator = max(",;\t|", key=header.count)
    names = [] if _WKT.search(header) else split(header, separator)
    for match in _WKT.finditer(text):
        end = match.start() + match[0].rfind(")") + 1
        written = " ".join(text[match.start() : end].split())
        if (shape := shapely.from_wkt(written, on_invalid="ignore")) is None:
            line = text.count("\n", 0, match.start()) + 1
            raise InputError(f"the WKT on line {line} is incomplete, or a ring in it is not closed. Correct it.")
        before = text[text.rfind("\n", 0, match.start()) + 1 : match.start()]
        after = text[end : text.find("\n", end) % (len(text) + 1)]
        attributes = _attributes(names, split(f"{before}WKT{after}", separator))
        add_geometry(found, (shape if shape.has_z else shapely.force_2d(shape)).__geo_interface__, attributes)
    return found


def _attributes(names: list[str], cells: list[str]) -> Mapping[str, str]:
    return dict(zip(names, cells, strict=True)) if len(names) == len(cells) else {}
