"""Write the files of the Samples menu. Usage: python scripts/make_samples.py"""

from collections.abc import Callable
from pathlib import Path

import numpy as np
import shapely
from matplotlib import cbook

from surfacelab.engine.formula.known_functions import franke, ramp_and_bump, valleys

FOLDER = Path(__file__).parents[1] / "sample_data"


def write(name: str, remarks: list[str], header: str, table: np.ndarray, formats: str) -> None:
    text = "".join(f"# {remark}\n" for remark in remarks) + header
    np.savetxt(FOLDER / name, table, fmt=formats, header=text, comments="")


def terrain() -> None:
    dem = cbook.get_sample_data("jacksboro_fault_dem.npz")
    heights = dem["elevation"][100:280, 90:330]
    rows, columns = np.divmod(np.sort(np.random.default_rng(1).choice(heights.size, 6000, replace=False)), 240)
    # Metres on a plane that touches the patch's middle latitude. The grid's first row is its northernmost.
    latitude = max(dem["ymin"], dem["ymax"]) - 190 * dem["dy"]
    east, north = columns * dem["dx"] * 111_320 * np.cos(np.radians(latitude)), (179 - rows) * dem["dy"] * 110_970
    remarks = [
        "Jacksboro fault, Tennessee: 6,000 cells drawn at random from the elevation grid in matplotlib's sample data",
        "(jacksboro_fault_dem.npz). Metres from the south-west corner of the patch.",
    ]
    table = np.column_stack([east, north, heights[rows, columns]])
    write("jacksboro.csv", remarks, "easting,northing,elevation", table, "%.1f,%.1f,%d")


def synthetic(
    name: str, about: str, function: Callable[..., np.ndarray], corners: list[list[float]], count: int
) -> None:
    (west, south), (east, north) = corners
    sites = np.random.default_rng(2).uniform(corners[0], corners[1], (count - 4, 2)).round(5)
    sites = np.concatenate([[[west, south], [east, south], [east, north], [west, north]], sites])
    table = np.column_stack([sites, function(sites)])
    write(name, [f"Synthetic: {about}, at {count} points."], "x,y,value", table, "%.5f,%.5f,%.9f")


def plume() -> None:
    sites = np.random.default_rng(4).uniform([0, 0, 0], [100, 60, 40], (1_500, 3)).round(2)
    x, y, z = sites.T
    width = 7 + 0.07 * x
    off_axis = (y - 30 - 9 * np.sin(x / 16)) ** 2 + 1.5 * (z - 12 - 0.16 * x) ** 2
    strength = 130 * np.exp(-x / 110) / (1 + np.exp((12 - x) / 4))
    table = np.column_stack([sites, strength * np.exp(-off_axis / (2 * width**2))])
    remarks = ["Synthetic: the concentration in a plume that meanders, rises and spreads along x, at 1,500 points."]
    write("plume.csv", remarks, "x,y,z,value", table, "%.2f,%.2f,%.2f,%.5f")


def boreholes() -> None:
    random = np.random.default_rng(5)
    collars = np.mgrid[:6, :5].reshape(2, -1).T * 400 + random.uniform(0, 300, (30, 2))
    holes = []
    for east, north in collars.round(1):
        ground = round(820 + 0.03 * east + 35 * np.sin(north / 450), 1)
        depth = np.arange(0, random.uniform(700, 1_200), 60)
        distance = np.hypot(np.hypot(east - 1_300, north - 900) / 520, (ground - depth - 150) / 380)
        temperature = 11 + 0.032 * depth + 85 * np.exp(-(distance**2))
        holes.append(
            np.column_stack(np.broadcast_arrays(east + 512_000, north + 4_281_000, ground - depth, temperature))
        )
    remarks = [
        "Synthetic: temperatures in degrees Celsius every 60 m down 30 vertical holes, from a geothermal gradient and",
        "one hot body. The coordinates are metres, of the size of UTM's, and stand for no real place.",
    ]
    write("boreholes.csv", remarks, "easting,northing,elevation,temperature", np.vstack(holes), "%.1f,%.1f,%.1f,%.2f")


