"""Text tables as people save them."""

import codecs

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from surfacelab.engine.base.errors import InputError
from surfacelab.io.read import AmbiguousInput
from surfacelab.io.reading.read import read_points
from tests.io.reading.tables import rows

ROWS = [[1.5, 20.25, -3.5], [4.0, 50.5, 6.75], [7.25, 8.5, 900.0], [2.5, 3.5, 0.0]]
BODY = "1.5,20.25,-3.5\n4,50.5,6.75\n7.25,8.5,900\n2.5,3.5,0\n"
CSV = "x,y,z\n" + BODY


@pytest.fixture
def read(tmp_path):
    def read(content, *columns, **choices):
        path = tmp_path / "table.txt"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_points(path, *columns, **choices)

    return read


def said(points):
    return "\n".join(points.notes)


def each_row(template):
    return "".join(template.format(*row, n=n) + "\n" for n, row in enumerate(ROWS, 1))


def test_a_plain_table_needs_no_notes(read):
    points = read(CSV)
    assert rows(points) == ROWS
    assert (points.names, points.notes, points.gradients) == (("x", "y", "z"), [], None)
    assert points.lines.tolist() == [2, 3, 4, 5]


@pytest.mark.parametrize("content", [CSV, BODY], ids=["header", "no header"])
@pytest.mark.parametrize("separator", [",", ";", "\t", "|", " ", "    ", ", ", " ; ", "\t\t", " \t", ":", "~", "，"])
def test_separators(read, content, separator):
    assert rows(read(content.replace(",", separator))) == ROWS


def test_a_separator_can_be_given_or_declared(read):
    assert rows(read(CSV.replace(",", "@"), separator="@")) == ROWS
    assert rows(read("sep=@\n" + CSV.replace(",", "@"))) == ROWS


@pytest.mark.parametrize("separator", [";", "\t", " ", "|"])
def test_decimal_commas(read, separator):
    points = read(CSV.replace(",", separator).replace(".", ","))
    assert rows(points) == ROWS
    assert "Commas in numbers were read as decimal marks" in said(points)


def test_decimal_commas_in_quotes(read):
    assert rows(read('x,y,z\n"1,5","20,25","-3,5"\n4,"50,5","6,75"\n')) == ROWS[:2]


def test_decimal_commas_between_commas_are_not_guessed(read):
    with pytest.raises(AmbiguousInput, match="3 names, but the rows have 6 cells"):
        read("x,y,z\n1,5,20,25,3,5\n4,1,50,5,6,75\n7,2,8,5,9,1\n")


@pytest.mark.parametrize(
    ("cell", "number"),
    [
        ("1,234.5", 1234.5),
        ("1.234,5", 1234.5),
        ("1 234,5", 1234.5),
        ("1\u202f234,5", 1234.5),
        ("1'234.5", 1234.5),
        ("−2.5", -2.5),
        ("+.5", 0.5),
        ("1.5D+02", 150),
        ("1,5E-01", 0.15),
    ],
)
def test_spellings_of_numbers(read, cell, number):
    assert read(f"x;y;z\n1;2;{cell}\n3;5;{cell}\n").values.tolist() == [number] * 2


def test_a_comma_that_could_group_thousands_is_asked_about(read):
    content = "x\ty\tz\n1\t2\t1,234\n3\t5\t5,678\n"
    with pytest.raises(AmbiguousInput, match=r'"1,234" on line 2.*--decimal') as refusal:
        read(content)
    assert refusal.value.choice == "decimal"
    assert read(content, decimal=",").values.tolist() == [1.234, 5.678]
    assert read(content, decimal=".").values.tolist() == [1234, 5678]


