"""Images whose colour at each place is known."""

import numpy as np
import rasterio
from PIL import Image
from rasterio.transform import Affine

RED, BLUE = (220, 30, 30), (30, 30, 220)


def chequered(x, y, side):
    return np.where(((x // side + y // side) % 2 == 0)[..., None], RED, BLUE).astype(np.uint8)


def write_picture(path, place, size, colour_at, crs=None):
    """A GeoTIFF, or else an image and its world file."""
    columns, rows = np.meshgrid(np.arange(size[0]) + 0.5, np.arange(size[1]) + 0.5)
    x, y = place.c + place.a * columns + place.b * rows, place.f + place.d * columns + place.e * rows
    pixels = colour_at(x, y)
    if path.suffix == ".tif":
        with rasterio.open(path, "w", "GTiff", *size, 3, crs, place, "uint8", photometric="RGB") as raster:
            raster.write(np.moveaxis(pixels, -1, 0))
    else:
        Image.fromarray(pixels).save(path)
        numbers = place.a, place.d, place.b, place.e, float(x[0, 0]), float(y[0, 0])
        path.with_suffix(f".{path.suffix[1]}{path.suffix[-1]}w").write_text("\n".join(map(repr, numbers)))
    return path


def north_up(west, north, pixel, turn=0, pivot=(0, 0)):
    """The column and row of the `pivot` lie at that place."""
    c, s = float(pixel * np.cos(np.radians(turn))), float(pixel * np.sin(np.radians(turn)))
    return Affine(c, s, west - c * pivot[0] - s * pivot[1], s, -c, north - s * pivot[0] + c * pivot[1])
