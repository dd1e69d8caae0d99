"""The caution that x and y are different quantities, which a corridor in true metres must not get."""

import numpy as np
import pytest

import surfacelab as sl
from tests.meshes import UTM


def engine_map(seed=0):
    """Rows of speed, load and fuel consumption."""
    sites = np.stack(np.meshgrid(np.linspace(1_000, 5_500, 10), np.linspace(1, 18, 9)), axis=2).reshape(-1, 2)
    sites = sites + np.random.default_rng(seed).normal(0, [8, 0.03], sites.shape)
    return np.column_stack([sites, 200 + 350 / sites[:, 1] + ((sites[:, 0] - 2_500) / 500) ** 2]).round(2)


def sections(length, width, along, across):
    sites = np.stack(np.meshgrid(np.linspace(0, length, along), np.linspace(-1, 1, across) * width / 2), axis=2)
    return sites.reshape(-1, 2) + np.random.default_rng(0).normal(0, 0.1, (along * across, 2))


def strip(length, width, count):
    return np.random.default_rng(0).uniform([0, -width / 2], [length, width / 2], (count, 2))


def road(sites):
    return 100 + 0.01 * sites[:, 0] + 3 * np.sin(sites[:, 0] / 300) - 0.025 * np.abs(sites[:, 1])


def river(sites):
    return 3 * (2 * sites[:, 1] / np.ptp(sites[:, 1])) ** 2 - 0.0005 * sites[:, 0] + 0.3 * np.sin(sites[:, 0] / 200)


def on_axes(sites, values, **options):
    return [note for note in sl.fit(sites, values, **options).notes if "times as wide" in note]


@pytest.mark.parametrize("scheme", ["clough-tocher", "linear"])
@pytest.mark.parametrize("units", [(1, 1, 1), (1, 1e5, 1), (1, 0.1, 1e-3), (1, 10, 100)])
def test_an_engine_map_is_cautioned_once_in_any_units(units, scheme):
    rows = engine_map() * units
    (note,) = on_axes(rows[:, :2], rows[:, 2], scheme=scheme)
    assert note.startswith("Caution: x and y look like different quantities") and "scale to unit" in note


@pytest.mark.parametrize("options", [{"scale": "unit"}, {"scale": (1, 2)}, {"crs": "EPSG:32633"}, {"value_unit": "m"}])
def test_not_once_the_user_has_said_what_the_axes_are(options):
    rows = engine_map()
    assert not on_axes(rows[:, :2], rows[:, 2], **options)


@pytest.mark.parametrize("origin", [0, UTM], ids=["local", "utm"])
@pytest.mark.parametrize("ground", [road, river])
@pytest.mark.parametrize(
    "sites",
    [
        sections(5_000, 20, 200, 7),
        sections(2_000, 40, 11, 15),
        sections(3_000, 12, 61, 3),
        strip(3_000, 30, 300),
        strip(8_000, 10, 500),
        strip(2_000, 20, 2_000),
    ],
    ids=len,
)
def test_a_corridor_in_metres_is_not(sites, ground, origin):
    assert not any(note.startswith("Caution") for note in on_axes(sites + origin, ground(sites).round(2)))