@pytest.mark.parametrize("mark", ["\ufeff", ""], ids=["marked", "unmarked"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
def test_unicode_encodings(read, encoding, mark):
    points = read((mark + "x,y,Höhe\n" + BODY).replace("\n", "\r\n").encode(encoding))
    assert (rows(points), points.names, points.notes) == (ROWS, ("x", "y", "Höhe"), [])


def test_a_legacy_code_page_is_guessed_aloud(read):
    points = read(("x,y,Höhe\n" + BODY).encode("cp1252"))
    assert (rows(points), points.names[2]) == (ROWS, "Höhe")
    assert "Windows-1252" in said(points)


@pytest.mark.parametrize(("encoding", "name"), [("cp1251", "высота"), ("cp932", "標高"), ("gb18030", "高程")])
def test_other_code_pages_give_the_numbers_and_if_named_the_names(read, encoding, name):
    content = (f"x,y,{name}\n" + BODY).encode(encoding)
    assert rows(read(content)) == ROWS
    assert read(content, encoding=encoding).names[2] == name


def test_an_encoding_that_contradicts_the_mark_is_refused(read):
    with pytest.raises(InputError, match="the file is utf-16-le, not cp1252"):
        read(codecs.BOM_UTF16_LE + CSV.encode("utf-16-le"), encoding="cp1252")


@pytest.mark.parametrize("end", ["\r\n", "\r"])
def test_line_ends(read, end):
    points = read(CSV.replace("\n", end) + "\x1a")
    assert (rows(points), points.lines.tolist(), points.notes) == (ROWS, [2, 3, 4, 5], [])


@pytest.mark.parametrize(
    "top",
    [
        "Survey of 12 May 2020\n\nx,y,z\n",
        "Survey,,\n,,\nx,y,z\n",
        "x,y,z\nm,m,ppm\n",
        "x,y,z\n[m],[m],[m]\n---,---,---\n",
        "Origin,500,600\nx,y,z\n",
        "# made by hand\n% for a test\n// of 1, 2, 3\nx,y,z\n",
        "# x y z\n",
        '"x","y","z"\n',
        " x , y , z ,\n",
        "4\nx,y,z\n",
    ],
)
def test_what_stands_above_the_data(read, top):
    points = read(top + BODY)
    assert (rows(points), points.names) == (ROWS, ("x", "y", "z"))
    assert points.lines[0] == top.count("\n") + 1


def test_titles_and_units_are_reported(read):
    assert read("Survey\nx,y,z\nm,m,m\n" + BODY).notes == ["Passed over lines 1 and 3 above the data."]


def test_without_a_header_the_order_is_guessed_aloud(read):
    points = read(BODY)
    assert rows(points) == ROWS
    assert "Took column 0 as x (east), column 1 as y (north)" in said(points)


def test_blank_rows_and_comments_among_the_data_keep_the_line_numbers(read):
    points = read("x,y,z\n\n1,2,3\n,,\n# second day\n  \n4,5,6 # windy\n\n")
    assert (rows(points), points.lines.tolist(), points.notes) == ([[1, 2, 3], [4, 5, 6]], [3, 7], [])


@pytest.mark.parametrize("separator", [" ", ",", "\t"])
def test_gslib_header(read, separator):
    points = read("Rain, 8 May\n4\nID\nY\tm\nX\tm\nrain\n" + each_row("{n},{1},{0},{2}").replace(",", separator))
    assert (rows(points), points.names) == (ROWS, ("X", "Y", "rain"))
    assert "GSLIB" in said(points)


@pytest.mark.parametrize(
    ("header", "template"),
    [
        ("id,x,y,z\n", "{n},{0},{1},{2}"),
        ("", "{n},{0},{1},{2}"),
        ("", "W{n} {0} {1} {2}"),
        ("", "Well {n}   {0}   {1}   {2}"),
        (",x,y,z\n", "{n},{0},{1},{2}"),
        ('"x" "y" "z"\n', '"{n}" {0} {1} {2}'),
        ("well,x,y,date,z,remark\n", '"W{n}, north",{0},{1},2020-05-0{n},{2},"said ""dry"""'),
        ("x,y,remark,z\n", '{0},{1},"two\nlines",{2}'),
        ("Northing (m),Easting (m),Elevation (m)\n", "{1},{0},{2}"),
        ("Breite,Länge,Höhe\n", "{1},{0},{2}"),
        ("depth,lat,lon\n", "{2},{1},{0}"),
    ],
)
def test_columns_that_are_safe_to_guess(read, header, template):
    assert rows(read(header + each_row(template))) == ROWS


@pytest.mark.parametrize(
    ("header", "template", "cause", "answer"),
    [
        ("x,y,lead,zinc\n", "{0},{1},0.{n},{2}", "2 columns could be the value", ("x", "y", "ZINC")),
        ("", "{0},{1},0.{n},{2}", "4 columns hold numbers", (0, 1, 3)),
        ("", "{n},{1},{0},{2},TREE", "northing often comes before easting", (2, 1, 3)),
        ("lon,lat,x,y,z\n", "0.{n},1.{n},{0},{1},{2}", "more than one pair", ("2", "3", "z")),
    ],
)
def test_columns_that_must_be_chosen(read, header, template, cause, answer):
    with pytest.raises(AmbiguousInput, match=rf"^table\.txt: .*{cause}.*--columns"):
        read(header + each_row(template))
    assert rows(read(header + each_row(template), answer)) == ROWS


def test_stacked_sites_are_3d(read):
    points = read("x,y,z,heat\n0,0,1,5\n0,0,2,6\n1,3,1,7\n1,3,2,8\n")
    assert points.sites.shape == (4, 3)
    assert "3D" in said(points)


def test_gradient_columns(read):
    content = "x,y,z,dz/dy,dz/dx\n" + each_row("{0},{1},{2},{n},-{n}")
    points = read(content)
    assert (rows(points), points.gradients[1].tolist()) == (ROWS, [-2, 2])
    assert "as the gradient" in said(points)
    assert read(content, ("y", "x", "z")).gradients[1].tolist() == [2, -2]
    assert read(content, gradients=(3, 4)).gradients[1].tolist() == [2, -2]
    assert read(content, gradients=()).gradients is None


@pytest.mark.parametrize("null", ["", "NA", "n/a", "NaN", "null", "#N/A", "#DIV/0!", "-", "inf", "1e30", "1.70141e38"])
@pytest.mark.parametrize("at", range(5))
def test_a_null_skips_its_own_row_only(read, null, at):
    lines = BODY.splitlines()
    lines.insert(at, f"9,9,{null}")
    points = read("\n".join(["x,y,z", *lines]))
    assert rows(points) == ROWS
    (note,) = points.notes
    assert note.startswith('Skipped 1 row with no value in "z"')
    assert note.endswith(f"line {at + 2}.")


def test_a_null_in_an_unused_column_skips_nothing(read):
    assert rows(read("x,y,z,om\n" + each_row("{0},{1},{2},NA"), (0, 1, 2))) == ROWS


@pytest.mark.parametrize("nulls", [[-999, "BDL"], ["-999,0", "bdl"]])
def test_the_users_null_markers(read, nulls):
    points = read(CSV + "9,9,-999.00\n-999,9,1\n8,8,BDL\n", nulls=nulls)
    assert rows(points) == ROWS
    assert "lines 6 and 8" in said(points)
    assert "line 7" in said(points)


def test_an_undeclared_marker_is_kept_with_a_caution(read):
    points = read(CSV + "9,9,-999\n")
    assert points.values[-1] == -999
    assert "line 6" in said(points)
    assert "--null=-999" in said(points)


@pytest.mark.parametrize(
    ("row", "reason"),
    [
        ("9,<0.5,9", "is not a number"),
        ("9,9,1_0", "is not a number"),
        ("9,9", "no value"),
        ("x,y,z", "is not a number"),
        ("9,9,1,234.5", "more cells"),
        ("#9,9,9", "comment"),
        ('9,9,"1', None),
    ],
)
def test_a_faulty_row_is_reported_with_its_line(read, row, reason):
    points = read(f"{CSV}{row}\n{BODY}")
    if reason is None:  # A stray quote swallows no rows.
        assert rows(points) == [*ROWS, [9, 9, 1], *ROWS]
    else:
        assert rows(points) == ROWS * 2
        assert reason in said(points)
        assert said(points).endswith("line 6.")


def test_a_short_row_among_blanks_is_not_shifted(read):
    points = read("x y z w\n1 2 3 4\n5 7 8\n2 3 4 5\n3 4 5 9\n", (0, 1, 2))
    assert points.lines.tolist() == [2, 4, 5]
    assert "line 3" in said(points)


def test_a_total_under_the_table_is_no_point(read):
    points = read("well,x,y,z\n" + each_row("W{n},{0},{1},{2}") + "Mean,3.8,20.7,225.8\n")
    assert rows(points) == ROWS
    assert "line 6" in said(points)


def test_an_empty_cell_between_tabs_is_not_taken_for_padding(read):
    body = "1\t2\t3\n2\t\t5\t7\n3\t1\t5\n"
    assert read("x\ty\tz\tnote\n" + body, (0, 1, 2)).lines.tolist() == [2, 4]
    padded = read("x\ty\tz\n" + body)
    assert padded.values.tolist() == [3, 7, 5]
    assert "Runs of tabs were read as one" in said(padded)


@pytest.mark.parametrize("header", ["y,x,z", "x,y,zinc"])
def test_a_second_table_with_other_columns_is_refused(read, header):
    with pytest.raises(InputError, match="line 7 begins another table"):
        read(f"{CSV}\n{header}\n{BODY}")


def test_a_marker_that_was_stored_in_single_precision(read):
    content = CSV + "9,9,-999.98999\n"
    assert "--null=-999.99)" in said(read(content))
    assert rows(read(content, nulls=[-999.99])) == ROWS


def test_point_numbers_taken_for_x_get_a_caution(read):
    assert "like point numbers" in said(read("".join(f"{n},{n * n % 7}.5,{n % 3}.5\n" for n in range(1, 9))))


numbers = st.floats(-1e12, 1e12) | st.integers(-(10**7), 10**7).map(float)


@settings(max_examples=150)
@given(
    table=st.lists(st.lists(numbers, min_size=3, max_size=3), min_size=1, max_size=8),
    dialect=st.sampled_from([",.", ";.", ";,", "\t.", "\t,", " .", " ,", "|."]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    end=st.sampled_from(["\n", "\r\n", "\r", "\n\n"]),
    title=st.sampled_from([[], ["Messung Süd"], ["# a comment"]]),
    header=st.booleans(),
)
def test_round_trip(tmp_path_factory, table, dialect, encoding, end, title, header):
    separator, decimal = dialect
    lines = [separator.join(repr(number).replace(".", decimal) for number in row) for row in table]
    path = tmp_path_factory.getbasetemp() / "round-trip.txt"
    path.write_bytes(end.join([*title, *[separator.join("xyz")] * header, *lines]).encode(encoding))
    try:
        points = read_points(path)
    except AmbiguousInput as question:
        assert question.choice == "decimal"
        points = read_points(path, decimal=decimal)
    assert rows(points) == table
