"""GMT's `surface` as a peer, run as its manual advises: `blockmean` first. Tension is 0, and all files are binary."""

import shutil
import subprocess
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
from scipy.interpolate import RectBivariateSpline

INSTALLED = shutil.which("gmt") is not None
SKIPPED = "GMT is skipped: there is no gmt program on the path."
_HEADER = 892  # bytes, of GMT's native grid format
_CELLS = 256


def grid(sites: np.ndarray, values: np.ndarray, x: np.ndarray, y: np.ndarray, *flags: str) -> tuple[np.ndarray, float]:
    """The (y, x) values on even axes, and the seconds that GMT's two programs took."""
    nodes = f"-R{x[0]:.17g}/{x[-1]:.17g}/{y[0]:.17g}/{y[-1]:.17g}", f"-I{x[1] - x[0]:.17g}/{y[1] - y[0]:.17g}", "-bi3d"
    with tempfile.TemporaryDirectory() as folder:
        np.column_stack([sites, values]).tofile(Path(folder, "points"))
        start = time.perf_counter()
        means = subprocess.check_output(["gmt", "blockmean", "points", *nodes, "-bo3d"], cwd=folder)
        command = ["gmt", "surface", *nodes, "-T0", "-Ggrid=bf", "-Ve", *flags]
        subprocess.run(command, input=means, cwd=folder, check=True)
        seconds = time.perf_counter() - start
        result = np.fromfile(Path(folder, "grid"), np.float32, offset=_HEADER)
    return result.reshape(len(y), len(x))[::-1].astype(float), seconds


def interpolator(sites: np.ndarray, values: np.ndarray) -> Callable[[np.ndarray], np.ndarray]:
    """A grid of square cells over the sites, read by a bicubic spline."""
    low, size = sites.min(axis=0), np.ptp(sites, axis=0)
    step = size.max() / _CELLS
    # Multiples of 16 cells let GMT start on coarse grids.
    x, y = (step * np.arange(16 * np.ceil(side / step / 16 - 1e-9) + 1) for side in size)
    spline = RectBivariateSpline(y, x, grid(sites - low, values, x, y)[0])
    return lambda points: spline(*(points - low).T[::-1], grid=False)
