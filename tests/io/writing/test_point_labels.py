import numpy as np
import pytest

import surfacelab as sl
from surfacelab.io.writing.point_labels import label_texts
from surfacelab.model.document.entry import Entry
from surfacelab.model.document.project_file import Project, read_project, write_project
from surfacelab.model.fitting.setup import Setup
from surfacelab.model.points.sheet import EXCLUDED, Sheet


def written(path, cells, name="lead"):
    path.write_text(f"x,y,{name}\n" + "".join(f"{n},{n * n},{cell}\n" for n, cell in enumerate(cells)))
    return path


def labels(points):
    return label_texts(points, ["value"], np.arange(len(points.values)))


@pytest.mark.parametrize(
    ("rule", "texts", "said"),
    [
        ("half", ["3", "<0.5", ">100", "7"], ["as half the limit", "as the limit", "left out"]),
        ("zero", ["3", "<0.5", ">100", "ND", "7"], ["as zero", "as the limit", "as zero"]),
        ("skip", ["3", "7"], ["left out"] * 3),
    ],
)
def test_non_detects_read_as_they_were_reported(tmp_path, rule, texts, said):
    points = sl.read_points(written(tmp_path / "a.csv", [3, "<0.5", ">100", "ND", 7]), (0, 1, 2), non_detects=rule)
    assert labels(points) == texts
    assert all(sentence.endswith(end) for sentence, end in zip(points.rules, said, strict=True))


def test_an_edit_replaces_the_report_and_a_project_keeps_the_rest(tmp_path):
    sheet = Sheet.of(sl.read_points(written(tmp_path / "a.csv", [3, "<0.5", "<2", ">100", 7]), (0, 1, 2)))
    sheet = sheet.applied(sheet.patch(np.array([0]), status=EXCLUDED))
    sheet = sheet.applied(sheet.shifted(np.array([2]), value=0.5))
    sheet = sheet.applied(sheet.added(np.array([[9, 9, 0.25]])))
    write_project(path := tmp_path / "a.surfacelab", Project((Entry(sheet, Setup()),)))
    points = read_project(path).entries[0].sheet.points
    assert labels(points) == ["<0.5", "1.50", ">100", "7.00", "0.25"] and points.rules == sheet.source.rules


def test_each_file_of_a_set_keeps_its_reports(tmp_path):
    columns = {"depth_m": [1, "<2", 3], "depth (m)": [4, 1, 6], "depth_ft": [0, ">100", 0]}
    files = [written(tmp_path / f"{n}.csv", cells, name) for n, (name, cells) in enumerate(columns.items())]
    assert labels(sl.read_points(files, (0, 1, 2))) == ["1", "<2", "3", "4", "1", "6", "0", ">100 (depth_ft)", "0"]
