import numpy as np
import pytest

import surfacelab as sl
from surfacelab.engine.base.errors import percent, plainly

SQUARE = np.array([[0, 0], [100, 0], [100, 100], [0, 100]], float)


def test_numbers_are_written_as_a_client_reads_them():
    shares = 5.1e-7, 0.00123, 0.5, 0.625, 0.99996, 1
    assert [*map(percent, shares)] == ["less than 0.1%", "0.1%", "50%", "62.5%", "more than 99.9%", "100%"]
    numbers = 0, 5.1e-5, -0.25, 999.9, 12_345, 3e-14
    assert " ".join(map(plainly, numbers)) == "0 0.000051 -0.25 1,000 12,300 3e-14"


@pytest.mark.parametrize(("short", "said"), [(5e-5, None), (0.05, "less than 0.1%"), (2, "2%")])
def test_a_sliver_without_a_base_is_counted_but_not_cautioned(short, said):
    base = sl.fit(np.minimum(SQUARE, [100 - short, 100]), np.zeros(4), "linear")
    found = sl.measure(sl.fit(SQUARE, np.ones(4), "linear"), base=base)
    assert found.missing_area == pytest.approx(100 * short, rel=1e-6)
    assert [note.split(" of the surface")[0] for note in found.notes if "no base" in note] == [
        f"Caution: {said}"
    ] * bool(said)
