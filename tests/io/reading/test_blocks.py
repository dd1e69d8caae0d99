"""Text is parsed a block at a time, which must not show in the result."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from surfacelab.io.reading.read import read_points
from surfacelab.io.reading.table import text as text_tables
from tests.io.reading.tables import rows


def test_line_numbers_hold_across_blocks(tmp_path, monkeypatch):
    monkeypatch.setattr(text_tables, "BLOCK_SIZE", 200)
    odd = {50: "1,2,NaN", 700: "", 1200: "# note", 1500: "1,2,oops"}
    (path := tmp_path / "a.csv").write_text("\n".join(["x,y,z", *(odd.get(n, f"{n}.5,1,{n}") for n in range(2, 2000))]))
    points = read_points(path)
    assert points.lines.tolist() == points.values.tolist() == [n for n in range(2, 2000) if n not in odd]
    assert [note.rsplit(": ")[-1] for note in points.notes] == ["line 50.", "line 1500."]


@settings(max_examples=150)
@given(
    table=st.lists(
        st.lists(
            st.sampled_from(["1", "2.5", "-3", "", "NA", "nan", "dry", "#", "1/2", "a much longer label"]),
            min_size=1,
            max_size=5,
        )
    ),
    separator=st.sampled_from(",;\t "),
)
def test_reading_a_block_at_once_agrees_with_reading_it_by_rows(tmp_path_factory, table, separator):
    path = tmp_path_factory.getbasetemp() / "blocks.txt"
    lines = [["x", "y", "z", "w"], *[["1.5", "2", "3", "4"]] * 30, *table]
    path.write_text("\n".join(map(separator.join, lines)))
    quick = read_points(path, (0, 1, 2))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(text_tables.TextBlock, "numbers", lambda *arguments: None)
        slow = read_points(path, (0, 1, 2))
    assert (rows(quick), quick.lines.tolist(), quick.notes) == (rows(slow), slow.lines.tolist(), slow.notes)


@settings(max_examples=60)
@given(
    labels=st.lists(
        st.sampled_from(["NA", "TREE 12 OAK", "St. Ives", "Höhe", "x" * 15, "y" * 16, "z" * 40]), min_size=1
    ),
    value=st.sampled_from(["3.25", "NA"]),
    marks=st.sampled_from([",.", ";,", " .", "\t."]),
)
def test_names_and_descriptions_are_kept_as_written(tmp_path_factory, labels, value, marks):
    path, (separator, decimal) = tmp_path_factory.getbasetemp() / "labels.txt", marks
    labels = ["TOP"] * 20 + labels
    numbers = [[f"{n}.5", f"{n * n}.5", value if n == 9 else "7.5"] for n in range(len(labels))]
    table = [[f"{n:03}", *(c.replace(".", decimal) for c in numbers[n]), label] for n, label in enumerate(labels)]
    path.write_text("\n".join(map(separator.join, [["point", "x", "y", "z", "code"], *table])), encoding="utf-8")
    points = read_points(path, ("x", "y", "z"))
    kept = [row for row in table if row[3] != "NA"]
    assert points.ids.tolist() == [row[0] for row in kept]
    assert points.labels.tolist() == [row[4] for row in kept]


@pytest.mark.parametrize("every", [3, 200])
def test_na_is_skipped_however_often_it_occurs_and_stays_in_labels(tmp_path, every):
    lines = [f"{n},{n % 7},{n if n % every else 'NA'},{'CANAL' if n % 500 else 'N'}" for n in range(1, 20_001)]
    kept = [n for n in range(1, 20_001) if n % every]
    for width in (3, 4):
        text = "\n".join(",".join(row.split(",")[:width]) for row in ["x,y,z,code", *lines])
        (tmp_path / "a.csv").write_text(text)
        points = read_points(tmp_path / "a.csv", columns=("x", "y", "z"))
        assert points.values.tolist() == kept
        assert f'Skipped {20_000 - len(kept):,} rows with no value in "z" (such as "NA")' in " ".join(points.notes)
    assert points.labels[0] == "CANAL"
