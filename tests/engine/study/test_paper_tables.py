"""Tables 1 to 3 of Schumaker and Speleers."""

import pytest

from surfacelab.engine.study.published.schumaker_speleers import CELLS, TABLES, case, study


@pytest.mark.parametrize("element", ["PS", "CT"])
@pytest.mark.parametrize("level", range(7))
@pytest.mark.parametrize("table", TABLES)
def test_every_cell_is_within_one_percent(table, level, element):
    for bounded in (False, True):
        experiment = case(table, element, bounded, level)
        ours = experiment.measure()
        assert "max" in experiment.published
        assert {name: ours[name] for name in experiment.published} == pytest.approx(experiment.published, rel=0.01)


def test_the_studies_hold_every_cell():
    assert sum(len(each.published) for table in TABLES for each in study(table).cases) == len(CELLS) == 140