def site() -> None:
    """A hillside with a level pad on fill and a V-shaped ditch. Point 140 was booked 3 m too low."""
    random = np.random.default_rng(6)

    def ground(places: np.ndarray) -> np.ndarray:
        x, y = places.T
        return 100 + 0.02 * x + 0.035 * y + 0.7 * np.sin(x / 21) * np.cos(y / 17)

    def ring(west: float, south: float, east: float, north: float) -> np.ndarray:
        corners = np.array([[west, south], [east, south], [east, north], [west, north], [west, south]], float)
        return np.linspace(corners[:-1], corners[1:], 3, endpoint=False, axis=1).reshape(-1, 2)

    top, toe = ring(62, 48, 98, 72), ring(55, 41, 105, 79)
    east = np.linspace(0, 120, 13)
    ditch = np.column_stack([east, 20 + 7 * np.sin(east / 24)])
    banks = ditch + np.array([[[0, 4]], [[0, -4]]])
    spots = np.mgrid[0:121:7.5, 0:91:7.5].reshape(2, -1).T
    spots += random.uniform(-2.5, 2.5, spots.shape) * ((spots > 0) & (spots < [120, 90]))
    works = shapely.union(shapely.Polygon(toe), shapely.LineString(ditch).buffer(4)).buffer(1.5)
    spots, pad = spots[~shapely.contains_xy(works, *spots.T)], np.mgrid[68:93:12, 54:67:12].reshape(2, -1).T
    features = [
        ("TOP", top, np.full(len(top), 106.5)),
        ("TOE", toe, ground(toe)),
        ("DITCH", ditch, ground(ditch) - 1.6),
        *(("BANK", bank, ground(bank)) for bank in banks),
        ("PAD", pad, np.full(len(pad), 106.5)),
        ("GND", spots, ground(spots)),
    ]
    rows: list[str] = []
    breaklines = []
    for name, places, heights in features:
        numbers = [*range(len(rows) + 1, len(rows) + len(places) + 1)]
        for number, (x, y), z in zip(numbers, places, heights + random.normal(0, 0.01, len(places)), strict=True):
            rows.append(f"{number},{y + 5_000:.3f},{x + 2_000:.3f},{z - 3 * (number == 140):.3f},{name}\n")
        if name not in ("PAD", "GND"):
            breaklines.append("-".join(map(str, numbers + numbers[: name in ("TOP", "TOE")])) + "\n")
    remark = "# Synthetic: a survey of a building pad and a ditch, in metres on a local grid. Point 140 is a blunder.\n"
    (FOLDER / "site.csv").write_text(f"{remark}point,northing,easting,elevation,description\n{''.join(rows)}")
    (FOLDER / "site.brk").write_text("".join(breaklines))


def earthworks() -> None:
    """A pad at 103 m that is half dug into a hillside. Its side slopes end where they meet the ground."""
    random = np.random.default_rng(8)

    def ground(places: np.ndarray) -> np.ndarray:
        x, y = places.T
        return 97.5 + 0.06 * x + 0.045 * y + 0.6 * np.sin(x / 17) * np.cos(y / 13)

    spots = np.mgrid[0:121:6.0, 0:91:6.0].reshape(2, -1).T
    spots += random.uniform(-2, 2, spots.shape) * ((spots > 0) & (spots < [120, 90]))
    heights, origin = ground(spots) + random.normal(0, 0.01, len(spots)), np.array([2_000, 5_000])
    remark = "Synthetic: a survey of a hillside, in metres on a local grid."
    write(
        "ground.csv",
        [remark],
        "easting,northing,elevation",
        np.column_stack([spots + origin, heights]),
        "%.3f,%.3f,%.3f",
    )
    corners = np.array([[25, 22], [95, 22], [95, 68], [25, 68], [25, 22]], float)
    pad = np.linspace(corners[:-1], corners[1:], 8, endpoint=False, axis=1).reshape(-1, 2)
    outwards = (pad == corners[2]) * 1.0 - (pad == corners[0])
    toe = pad
    for _ in range(20):
        toe = pad + outwards * np.maximum(2 * np.abs(ground(toe) - 103), 0.3)[:, None]
    numbers = np.arange(1, 2 * len(pad) + 1)
    table = np.column_stack([numbers, np.r_[pad, toe] + origin, np.r_[np.full(len(pad), 103), ground(toe)]])
    remark = "Synthetic: the design of a pad on the hillside of ground.csv."
    write("design.csv", [remark], "point,easting,northing,elevation", table, "%d,%.3f,%.3f,%.3f")
    write(
        "design_outline.csv",
        ["Synthetic: the outline of design.csv."],
        "x,y",
        np.r_[toe, toe[:1]] + origin,
        "%.3f,%.3f",
    )
    rings = ("-".join(map(str, [*ring, ring[0]])) + "\n" for ring in numbers.reshape(2, -1))
    (FOLDER / "design.brk").write_text("".join(rings))


