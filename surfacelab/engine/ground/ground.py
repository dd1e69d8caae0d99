"""The units of a surface, and the true length of a step at any place on it."""

from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import shapely

from surfacelab.engine.base.arrays import Floats
from surfacelab.engine.base.errors import InputError
from surfacelab.engine.base.quadrature import simplex_rule
from surfacelab.engine.ground import systems
from surfacelab.engine.ground.units import HEIGHT_UNITS, METRE, UNKNOWN_UNIT, Unit

_TRUE_ENOUGH = 0.005  # a system that is this near to true scale keeps its grid figures
_PROBE = 10.0  # metres, for the derivatives of a projection
_BEYOND_AREA = 5.0  # degrees, by which a system is commonly used outside the area that it was made for
_LINE_PARTS = 64


@dataclass(frozen=True)
class Ground:
    """Every area, volume, slope, distance, scale bar and export asks it."""

    crs: str | None = None
    value_unit: str | None = None
    """A key of `HEIGHT_UNITS`. It overrules the vertical part of the system."""
    geographic: bool = False
    """Whether x and y are longitude and latitude, if there is no system to say."""
    extent: tuple[float, ...] = (0.0, 0.0, 0.0, 0.0)
    """West, south, east and north of the data."""
    depths: bool = False
    """Whether the user says that the values count downwards."""

    @cached_property
    def in_degrees(self) -> bool:
        return systems.is_geographic(self.crs) if self.crs else self.geographic

    @cached_property
    def length_unit(self) -> Unit | None:
        """Of lengths on the ground: that of x and y, or metres for degrees. None if it is unknown."""
        if self.in_degrees:
            return METRE
        return systems.axis_unit(systems.plan_system(self.crs)) if self.crs else None

    @cached_property
    def height_unit(self) -> Unit | None:
        """None if nothing says that the value is a height."""
        if self.value_unit:
            return HEIGHT_UNITS[self.value_unit]
        heights = systems.height_system(self.crs) if self.crs else None
        return systems.axis_unit(heights) if heights else None

    @cached_property
    def is_depth(self) -> bool:
        heights = systems.height_system(self.crs) if self.crs else None
        return heights is not None and heights.axis_info[-1].direction == "down"

    @property
    def up(self) -> float:
        """1 if a greater value lies higher, and -1 if it lies deeper."""
        return -1.0 if self.depths or self.is_depth else 1.0

    @property
    def length_label(self) -> str:
        return str(self.length_unit or UNKNOWN_UNIT)

    @property
    def rise(self) -> float:
        """The length of one unit of the value. It is 1 unless both units are known."""
        across, up = self.length_unit, self.height_unit
        return up.metres / across.metres if across and up else 1.0

    @cached_property
    def full_crs(self) -> str | None:
        """The system, with `value_unit` in its vertical part."""
        return (self.crs and self.value_unit and systems.with_heights(self.crs, self.height_unit)) or self.crs

    @cached_property
    def scale_range(self) -> tuple[float, float]:
        """The least and the greatest length on the ground of one unit of a projected grid, over the data."""
        if self._to_angles is None:
            return 1.0, 1.0
        west, south, east, north = self.extent
        places = np.stack(np.meshgrid(np.linspace(west, east, 5), np.linspace(south, north, 5)), axis=-1)
        scales = np.linalg.svd(self._projected_steps(places), compute_uv=False)
        return float(scales.min()), float(scales.max())

    @property
    def keeps_grid(self) -> bool:
        """Whether lengths in x and y are taken as they are."""
        return not self.in_degrees and all(abs(1 / scale - 1) <= _TRUE_ENOUGH for scale in self.scale_range)

    @property
    def centre(self) -> Floats:
        return np.reshape(self.extent, (2, 2)).mean(axis=0)

    def steps(self, places: Floats) -> Floats:
        """(..., 2, 2) upper triangular matrices, from a small step in x and y at (..., 2) places to one in lengths."""
        if self.keeps_grid:
            return np.broadcast_to(np.eye(2), (*places.shape[:-1], 2, 2))
        if not self.in_degrees:
            return self._projected_steps(places)
        radius, squared, angle = self._globe
        latitude, steps = places[..., 1] * angle, np.zeros((*places.shape[:-1], 2, 2))
        squeeze = 1 - squared * np.sin(latitude) ** 2
        steps[..., 0, 0], steps[..., 1, 1] = np.abs(np.cos(latitude)) / np.sqrt(squeeze), (1 - squared) / squeeze**1.5
        return radius * angle * steps

    def unit_lengths(self, places: Floats) -> Floats:
        """(..., 2) the length of a unit of x and of y."""
        return np.linalg.norm(self.steps(places), axis=-2)

    def unit_areas(self, places: Floats) -> Floats:
        steps = self.steps(places)
        return steps[..., 0, 0] * steps[..., 1, 1]

    def slopes(self, gradients: Floats, places: Floats) -> Floats:
        """(..., 2) rise over run, along x and at right angles to it, from the derivatives by x and y."""
        if self.keeps_grid:
            return gradients * self.rise
        steps = self.steps(places)
        along = gradients[..., 0] / steps[..., 0, 0]
        return self.rise * np.stack([along, (gradients[..., 1] - along * steps[..., 0, 1]) / steps[..., 1, 1]], -1)

    def along(self, line: Floats) -> tuple[Floats, Floats, Floats]:
        """A (k, 2) line cut into steps of even scale: their (n, 2) ends, the distances to those, and to its corners."""
        self.require_on_globe()
        parts = 1 if self.keeps_grid else int(np.clip(100_000 // len(line), 1, _LINE_PARTS))
        shares = np.arange((len(line) - 1) * parts + 1) / parts
        ends = np.column_stack([np.interp(shares, np.arange(len(line)), axis) for axis in line.T])
        moves = self.steps((ends[1:] + ends[:-1]) / 2) @ np.diff(ends, axis=0)[..., None]
        distances = np.r_[0, np.cumsum(np.hypot(*moves[..., 0].T))]
        return ends, distances, distances[::parts]

    def area(self, shape: Any, origin: Floats) -> float:
        """Of a shapely geometry whose coordinates count from `origin`, on a fan of triangles."""
        if self.keeps_grid or not shape.area:
            return float(shape.area)
        hub, total = shapely.get_coordinates(shape.centroid)[0], 0.0
        for ring in shapely.get_rings(shapely.get_parts(shapely.orient_polygons(shape))):
            tails, heads = (spokes := shapely.get_coordinates(ring) - hub)[:-1], spokes[1:]
            areas = (tails[:, 0] * heads[:, 1] - tails[:, 1] * heads[:, 0]) / 2
            for (_, b, c), weight in zip(*simplex_rule(2, 8), strict=True):
                total += weight * self.unit_areas(origin + hub + b * tails + c * heads) @ areas
        return float(total)

    def require_on_globe(self) -> None:
        _, south, _, north = self.extent
        if self.in_degrees and max(-south, north) * self._globe[2] > np.pi / 2 + 1e-9:
            raise InputError(
                f"y is a latitude, but runs from {south:g} to {north:g}. Check the coordinate system, and which "
                "column is x."
            )

    def scale_notes(self) -> list[str]:
        """Why lengths are not those of x and y."""
        if self.in_degrees:
            return ["The coordinates are degrees, so lengths and areas are measured on the ellipsoid, in metres."]
        if self.keeps_grid:
            return []
        low, high = (f"{scale:.3g}" if abs(scale - 1) > 0.1 else f"{scale:.4f}" for scale in self.scale_range)
        return [
            f"{systems.crs_title(str(self.crs))} is not true to scale here: 1 {self.length_unit} on its grid is "
            f"{low if low == high else f'{low} to {high}'} {self.length_unit} on the ground. Lengths and areas are "
            "those on the ground."
        ]

    def place_cautions(self) -> list[str]:
        """If the data lie where their system is not used, they are probably in another system or unit."""
        if not self.crs or not (self.in_degrees or self._to_angles):
            return []
        system, angle = systems.plan_system(self.crs), np.degrees(self._globe[2])
        place = self.centre if self.in_degrees else np.array(self._to_angles.transform(*self.centre))
        (longitude, latitude), area = place * angle, systems.system_of(systems.plan_crs(self.crs)).area_of_use
        title, remedy = systems.crs_title(self.crs), "Check the coordinate system, its unit, and which column is x."
        if not (abs(latitude) <= 90 and abs(longitude) <= 360):
            return [f"Caution: in {title}, these coordinates are no place on Earth. {remedy}"]
        if area is None or self.in_degrees or (system.prime_meridian and system.prime_meridian.longitude):
            return []
        width = (area.east - area.west) % 360 or 360
        aside = abs((longitude - area.west - width / 2 + 180) % 360 - 180) - width / 2
        if max(aside * np.cos(np.radians(latitude)), area.south - latitude, latitude - area.north) <= _BEYOND_AREA:
            return []
        where = f"{abs(latitude):.1f}°{'NS'[int(latitude < 0)]} {abs(longitude):.1f}°{'EW'[int(longitude < 0)]}"
        return [f"Caution: in {title} the data lie at {where}, far from where that system is used. {remedy}"]

    @cached_property
    def _globe(self) -> tuple[float, float, float]:
        """The ellipsoid's radius and squared eccentricity, and the radians in a unit of latitude."""
        system = systems.plan_system(self.crs).geodetic_crs if self.crs else None
        if system is None or system.ellipsoid is None:
            return 6_378_137.0, 6.69437999014e-3, np.radians(1)  # WGS 84
        radius = system.ellipsoid.semi_major_metre
        return radius, 1 - (system.ellipsoid.semi_minor_metre / radius) ** 2, system.axis_info[0].unit_conversion_factor

    @cached_property
    def _to_angles(self) -> Any:
        """None without a projection that can be undone."""
        with suppress(InputError):
            if self.crs and systems.plan_system(self.crs).is_projected:
                return systems.transformer(self.crs, None)
        return None

    def _projected_steps(self, places: Floats) -> Floats:
        """From short chords of the ellipsoid, which mind neither the poles nor the date line. 1 off the map."""
        radius, squared, angle = self._globe
        reach = _PROBE / (self.length_unit or METRE).metres

        def in_space(at: Floats) -> Floats:
            longitude, latitude = angle * np.array(self._to_angles.transform(at[..., 0], at[..., 1]))
            normal = radius / np.sqrt(1 - squared * np.sin(latitude) ** 2)
            ring, up = normal * np.cos(latitude), normal * (1 - squared) * np.sin(latitude)
            return np.array([ring * np.cos(longitude), ring * np.sin(longitude), up])

        steps = np.zeros((*places.shape[:-1], 2, 2))
        with np.errstate(invalid="ignore", divide="ignore"):
            x, y = ((in_space(places + half) - in_space(places - half)) / _PROBE for half in np.eye(2) * reach / 2)
            steps[..., 0, 0] = length = np.linalg.norm(x, axis=0)
            steps[..., 0, 1] = (x * y).sum(axis=0) / length
            steps[..., 1, 1] = np.linalg.norm(np.cross(x, y, axis=0), axis=0) / length
        return np.where(np.isfinite(steps).all(axis=(-2, -1), keepdims=True), steps, np.eye(2))
