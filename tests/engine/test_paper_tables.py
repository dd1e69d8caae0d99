"""Tables 1 to 3 of Schumaker and Speleers."""

import csv
from pathlib import Path

import numpy as np
import pytest

import surfacelab as sl
from surfacelab.engine.analysis.functions import ramp_and_bump, valleys
from tests.meshes import lattice, type_one

ROWS = list(csv.DictReader(Path(__file__).with_name("schumaker_speleers.csv").read_text().splitlines()[1:]))


def valleys_gradient(points):
    x, y = points.T
    return np.column_stack([4 * x * (x**2 - 1) * (y**2 - 1) ** 2, 4 * y * (y**2 - 1) * (x**2 - 1) ** 2])


def ramp_gradient(points):
    offset = points - [1.5, 0.5]
    radius = np.hypot(*offset.T)[:, None]
    on_ramp = np.abs(points[:, 1:] - points[:, :1] - 0.25) <= 0.25 + 1e-12
    return on_ramp * [-2.0, 2.0] - (radius <= 0.25) * 8 * np.pi**2 * np.sinc(4 * radius) * offset


EXAMPLES = {
    "1": (valleys, valleys_gradient, (-1.5, -1.5), (1.5, 1.5), (0, None)),
    "2": (lambda p: valleys(p) + 0.001, valleys_gradient, (-1.5, -1.5), (1.5, 1.5), (0, None)),
    "3": (ramp_and_bump, ramp_gradient, (0, 0), (2, 1), (0, 1)),
}


@pytest.mark.parametrize("element", ["PS", "CT"])
@pytest.mark.parametrize("level", range(7))
@pytest.mark.parametrize("table", EXAMPLES)
def test_every_cell_is_within_one_percent(table, level, element):
    function, gradient, low, high, bounds = EXAMPLES[table]
    sites, simplices = type_one(2 ** (level + 1), low, high)
    scheme = {"PS": "powell-sabin", "CT": "clough-tocher"}[element]
    options = {"gradients": gradient, "simplices": simplices, "split": "barycenter", "guards": False}
    grid = lattice(400, low, high)
    free = sl.fit(sites, function(sites), scheme, **options)(grid)
    bounded = sl.fit(sites, function(sites), scheme, bounds=bounds, **options)(grid)
    ours = {
        "min": free.min(),
        "max": free.max(),
        "error_unrestricted": np.abs(free - function(grid)).max(),
        "error_restricted": np.abs(bounded - function(grid)).max(),
    }
    cells = [row for row in ROWS if (row["table"], row["level"], row["element"]) == (table, str(level), element)]
    assert len(cells) >= 3
    for cell in cells:
        assert ours[cell["quantity"]] == pytest.approx(float(cell["paper"]), rel=0.01), cell["quantity"]
