"""The experiments of Zhou and Lai's tables."""

import csv
from functools import cache
from pathlib import Path

import numpy as np

import surfacelab as sl
from surfacelab.engine.analysis.functions import franke
from tests.meshes import lattice, slopes_of, type_one

FUNCTIONS = {
    "f1": lambda p: ((p + 1) ** 3).sum(axis=1),
    "f2": lambda p: np.sin(2 * (p[:, 0] - p[:, 1])),
    "f3": franke,
    "sin(5pi(x^2+y^2))": lambda p: np.sin(5 * np.pi * (p**2).sum(axis=1)),
}
SCHEMES = {
    "Lagrange S_5^1/E2": {"degree": 5, "smoothness": 1},
    "Lagrange S_8^2/E2": {"degree": 8, "smoothness": 2},
    "Lagrange S_8^2/E3": {"energy": 3},
    "Hermite S_8^2/E3": {"energy": 3, "clamp": "all"},
    "clamped S_8^2/E3": {"energy": 3, "clamp": "boundary"},
    "BCT S_7^{2,3,4}/E3": {"scheme": "boundary-ct"},
}
LINES = (Path(__file__).parent / "engine" / "zhou_lai.csv").read_text().splitlines()
CELLS = list(csv.DictReader(LINES[1:]))


@cache
def largest_error(function, scheme, cells):
    truth, (sites, simplices), grid = FUNCTIONS[function], type_one(cells), lattice(201)
    options = {"scheme": "minimal-energy", "simplices": simplices, "guards": False, **SCHEMES[scheme]}
    if "clamp" in options:
        options["gradients"] = slopes_of(truth)(sites)
    return np.abs(sl.fit(sites, truth(sites), **options)(grid) - truth(grid)).max()
