"""Tables in .xlsx workbooks."""

import datetime
import zipfile

import openpyxl
import pytest

from surfacelab.engine.base.errors import InputError
from surfacelab.io.read import AmbiguousInput
from surfacelab.io.reading.read import read_points
from surfacelab.io.reading.table import limits

TABLE = [["x", "y", "z"], [1.5, 2, 3], [4, 5.5, 6], [7, 8, 9.5]]


@pytest.fixture
def save(tmp_path):
    def save(change=lambda book: None, **sheets):
        book = openpyxl.Workbook()
        book.remove(book.active)
        for name, rows in sheets.items():
            sheet = book.create_sheet(name)
            for row in rows:
                sheet.append(row)
        change(book)
        book.save(tmp_path / "book.xlsx")
        return tmp_path / "book.xlsx"

    return save


def test_a_plain_sheet(save):
    points = read_points(save(Data=TABLE))
    assert points.sites.tolist() == [[1.5, 2], [4, 5.5], [7, 8]]
    assert (points.values.tolist(), points.lines.tolist(), points.notes) == ([3, 6, 9.5], [2, 3, 4], [])


def test_a_table_away_from_the_corner_keeps_the_sheets_row_numbers(save):
    rows = [[], ["Wells"], [], ["Northing", "Easting", "Head"], ["m", "m", "m"], [2, 1, 3], [], [5, 4, 6]]
    points = read_points(save(Data=[[None, None, *row] for row in rows]))
    assert (points.sites.tolist(), points.lines.tolist()) == ([[1, 2], [4, 5]], [6, 8])
    assert "Passed over rows 2 and 5 above the data." in points.notes


def test_numbers_stored_as_text(save):
    points = read_points(save(Data=[TABLE[0], ["1,5", " 2 ", "3,25"], [4, 5, "6,5"]]))
    assert points.values.tolist() == [3.25, 6.5]


@pytest.mark.parametrize("cell", [None, "NA", "#DIV/0!", "=A2+B2", 1e30, -999, True, datetime.date(2020, 5, 1), "dry"])
def test_a_cell_that_is_no_measurement_skips_its_row(save, cell):
    points = read_points(save(Data=[*TABLE[:2], [9, 9, cell], *TABLE[2:]]), nulls=[-999])
    assert points.values.tolist() == [3, 6, 9.5]
    assert points.notes[-1].endswith(": row 3.")


def test_the_only_visible_table_is_taken_aloud(save):
    def hide(book):
        book["Old"].sheet_state = "hidden"

    points = read_points(save(hide, About=[["Read me"]], Old=TABLE[:2], Data=TABLE))
    assert len(points.values) == 3
    assert 'Read the sheet "Data"' in points.notes[0]


def test_several_tables_are_asked_about(save):
    path = save(May=TABLE, June=TABLE[:3])
    with pytest.raises(AmbiguousInput, match=r'"May".*"June".*--sheet'):
        read_points(path)
    assert [len(read_points(path, sheet=sheet).values) for sheet in ("May", "june", 1)] == [3, 2, 2]
    with pytest.raises(InputError, match="there is no sheet 'July'"):
        read_points(path, sheet="July")


def test_a_workbook_is_known_by_its_content(save, tmp_path):
    assert len(read_points(save(Data=TABLE).rename(tmp_path / "points.csv")).values) == 3


def test_refusals(save):
    with pytest.raises(InputError, match="found no rows of numbers"):
        read_points(save(Data=[]))
    path = save(Data=TABLE)
    with pytest.raises(InputError, match="no encoding or separator"):
        read_points(path, separator=";")
    path.write_bytes(path.read_bytes()[:1000])
    with pytest.raises(InputError, match=r"book\.xlsx: the workbook is damaged"):
        read_points(path)
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("[Content_Types].xml", "<Types/>")
    with pytest.raises(InputError, match="a zip archive"):
        read_points(path)


def test_a_cell_in_the_far_corner_is_refused_before_the_sheet_is_loaded(save):
    with pytest.raises(InputError, match="1,000,000 rows by 16,000 columns, over the limit"):
        read_points(save(lambda book: book["Data"].cell(1_000_000, 16_000, 1), Data=TABLE))


def test_the_unpacked_size_counts(save, monkeypatch):
    path = save(Data=TABLE)
    monkeypatch.setattr(limits, "MAX_BYTES", path.stat().st_size)
    with pytest.raises(InputError, match="the workbook unpacks to"):
        read_points(path)
