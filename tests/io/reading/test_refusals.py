"""What is no table of points, is too large, or is asked for wrongly."""

import gzip
import tracemalloc

import pytest

from surfacelab.engine.base.errors import InputError
from surfacelab.engine.base.progress import Cancelled, watching
from surfacelab.io.reading.read import read_points
from surfacelab.io.reading.table import limits

CSV = b"x,y,z\n1,2,3\n4,5,6\n"


@pytest.fixture
def path(tmp_path):
    return tmp_path / "points.dat"


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b"\xef\xbb\xbf \n\n", "empty"),
        (b"x,y,z\n", "no rows of numbers"),
        (b"x,y\n1,2\n3,4\n", "only 2 columns"),
        (b"x,y,z\n1,2,NA\n3,4,NA\n", "no row gives a point.*lines 2 and 3"),
        (b"x,1,2,3\ny,4,5,7\nz,7,8,1\n", "Transpose"),
        (b'"x,y,z"\n"1.5,2,3"\n"2.5,3,4"\n', "line 2 is one quoted cell"),
        (b"DSAA\n3 2\n0 1\n0 1\n1 6\n1 2 3\n4 5\n", "3 columns and 2 rows, but 5 values"),
        (b"ncols 3\nnrows 2\nxllcorner 0\nyllcorner 0\ncellsize 1\n1 2 3\n4 x 6\n", "on line 7 is not a number"),
        (b"3,1\n0,0,1\n1,0,1\n0,1,1\n", "BLN"),
        (b"  0\nSECTION\n  2\nENTITIES\n", "DXF"),
        (b"LASF" + bytes(300), "lidar"),
        (b'<?xml version="1.0"?>\n<VTKFile type="PolyData">', "VTK"),
        (b'{"type": "FeatureCollection", "features": []}', "GeoJSON"),
        (b"\xd0\xcf\x11\xe0" + bytes(300), r"\.xls"),
        (gzip.compress(gzip.compress(CSV, mtime=0), mtime=0), "compressed"),
        (bytes(range(256)) * 4, "binary"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_other_content_is_refused_with_the_cause(path, content, cause):
    path.write_bytes(content)
    with pytest.raises(InputError, match=rf"^points\.dat: .*{cause}"):
        read_points(path)


def test_a_missing_file_and_a_folder(path):
    with pytest.raises(InputError, match="no such file"):
        read_points(path)
    with pytest.raises(InputError, match="folder"):
        read_points(path.parent)


@pytest.mark.parametrize(
    ("choices", "cause"),
    [
        ({"columns": ("x", "y")}, "choose three columns"),
        ({"columns": ("x", "y", "zinc")}, "no column 'zinc'.*2 \"z\""),
        ({"columns": (0, 1, 3)}, "no column 3"),
        ({"columns": (0, 1, -1)}, "no column -1"),
        ({"columns": (0, "x", 2)}, "chosen twice"),
        ({"gradients": (0,)}, "2 gradient columns"),
        ({"nulls": [None]}, "null marker"),
        ({"classes": 2}, "no classes"),
        ({"sheet": 0}, "no sheets"),
        ({"encoding": "zip"}, "no encoding"),
        ({"separator": "and"}, "cannot be the separator"),
        ({"separator": ";"}, "check the separator"),
        ({"decimal": ";"}, "decimal mark"),
    ],
)
def test_wrong_choices(path, choices, cause):
    path.write_bytes(CSV)
    with pytest.raises(InputError, match=cause):
        read_points(path, **choices)


def refusal_and_memory(path):
    tracemalloc.start()
    try:
        with pytest.raises(InputError) as refusal:
            read_points(path)
        return str(refusal.value), tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def test_too_many_bytes(path):
    with path.open("wb") as file:
        file.truncate(limits.MAX_BYTES + 1)
    message, memory = refusal_and_memory(path)
    path.unlink()
    assert "over the limit of 1 GiB" in message
    assert memory < 2**20


@pytest.mark.parametrize(
    ("piece", "count", "limit"),
    [(b"1 2 3\n", 10_100_000, "10,000,000"), (b"1 2 3 ", 5_000_000, "1,000,000 characters")],
    ids=["lines", "line length"],
)
def test_too_much_text_is_refused_without_being_held(path, piece, count, limit):
    path.write_bytes(piece * count)
    message, memory = refusal_and_memory(path)
    path.unlink()
    assert f"over the limit of {limit}" in message
    assert memory < 20 * 2**20


def test_too_many_columns(path):
    path.write_bytes((b"1.5," * 1001 + b"\n") * 3)
    with pytest.raises(InputError, match="1,001 columns, over the limit of 1,000"):
        read_points(path)


def test_reading_reports_progress_and_can_be_cancelled(path):
    path.write_bytes(CSV + b"1.25,2.25,3.25\n" * 50_000)

    def listen(stage, fraction):
        if 0.3 < fraction < 0.9:
            raise Cancelled

    with watching(listen), pytest.raises(Cancelled):
        read_points(path)
