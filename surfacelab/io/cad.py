"""Triangle meshes for CAD: DXF faces, and a LandXML surface.

ezdxf keeps every face in memory and its streaming writer rounds to six decimals, so the faces are written here.
"""

import math
from datetime import datetime
from pathlib import Path
from xml.sax.saxutils import quoteattr

import numpy as np

from surfacelab.engine.arrays import Floats, Ints
from surfacelab.engine.errors import InputError
from surfacelab.engine.progress import advance
from surfacelab.io.crs import crs_title, system_of
from surfacelab.io.meshes import Origin, remark, write_rows
from surfacelab.version import version

_BLOCK = 20_000
_FACE = "0\n3DFACE\n8\nSURFACE\n" + "".join(f"1{k}\n%r\n2{k}\n%r\n3{k}\n%r\n" for k in range(4))
_METRIC = 'Metric linearUnit="{}" areaUnit="squareMeter" volumeUnit="cubicMeter" temperatureUnit="celsius" pressureUnit="milliBars"'  # noqa: E501
_IMPERIAL = 'Imperial linearUnit="{}" areaUnit="squareFoot" volumeUnit="cubicYard" temperatureUnit="fahrenheit" pressureUnit="inHG"'  # noqa: E501
_UNITS = {
    1.0: _METRIC.format("meter"),
    1000.0: _METRIC.format("kilometer"),
    0.3048: _IMPERIAL.format("foot"),
    1200 / 3937: _IMPERIAL.format("USSurveyFoot"),
}


def write_faces(path: Path, points: Floats, triangles: Ints, origin: Origin, crs: str | None) -> None:
    with path.open("w", encoding="ascii", newline="\n") as file:
        file.write(f"999\n{remark(origin)}\n0\nSECTION\n2\nENTITIES\n")
        for start in range(0, len(triangles), _BLOCK):
            advance(start / len(triangles))
            # A face has four corners, of which a triangle repeats the last.
            corners = points[triangles[start : start + _BLOCK][:, [0, 1, 2, 2]]]
            file.write(_FACE * len(corners) % tuple(corners.ravel().tolist()))
        file.write("0\nENDSEC\n0\nEOF\n")


def landxml_units(crs: str | None) -> str:
    """The element that LandXML requires. Metres, if there is no coordinate system to tell."""
    if crs is None:
        return _UNITS[1.0]
    if not (system := system_of(crs)).is_geographic:
        for metres, element in _UNITS.items():
            if math.isclose(system.units_factor[1], metres, rel_tol=1e-9):
                return element
    raise InputError(f"LandXML holds metres or feet, which {crs_title(crs)} is not in. Write a .dxf mesh instead.")


def write_landxml(
    path: Path, points: Floats, triangles: Ints, origin: Origin, crs: str | None, name: str, units: str
) -> None:
    """`units` is from `landxml_units`. Shifted coordinates have no system, but keep its unit."""
    now, system = datetime.now(), ""
    if crs is not None:
        code = f' epsgCode="{crs[5:]}"' * crs.startswith("EPSG:")
        system = f"<CoordinateSystem desc={quoteattr(crs_title(crs))}{code} "
        system += f"ogcWktCode={quoteattr(system_of(crs).to_wkt())}/>\n"
    name = "".join(letter for letter in name if letter.isprintable())
    with path.open("w", encoding="utf-8", newline="\n") as file:
        file.write(
            '<?xml version="1.0" encoding="UTF-8"?>\n'
            f'<LandXML xmlns="http://www.landxml.org/schema/LandXML-1.2" version="1.2" date="{now:%Y-%m-%d}" '
            f'time="{now:%H:%M:%S}">\n<Units><{units}/></Units>\n{system}'
            f'<Application name="SurfaceLab" version="{version()}"/>\n'
            f'<Surfaces>\n<Surface name={quoteattr(name)} desc="{remark(origin)}">\n'
            '<Definition surfType="TIN">\n<Pnts>\n'
        )
        # LandXML gives the northing first.
        write_rows(
            file, '<P id="%d">%r %r %r</P>\n', np.column_stack([np.arange(len(points)) + 1, points[:, [1, 0, 2]]])
        )
        file.write("</Pnts>\n<Faces>\n")
        write_rows(file, "<F>%d %d %d</F>\n", triangles + 1)
        file.write("</Faces>\n</Definition>\n</Surface>\n</Surfaces>\n</LandXML>\n")