def soil() -> None:
    """A flood plain in the shape of a horseshoe. The zinc falls off with the distance from the river inside it."""
    random, origin = np.random.default_rng(7), np.array([1_500, 1_500])
    turns = np.radians(np.linspace(14, 346, 40))
    rays = np.column_stack([np.cos(turns), 0.9 * np.sin(turns)])
    inner, outer = 330 + 50 * np.sin(3 * turns), 1_250 - 110 * np.cos(4 * turns + 0.4)
    outline = np.concatenate([outer[:, None] * rays, (inner[:, None] * rays)[::-1], outer[:1, None] * rays[:1]]).round()
    sites = np.mgrid[-1_400:1_400:165, -1_600:1_600:165].reshape(2, -1).T
    sites = (sites + random.uniform(-60, 60, sites.shape)).round()
    sites = sites[shapely.contains_xy(shapely.Polygon(outline).buffer(-15), *sites.T)]
    distances = shapely.distance(shapely.LineString(outline[40:80]), shapely.points(sites))
    upstream = np.arctan2(-sites[:, 1], -sites[:, 0]) / np.pi
    zinc = (12 + 900 * np.exp(-distances / 230 + upstream)) * random.lognormal(0, 0.35, len(sites))
    remark = "Synthetic: zinc in the soil of a river's bend, in mg/kg. The coordinates are metres on a local grid."
    write("soil.csv", [remark], "x,y,zinc", np.column_stack([sites + origin, zinc]), "%d,%d,%d")
    write("soil_outline.csv", ["Synthetic: the outline of soil.csv."], "x,y", outline + origin, "%d,%d")


def horizon() -> None:
    corners = [[0, 0], [5_000, 0], [5_000, 4_000], [0, 4_000]]
    x, y = np.r_[corners, np.random.default_rng(7).uniform(0, [5_000, 4_000], (296, 2)).round()].T
    north, east = np.linspace(-200, 4_200, 12), np.linspace(2_200, 4_400, 8)
    main = np.column_stack([2_200 + 250 * np.sin((north - 1_800) / 1_100), north]).round()
    branch = np.column_stack([east, 1_800 + 0.3 * (east - 2_200)]).round()
    is_east, is_south = x > np.interp(y, north, main[:, 0]), y < np.interp(x, *branch.T)
    throw = np.where(is_south, 35, -35) * (1 - (x - 2_200) / 2_200).clip(0) ** 1.5
    depth = 1_900 - 220 * np.exp(-((x - 2_400) ** 2 + (y - 2_100) ** 2) / 1_600**2) + is_east * (90 + throw)
    remark = "Synthetic: picks of a faulted horizon, in metres on a local grid."
    write("horizon.csv", [remark], "x,y,depth", np.column_stack([x, y, depth]), "%d,%d,%.1f")
    lines = np.r_[np.insert(main, 0, 1, axis=1), np.insert(branch, 0, 2, axis=1)]
    write("horizon_faults.csv", ["Synthetic: the faults of horizon.csv."], "line,x,y", lines, "%d,%d,%d")


if __name__ == "__main__":
    terrain()
    synthetic("franke.csv", "Franke's function", franke, [[0, 0], [1, 1]], 100)
    noise = np.random.default_rng(3).normal(0, 0.05, 2_000)
    synthetic("noisy.csv", "Franke's function plus noise", lambda p: franke(p) + noise, [[0, 0], [1, 1]], 2_000)
    synthetic("valleys.csv", "function 6.1 of Schumaker and Speleers", valleys, [[-1.5, -1.5], [1.5, 1.5]], 200)
    synthetic("ramp.csv", "function 6.3 of Schumaker and Speleers", ramp_and_bump, [[0, 0], [2, 1]], 400)
    plume()
    boreholes()
    site()
    earthworks()
    soil()
    horizon()
