import numpy as np
import pytest

import surfacelab as sl
from surfacelab.model.drawing.sampled_field import SampledField


@pytest.mark.parametrize("dim", [2, 3])
def test_many_places_cost_a_lattice_and_zooming_brings_detail(dim):
    rng, counts = np.random.default_rng(0), []
    fitted = sl.fit(rng.random((40, dim)), np.zeros(40), "linear")

    def exact(at):
        counts.append(at[..., 0].size)
        return fitted(at) + np.sin(4 * at.sum(axis=-1))

    field, places = SampledField(exact, fitted, 300), rng.random((200_000, dim))
    flat = np.column_stack([places[:, :2], np.full((len(places), dim - 2), 0.5)])
    for at, tolerance in ((places, 0.2), (flat, 0.1), (0.5 + places / 100, 1e-5), (places[0], 0), (places + 2, 0)):
        counts.clear()
        found = field(at)
        assert sum(counts) <= 40_000
        np.testing.assert_allclose(found, exact(at), atol=tolerance, rtol=0)


def test_a_strip_between_the_nodes_still_has_a_sample():
    fitted = sl.fit([(0, 0.001), (0.001, 0), (1, 0.999), (0.999, 1)], [2, 2, 2, 2], "linear")
    np.testing.assert_allclose(SampledField(fitted, fitted, 3).sample, [2] * 4)
