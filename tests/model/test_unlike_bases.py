"""Cut and fill between surfaces that count in other units or directions."""

import numpy as np
import pytest

import surfacelab as sl
from surfacelab.cli.main import main
from surfacelab.model.document.earthworks_choices import _earlier_first

SQUARE = np.array([[0, 0], [100, 0], [100, 100], [0, 100.0]])
BED = np.array([10, 10, 11, 11.0])


def cautions(found):
    return " ".join(note for note in found.notes if note.startswith("Caution"))


@pytest.mark.parametrize("plan", [1, 1 / 0.3048])
def test_a_base_whose_plan_may_be_in_feet_too_gets_a_caution(plan):
    base = sl.fit(SQUARE * plan, (BED - 1) / 0.3048, "linear", value_unit="ft")
    found = sl.measure(sl.fit(SQUARE, BED, "linear", value_unit="m"), base=base)
    assert ("x and y of the base were not converted" in cautions(found)) == (plan != 1)


@pytest.mark.parametrize("unit", [None, "m"])
def test_soundings_are_dredged_to_a_design_in_elevations(unit):
    bed = sl.fit(SQUARE, BED, "linear", depths=True, value_unit=unit)
    design = sl.fit(SQUARE, np.full(4, -12), "linear", value_unit=unit)
    for found, cut in ((sl.measure(bed, base=design), 15_000), (sl.measure(design, base=bed), 0)):
        assert (found.cut, found.fill) == pytest.approx((cut, 15_000 - cut))
        assert any(note.startswith("Changed the sign") for note in found.notes)
    mistaken = sl.fit(SQUARE, np.full(4, -12), "linear", depths=True, value_unit=unit)
    assert "opposite sign" in cautions(sl.measure(bed, base=mistaken))


@pytest.mark.parametrize("flags", [[], ["--set", "depths=true"]])
def test_a_column_named_depth_that_is_taken_as_heights_gets_a_caution(tmp_path, capsys, flags):
    np.savetxt(path := tmp_path / "bed.csv", np.c_[SQUARE, BED], delimiter=",", header="x,y,depth", comments="")
    assert main(["measure", str(path), "--base", "12", *flags]) == 0
    assert ('"depth" was taken as heights' in capsys.readouterr().err) == (not flags)


@pytest.mark.parametrize(
    ("names", "first"),
    [(("site_2024-06", "site_2024-03"), 1), (("b 20240601", "a"), 0), (("design 2023-01", "ground 2024-01"), 1)],
)
def test_the_earlier_survey_is_the_existing_one(names, first):
    assert _earlier_first(dict(enumerate(names)))[0] == first
