"""A map, on the screen and in a figure: a quantity's colours, the light on the surface, and what lies over them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from surfacelab.engine.base.arrays import Floats, Ints
from surfacelab.engine.products.colour_scale import ColourScale, looked_up
from surfacelab.engine.products.flats import contoured_heights
from surfacelab.engine.products.hillshade import sunlight
from surfacelab.engine.products.levels import Contouring
from surfacelab.engine.products.pixel_contours import blanked_at
from surfacelab.engine.products.ramps import Colours

SHADOWS = np.array([[0, 0, 0, 128 - i] if i < 128 else [255, 255, 255, (i - 128) // 2] for i in range(256)], np.uint8)
"""Black on slopes that face away from the light, white on those that face it, and clear on level ground."""
BARE = np.array([[176, 176, 176, 255]] * 2, np.uint8)
"""The table for the ground under a hillshade that is shown alone."""
LINE_COLOURS = {"boundary": "#ff9d2e", "breaklines": "#ff2d2d", "faults": "#000000"}
NET_COLOUR, HELPER_COLOUR, EXCLUDED_COLOUR = "#ff4f8b", "#ff9d2e", "#8a8f98"
POLYGON_COLOUR, PROFILE_COLOUR = "#00c8ff", "#ff3b30"


@dataclass(frozen=True, eq=False)
class MapImage:
    scale: ColourScale
    quantity: Callable[[Floats], Floats] | None = None
    """What it is coloured by, unless that is the value."""
    rise: tuple[float, float] | None = None
    """For a hillshade, the drawn height of a unit of the value, in units of x and in units of y."""
    fill_interval: float | None = None
    """If the classes are filled contours, which go round flat areas as the lines do."""

    def sampled(
        self, surface: Any, places: Floats, window: Sequence[float], values: Any = None
    ) -> tuple[Floats, Floats | None]:
        """Places in the scale's table and in `SHADOWS`, at the (rows, columns, dim) pixels of a window."""
        if values is None and (self.quantity is None or self.rise or self.fill_interval):
            values = surface(places)
        if self.fill_interval:
            shown = contoured_heights(surface, self.fill_interval, places, values)
        else:
            shown = values if self.quantity is None else self.quantity(places)
        steps = self.scale.steps(shown).astype(np.float32)
        if self.rise is None:
            return steps, None
        across, along = np.subtract(window[2:], window[:2]) / values.shape[::-1] / self.rise
        north, east = np.gradient(blanked_at(surface.faults, values, window), along, across)
        light = sunlight(np.stack([east, north], axis=-1)) - sunlight(np.zeros(2))
        light = np.nan_to_num(light * np.where(light > 0, 2.5, 1.1))
        return steps, (0.5 + 0.5 * light.clip(-1, 1)).astype(np.float32)


@dataclass(frozen=True, eq=False)
class MapContent:
    names: tuple[str, ...]
    """Of x, y and the value."""
    caption: str
    """Of the colours, with their unit."""
    image: MapImage
    is_coloured: bool = True
    contours: Contouring | None = None
    zero_interval: float | None = None
    """For a difference, the interval by which its zero line is traced."""
    lines: Mapping[str, Any] = field(default_factory=dict)
    """By kind, a sequence of (k, 2) lines."""
    dots: Mapping[str, Floats] = field(default_factory=dict)
    """By kind, (n, 2) sites, or (n, 3) with the quantity that colours each."""
    notes: tuple[str, ...] = ()
    dot_size: float | None = None
    """In the screen's pixels. None shrinks the dots as they crowd."""
    labels: tuple[Floats, Callable[[Ints], Sequence[str]]] | None = None
    """(n, 2) sites, and the texts of some of their rows."""
    labels_title: str = ""
    tags: Sequence[tuple[str, Any]] = ()
    """Names of polygons and of the profile's ends, each with its x and y."""
    rules: tuple[str, ...] = ()
    """By which non-detects were given numbers."""
    picture: Callable[[Any, int, int], Colours | None] = lambda *_: None
    """The backdrops' images in a window of so many columns and rows."""
    cover: float = 1.0
    """The surface's opacity over them."""
    backdrop_lines: Callable[[], Sequence[tuple[Floats, str, str]]] = tuple
    """For each file, its vertices with NaN after each line, its colour and its name."""


def blended(
    table: Colours, steps: Floats, light: Floats | None, picture: Colours | None = None, cover: float = 1
) -> Colours:
    """As a screen lays the one over the other. Over a `picture` the colours have the opacity `cover`."""
    image = looked_up(table, steps)
    if picture is not None:
        paper = 255 - (255 - picture[..., :3]) * (picture[..., 3:] / np.float32(255))
        image[..., :3] = np.rint(paper + (image[..., :3] - paper) * (image[..., 3:] * np.float32(cover / 255)))
        image[..., 3] = 255
    if light is not None:
        shadows = looked_up(SHADOWS, light)
        shade = shadows[..., 3:] / np.float32(255)
        image[..., :3] = np.rint(image[..., :3] * (1 - shade) + shadows[..., :3] * shade)
    return image
