"""Small LandXML files."""

METRES = '<Metric linearUnit="meter"/>'
KITE = [(0, 0, 0), (20, 0, 0), (10, -2, 6), (10, 2, 6)], [(1, 3, 2), (1, 2, 4)]
"""A ditch along the long diagonal, which Delaunay's triangles would cross. It holds 80 above 0, and they 160."""


def surface(name, places, faces, more="", source=""):
    points = "".join(f'<P id="{k}">{y!r} {x!r} {z!r}</P>\n' for k, (x, y, z) in enumerate(places, 1))
    triangles = "".join(f"<F>{' '.join(map(str, face))}</F>\n" for face in faces)
    definition = f'<Definition surfType="TIN"><Pnts>\n{points}</Pnts><Faces>\n{triangles}{more}</Faces></Definition>'
    return f'<Surfaces><Surface name="{name}"><SourceData>{source}</SourceData>{definition}</Surface></Surfaces>\n'


def landxml(folder, *parts, units=METRES, name="site.xml", prolog='<?xml version="1.0"?>\n', encoding="utf-8"):
    root = '<LandXML xmlns="http://www.landxml.org/schema/LandXML-1.2">'
    (folder / name).write_text(f"{prolog}{root}<Units>{units}</Units>\n{''.join(parts)}</LandXML>\n", encoding)
    return folder / name
