"""Write the files of the Samples menu. Usage: python scripts/make_samples.py"""

from collections.abc import Callable
from pathlib import Path

import numpy as np
from matplotlib import cbook

from surfacelab.engine.analysis.functions import franke, ramp_and_bump, valleys

FOLDER = Path(__file__).parents[1] / "surfacelab" / "sample_data"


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


if __name__ == "__main__":
    terrain()
    synthetic("franke.csv", "Franke's function", franke, [[0, 0], [1, 1]], 100)
    noise = np.random.default_rng(3).normal(0, 0.05, 2_000)
    synthetic("noisy.csv", "Franke's function plus noise", lambda p: franke(p) + noise, [[0, 0], [1, 1]], 2_000)
    synthetic("valleys.csv", "function 6.1 of Schumaker and Speleers", valleys, [[-1.5, -1.5], [1.5, 1.5]], 200)
    synthetic("ramp.csv", "function 6.3 of Schumaker and Speleers", ramp_and_bump, [[0, 0], [2, 1]], 400)
    plume()
    boreholes()
