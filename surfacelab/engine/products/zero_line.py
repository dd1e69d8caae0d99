"""The line at which the cut and the fill of a difference end."""

import numpy as np
import shapely

from surfacelab.engine.base.arrays import Flags, Floats
from surfacelab.engine.base.ordering import linked_groups
from surfacelab.engine.bform.surface import Surface
from surfacelab.engine.mesh.triangles import Mesh

_SAME, _ALONG_EDGE = 1e-5, 3e-3  # of the surface's size
_SCATTER, _FEWEST_TURNS = 4, 20  # times the median peak, which is about five standard deviations
_RIPPLE, _SHALLOW = 30, 0.25  # vertices, and a share of the interval


def unchanged(mesh: Mesh, depths: Floats, interval: float, least: float) -> Flags:
    """(n,) the vertices at which two surveys may differ by their errors alone, which are taken to be `least` or more.

    Peaks and pits that crowd about zero tell the scatter. Small and shallow patches are a fit's ripples beside a toe.
    """
    starts, heads = mesh.rings
    lowest, highest = (extreme.reduceat(depths[heads], starts[:-1]) for extreme in (np.minimum, np.maximum))
    turns = np.abs(depths[((depths <= lowest) | (depths >= highest)) & (np.abs(depths) < interval)])
    scatter = _SCATTER * float(np.median(turns)) if len(turns) >= _FEWEST_TURNS else 0.0
    signs = np.sign(depths) * (np.abs(depths) > max(least, scatter if scatter < interval - least else 0))
    tails = np.repeat(np.arange(len(depths)), np.diff(starts))
    alike = signs[tails] == signs[heads]
    patches = linked_groups(len(depths), tails[alike], heads[alike])
    is_ripple = (np.bincount(patches) <= _RIPPLE) & (np.bincount(patches, np.abs(depths) > _SHALLOW * interval) == 0)
    signs[is_ripple[patches]] = 0

    def beside(flags: Flags) -> Flags:
        return flags | np.logical_or.reduceat(flags[heads], starts[:-1])

    # A band of them that is only a vertex or two wide, with cut on one side and fill on the other, is a slope.
    is_wide = beside(~beside(signs != 0))
    return (signs == 0) & (is_wide | ~(beside(beside(signs > 0)) & beside(beside(signs < 0))))


def zero_line(difference: Surface, round_fill: list[Floats], round_cut: list[Floats]) -> list[Floats]:
    """From (k, 2) lines. Where cut meets fill, it is drawn once. Scraps along the edge, as on a toe, are left out."""
    west, south, east, north = difference.extent
    size, mesh = max(east - west, north - south), difference.spline.domain
    drawn = shapely.MultiLineString(round_fill)
    edge = shapely.multilinestrings(difference.frame.to_user(mesh.vertices[mesh.side_ends(mesh.twins < 0)]))
    shapely.prepare([drawn, edge])
    lines = [*round_fill, *(part for line in round_cut for part in _apart(line, drawn, _SAME * size))]

    def hugs_edge(line: Floats) -> bool:
        return bool(
            shapely.dwithin(edge, shapely.points(np.r_[line, (line[1:] + line[:-1]) / 2]), _ALONG_EDGE * size).all()
        )

    return [part for line in lines for part in _apart(line, edge, _SAME * size) if not hugs_edge(part)]


def _apart(line: Floats, other: shapely.Geometry, reach: float) -> list[Floats]:
    """The parts of a (k, 2) line that do not run along another."""
    is_near, is_middle_near = (
        shapely.dwithin(other, shapely.points(places), reach) for places in (line, (line[1:] + line[:-1]) / 2)
    )
    is_kept = np.r_[False, ~(is_near[:-1] & is_near[1:] & is_middle_near), False]
    return [line[start : stop + 1] for start, stop in np.flatnonzero(np.diff(is_kept)).reshape(-1, 2)]
