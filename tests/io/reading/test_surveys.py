"""Survey files: point, two coordinates, elevation and perhaps a description."""

from itertools import cycle

import numpy as np
import pytest

from surfacelab.io.read import AmbiguousInput
from surfacelab.io.reading.read import read_points
from tests.io.reading.tables import rows

UTM = (5_400_000, 500_000)
DESCRIPTIONS = [
    ["TREE 12 OAK", "TREE 8 ASH", "TOP OF BANK", "GS", "GS"],
    ["TOP OF BANK", "GS", "", "TREE 12 OAK", "TREE 12 OAK"],
    ["TREE 12", "GS"],
    ["TREE 12", "TREE 12", ""],
    ["TREE 12 OAK"],
    ["12 OAK", "8 ASH", "GS"],
    ["MH 3 INV 97.25", "FENCE 1.8", "GS", ""],
    ["GS", *[""] * 12, "12 OAK"],
    [*["GS"] * 12, "12 OAK TREE"],
]


@pytest.fixture
def survey(tmp_path):
    def write(origin=UTM, descriptions=("",), separator=" ", header="", name="{}"):
        table = (np.random.default_rng(0).uniform(0, 1, (40, 3)) + np.array([*origin, 100])).round(3)
        lines = [
            separator.join([*name.format(n).split(), *(f"{number:.3f}" for number in row), *words.split()])
            for n, (row, words) in enumerate(zip(table, cycle(descriptions)), 1)
        ]
        path = tmp_path / "survey.txt"
        path.write_text(header + "\n".join(lines))
        return path, table

    return write


@pytest.mark.parametrize("name", ["{}", "CP{}"])
@pytest.mark.parametrize("separator", [" ", "   "])
@pytest.mark.parametrize("descriptions", DESCRIPTIONS, ids="/".join)
def test_numbers_in_descriptions_lose_no_rows(survey, descriptions, separator, name):
    path, table = survey(descriptions=descriptions, separator=separator, name=name)
    with pytest.raises(AmbiguousInput, match=r"survey file.*--columns 2,1,3 if northing"):
        read_points(path)
    assert rows(read_points(path, (2, 1, 3))) == table[:, [1, 0, 2]].tolist()


@pytest.mark.parametrize("descriptions", DESCRIPTIONS[:4] + DESCRIPTIONS[5:], ids="/".join)
def test_a_header_names_a_description_of_several_words(survey, descriptions):
    path, table = survey(descriptions=descriptions, header="Point Northing Easting Elevation Description\n")
    assert rows(read_points(path)) == table[:, [1, 0, 2]].tolist()


def test_descriptions_without_point_numbers(survey):
    path, table = survey((0, 0), DESCRIPTIONS[1], name="")
    assert rows(read_points(path)) == table.tolist()


def test_a_description_that_holds_the_separator(survey):
    with pytest.raises(AmbiguousInput, match="survey file"):
        read_points(survey(descriptions=["GS", "TREE 12"], separator=",")[0])


@pytest.mark.parametrize(("header", "name"), [("id x y z soil zinc\n", "{}"), ("", "")])
def test_numbers_after_a_label_stay_a_column(survey, header, name):
    path, _ = survey((0, 0), ["clay 12", "sand 7", "clay 9", "peat"], header=header, name=name)
    with pytest.raises(AmbiguousInput):
        read_points(path)
    first = len(name.split())
    assert read_points(path, (first, first + 1, first + 4)).values.tolist() == [12, 7, 9] * 10
    assert len(read_points(path, (first, first + 1, first + 2)).values) == 40


@pytest.mark.parametrize("row", ["41 5400000.5 100.5 TREE 12 OAK", "41 5400000.5 100.5 GS", "41 5400000.5 100.5"])
def test_a_row_that_lacks_a_coordinate_is_still_skipped(survey, row):
    path, table = survey(descriptions=DESCRIPTIONS[1])
    path.write_text(f"{path.read_text()}\n{row}")
    points = read_points(path, (1, 2, 3))
    assert rows(points) == table.tolist()
    assert points.notes[-1].endswith("line 41.")


@pytest.mark.parametrize("name", ["{}", "CP{}"])
@pytest.mark.parametrize("origin", [UTM, (538_000, 1_455_000), (5_000, 10_000), (1_000, 1_000), (47, -122)])
def test_numbered_points_on_a_grid_are_asked_about(survey, origin, name):
    path, table = survey(origin, separator=",", name=name)
    with pytest.raises(AmbiguousInput, match=r"--columns 2,1,3 if northing comes first, or --columns 1,2,3"):
        read_points(path)
    points = read_points(path, (2, 1, 3))
    assert rows(points) == table[:, [1, 0, 2]].tolist()
    assert points.headings == ("column 2", "column 1", "column 3")


@pytest.mark.parametrize("origin", [UTM[::-1], (0, 0), (-140_000, -30_000), (-122, 47)])
def test_numbered_points_in_no_doubt_open(survey, origin):
    path, table = survey(origin)
    assert rows(read_points(path)) == table.tolist()


def test_a_utm_easting_that_comes_first_is_offered_first(survey):
    with pytest.raises(AmbiguousInput, match="--columns 1,2,3 if easting comes first"):
        read_points(survey(UTM[::-1], ["GS"])[0])


def test_a_northing_taken_for_x_gets_a_caution(survey):
    assert read_points(survey(name="")[0]).notes[-1].startswith("Caution: column 0 looks like a northing")


def test_no_break_spaces_between_fractions_separate_them(survey):
    path, table = survey()
    path.write_text(path.read_text().replace(" ", "\xa0"), encoding="utf-8")
    assert rows(read_points(path, (1, 2, 3))) == table.tolist()
