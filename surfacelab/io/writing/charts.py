"""A profile or another chart as a figure for a report, in PNG or PDF."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from io import BytesIO
from pathlib import Path
from typing import Any

import numpy as np

from surfacelab.engine.base.arrays import Floats
from surfacelab.engine.base.errors import InputError, counted
from surfacelab.engine.bform.surface import Surface
from surfacelab.engine.ground.ground import Ground
from surfacelab.engine.products.profile import Stations, checked_lines, faults_of, stations
from surfacelab.engine.products.uncertainty import Uncertainty
from surfacelab.io.disk.atomic import replacing
from surfacelab.io.reading.placing import placed_lines

SERIES_COLOURS = "#2f86e0", "#e07b1a", "#1fa672", "#d9508f", "#9670db", "#a39414", "#1aa7b8", "#d9483b", "#858c99"
CUT, FILL = "#d9483b", "#2f86e0"
_MARKS: dict[str, dict[str, Any]] = {
    "line": {},
    "joined": {"marker": "o", "markersize": 3.5},
    "rings": {"marker": "o", "markersize": 8, "linestyle": "", "markerfacecolor": "none"},
}


@dataclass(frozen=True)
class Series:
    name: str
    x: Floats
    y: Floats
    """(n,), or (2, n) the edges of a band."""
    colour: str
    kind: str = "line"
    """Or "joined" dots, "rings", "dots" or a "band"."""
    sizes: Floats | None = None
    """Of dots, in points."""


@dataclass(frozen=True)
class Chart:
    title: str
    x_name: str
    y_name: str
    series: Sequence[Series]
    logarithmic: str = ""
    """The axes that are, such as "xy"."""
    x_range: tuple[float, float] | None = None
    y_range: tuple[float, float] | None = None
    downwards: bool = False
    dividers: Sequence[float] = ()
    caption: str = ""


def write_chart(path: Path, chart: Chart) -> list[str]:
    from matplotlib.figure import Figure

    from surfacelab.io.writing.lettering import INK, MUTED, PLAIN, lettering, wrapped

    figure, content = Figure((6.7, 3.9), facecolor="white", layout="constrained"), BytesIO()
    axes = figure.add_subplot()
    axes.ticklabel_format(useOffset=False, scilimits=(-5, 9))
    handles: list[Any] = []
    for each in chart.series:
        if each.kind == "band":
            handles.append(axes.fill_between(each.x, *each.y, color=each.colour, alpha=0.25, linewidth=0))
        elif each.kind == "dots":
            handles.append(
                axes.scatter(each.x, each.y, np.square(4 if each.sizes is None else each.sizes), each.colour)
            )
        else:
            handles += axes.plot(each.x, each.y, color=each.colour, linewidth=1.2, **_MARKS[each.kind])
    for place in chart.dividers:
        axes.axvline(place, color=MUTED, linewidth=0.6, linestyle=":")
    axes.set(**{f"{name}scale": "log" for name in chart.logarithmic})
    axes.set(xlim=chart.x_range, ylim=chart.y_range, axisbelow=True)
    axes.yaxis.set_inverted(chart.downwards)
    axes.grid(color="#d9dde3", linewidth=0.5)
    axes.tick_params(which="both", labelsize=8, colors=INK)
    axes.set_xlabel(chart.x_name, size=9, **PLAIN)
    axes.set_ylabel(chart.y_name, size=9, **PLAIN)
    with lettering("the figure's font lacks some letters of its names.") as notes:
        axes.set_title("\n".join(wrapped(chart.title, 420, 11, "bold")), size=11, weight="bold", **PLAIN)
        if chart.caption:
            figure.supxlabel("\n".join(wrapped(chart.caption, 460, 7)), x=0.01, ha="left", size=7, **PLAIN)
        if len(handles) > 1:
            names = ["\n".join(wrapped(each.name, 105, 7.5)) for each in chart.series]
            legend = axes.legend(handles, names, loc="upper left", bbox_to_anchor=(1, 1), fontsize=7.5, frameon=False)
            for text in legend.get_texts():
                text.set(**PLAIN)
        figure.savefig(content, format=path.suffix[1:].lower(), dpi=300, metadata={"Title": chart.title})
    with replacing(path) as scratch:
        scratch.write_bytes(content.getbuffer())
    return [f"Wrote {path.name}: a chart.", *notes]


def profile_chart(along: Stations, series: Sequence[Series], ground: Ground, name: str, title: str = "") -> Chart:
    start, end = (f"({x:.9g}, {y:.9g})" for x, y in along.sites[[0, -1]].round(6 if ground.in_degrees else 3))
    bends = along.corners[1:-1].tolist() if len(along.corners) < 40 else []
    return Chart(
        title or "Profile from A to B",
        f"Distance from A ({ground.length_unit or 'unit unknown'})",
        name + f" ({ground.height_unit})" * bool(ground.height_unit),
        series,
        x_range=(0, along.corners[-1]),
        downwards=ground.up < 0,
        dividers=bends,
        caption=f"A is at {start}, and B at {end}. {'Dotted: bends of the line. ' * bool(bends)}"
        "The two axes have different scales.",
    )


def band_series(along: Stations, band: Floats, noise: bool) -> Series:
    return Series(f"95% band of {Uncertainty(noise=noise).subject}", along.distances, band, SERIES_COLOURS[0], "band")


def write_profile_chart(path: Path, surface: Surface, settings: Mapping[str, Any]) -> list[str]:
    """`settings` are the arguments of `export`."""
    profile, notes = placed_lines(settings["profile"], ground := surface.ground)
    if len(lines := checked_lines(profile)) != 1:
        raise InputError(f"A figure shows one profile, and there are {counted(len(lines), 'line')}. A .csv takes any.")
    along, name = stations(lines[0], None, ground, faults_of([surface])), settings.get("names", ["value"])[-1]
    if np.isnan(values := surface(along.sites)).all():
        raise InputError("The line lies outside the surface. Check the coordinates, and which of them is x.")
    series = [Series(name, along.distances, values, SERIES_COLOURS[0])]
    if surface.spline.kriged is not None:
        band = np.array(surface.forecast(along.sites, noise=(noise := settings.get("noise", True))).interval(0.95))
        series.append(band_series(along, band, noise))
    chart = profile_chart(along, series, ground, name, settings.get("title", ""))
    return [*write_chart(path, chart), *notes, *ground.scale_notes()]
