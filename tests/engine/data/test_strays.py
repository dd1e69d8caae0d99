import numpy as np
import pytest

import surfacelab as sl
from surfacelab.engine.data.strays import stray_rows
from tests.meshes import UTM


def survey(count, seed=0, sides=(100, 100)):
    return (np.random.default_rng(seed).random((count, len(sides))) * sides).round(3)


@pytest.mark.parametrize("count", [9, 200, 20_000])
@pytest.mark.parametrize("strays", [[-UTM], [-UTM, -UTM], [[50, 1_050]], [[900, 50], UTM[::-1] - UTM]])
def test_far_points_are_found(count, strays):
    assert stray_rows(np.vstack([strays, survey(count)]) + UTM).tolist() == list(range(len(strays)))


def test_a_point_beside_a_corridor_and_one_below_a_volume_are_found():
    turn = np.array([[0.8, 0.6], [-0.6, 0.8]])
    assert stray_rows(np.vstack([[2_500, 2_000], survey(500, sides=(5_000, 30))]) @ turn).tolist() == [0]
    assert stray_rows(np.vstack([[50, 50, -9_999], survey(99, sides=(100, 100, 20))])).tolist() == [0]


def test_ordinary_layouts_have_none():
    for seed in range(300):
        random = np.random.default_rng(seed)
        count = int(random.integers(12, 300))
        clusters = random.random((4, 2))[np.arange(count) % 4] + random.normal(0, 0.01, (count, 2))
        for sites in (survey(count, seed), survey(count, seed, (2_000, 20)), random.normal(size=(count, 2)), clusters):
            assert not len(stray_rows(sites)), seed


def test_real_surveys_have_none(shared_data):
    for path in (shared_data / "accuracy").glob("*.csv"):
        assert not len(stray_rows(np.loadtxt(path, delimiter=",", skiprows=1)[:, :2])), path.name


def test_a_fit_names_the_point_unless_a_boundary_leaves_it_out():
    sites, values = np.vstack([survey(30) + UTM, [0, 0]]), np.full(31, 5.0)
    assert "far from all the others, which stretches the fit: index 30 (5 at 0, 0)" in sl.fit(sites, values).notes[0]
    fence = np.array([[0, 0], [100, 0], [100, 100], [0, 100]]) + UTM
    assert "far from" not in " ".join(sl.fit(sites, values, boundary=fence).notes)


def test_many_dropouts_at_one_place_are_found():
    assert stray_rows(np.vstack([np.zeros((20, 2)), survey(64) + UTM])).tolist() == list(range(20))
