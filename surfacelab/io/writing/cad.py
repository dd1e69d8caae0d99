"""Triangle meshes for CAD: DXF faces, and a LandXML surface.

ezdxf keeps every face in memory and its streaming writer rounds to six decimals, so the faces are written here.
"""

from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from xml.sax.saxutils import quoteattr

import numpy as np

from surfacelab.engine.base.arrays import Floats, Ints
from surfacelab.engine.base.errors import InputError
from surfacelab.engine.base.progress import advance
from surfacelab.engine.ground.ground import Ground
from surfacelab.engine.ground.systems import crs_title, height_system, plan_crs, with_heights, wkt_of
from surfacelab.engine.ground.units import FOOT, KILOMETRE, METRE, US_FOOT, YARD, Unit
from surfacelab.io.writing.meshes import Origin, remark, write_rows
from surfacelab.version import version

_BLOCK = 20_000
_FACE = "0\n3DFACE\n8\nSURFACE\n" + "".join(f"1{k}\n%r\n2{k}\n%r\n3{k}\n%r\n" for k in range(4))
_METRIC = 'Metric linearUnit="{}" areaUnit="squareMeter" volumeUnit="cubicMeter" temperatureUnit="celsius" pressureUnit="milliBars"'  # noqa: E501
_IMPERIAL = 'Imperial linearUnit="{}" areaUnit="squareFoot" volumeUnit="cubicYard" temperatureUnit="fahrenheit" pressureUnit="inHG"'  # noqa: E501
_LANDXML_UNITS = {
    METRE: _METRIC.format("meter"),
    KILOMETRE: _METRIC.format("kilometer"),
    FOOT: _IMPERIAL.format("foot"),
    US_FOOT: _IMPERIAL.format("USSurveyFoot"),
}
_DXF_UNITS = {FOOT: 2, METRE: 6, KILOMETRE: 7, YARD: 10, US_FOOT: 21}


@dataclass(frozen=True)
class Drawing:
    """CAD has one unit for all three axes, so heights are brought into that of x and y."""

    unit: Unit | None
    rise: float
    crs: str | None
    notes: list[str]

    @classmethod
    def on(cls, ground: Ground) -> "Drawing":
        across, up = ground.length_unit, ground.height_unit
        if ground.in_degrees and not ground.depths:
            return cls(None, 1.0, ground.crs, [])
        notes, crs = [], ground.crs
        if crs and ground.rise != 1 and not ground.in_degrees:
            notes.append(
                f"The heights were converted from {up} to {across}, since CAD has one unit for all three axes."
            )
            crs = with_heights(crs, across) if height_system(crs) else crs
        if ground.up < 0:
            notes.append("The depths were written as elevations, with the opposite sign.")
            unit, rise = (None, 1.0) if ground.in_degrees else (across or up, ground.rise)
            return cls(unit, -rise, crs and plan_crs(crs), notes)
        return cls(across or up, ground.rise, crs, notes)

    @property
    def dxf_unit(self) -> int:
        return _DXF_UNITS.get(self.unit, 0) if self.unit else 0


def write_faces(path: Path, points: Floats, triangles: Ints, origin: Origin, crs: str | None, unit: int) -> None:
    with path.open("w", encoding="ascii", newline="\n") as file:
        header = f"0\nSECTION\n2\nHEADER\n9\n$INSUNITS\n70\n{unit}\n0\nENDSEC\n" * bool(unit)
        file.write(f"999\n{remark(origin)}\n{header}0\nSECTION\n2\nENTITIES\n")
        for start in range(0, len(triangles), _BLOCK):
            advance(start / len(triangles))
            # A face has four corners, of which a triangle repeats the last.
            corners = points[triangles[start : start + _BLOCK][:, [0, 1, 2, 2]]]
            file.write(_FACE * len(corners) % tuple(corners.ravel().tolist()))
        file.write("0\nENDSEC\n0\nEOF\n")


def landxml_units(ground: Ground) -> str:
    """The element that LandXML requires. Metres, if nothing tells."""
    if not ground.in_degrees and (element := _LANDXML_UNITS.get(Drawing.on(ground).unit or METRE)):
        return element
    system = crs_title(ground.crs) if ground.crs else "a surface in degrees"
    raise InputError(f"LandXML holds metres or feet, which {system} is not in. Write a .dxf mesh instead.")


def write_landxml(
    path: Path, points: Floats, triangles: Ints, origin: Origin, crs: str | None, name: str, units: str
) -> None:
    """`units` is from `landxml_units`. Shifted coordinates have no system, but keep its unit."""
    now, system = datetime.now(), ""
    if crs is not None:
        code = f' epsgCode="{plan_crs(crs)[5:]}"' * plan_crs(crs).startswith("EPSG:")
        system = f"<CoordinateSystem desc={quoteattr(crs_title(crs))}{code} "
        system += f"ogcWktCode={quoteattr(wkt_of(crs))}/>\n"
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
