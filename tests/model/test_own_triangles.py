import json
from dataclasses import replace

import ezdxf
import numpy as np
import pytest

import surfacelab as sl
from surfacelab.cli.main import main
from surfacelab.io.container.archive import reading_archive, write_archive
from surfacelab.io.reading.points import pack_points, unpack_points
from surfacelab.model.fitting.fit import Fit, fit_points
from surfacelab.model.fitting.script import script_for
from surfacelab.model.points.sheet import EXCLUDED, Sheet
from tests.io.reading.landxml import KITE, landxml, surface
from tests.meshes import UTM


def cautions(fitted):
    return " ".join(note for note in fitted.notes if note.startswith("Caution"))


@pytest.fixture
def ditch(tmp_path):
    return Sheet.of(replace(sl.read_points(landxml(tmp_path, surface("Ditch", *KITE))), choices={}))


@pytest.fixture
def grid(tmp_path):
    """z = 1 on 7 x 7 nodes, less the middle one, which leaves a hole of area 2."""
    values = np.ones((7, 7))
    values[3, 3] = -9
    header = "ncols 7\nnrows 7\nxllcenter 0\nyllcenter 0\ncellsize 1\nnodata_value -9"
    np.savetxt(tmp_path / "dem.asc", values, "%d", header=header, comments="")
    return tmp_path / "dem.asc"


@pytest.mark.parametrize("kind", ["faces", "polyface", "mesh"])
def test_a_drawing_keeps_its_faces(tmp_path, kind):
    """Beside the ditch lies a dart of area 4 at height 1, whose first diagonal is outside it."""
    faces = [[KITE[0][k - 1] for k in face] for face in KITE[1]] + [[(30, 0, 1), (32, 1, 1), (34, 0, 1), (32, 3, 1)]]
    space = (drawing := ezdxf.new()).modelspace()
    builder = ezdxf.render.MeshVertexMerger()
    for face in faces:
        builder.add_face(face)
    {"faces": builder.render_3dfaces, "polyface": builder.render_polyface, "mesh": builder.render_mesh}[kind](space)
    drawing.saveas(tmp_path / "tin.dxf")
    tin = sl.load(tmp_path / "tin.dxf")
    assert (sl.measure(tin).area, sl.measure(tin).cut, cautions(tin)) == (pytest.approx(44), pytest.approx(84), "")


@pytest.mark.parametrize("origin", [(0, 0), UTM])
@pytest.mark.parametrize("has_wall", [True, False])
def test_walls_and_repeats_spoil_nothing(tmp_path, origin, has_wall):
    """Two squares of 10 x 10, at 1 and at 3."""
    squares = [(x + 10 * k, y, 1 + 2 * k) for k in (0, 1) for x, y in ((0, 0), (10, 0), (10, 10), (0, 10))]
    places = (np.array([*squares, squares[0]]) + np.array([*origin, 0.0])).tolist()
    faces = [(1, 2, 3), (9, 4, 3), (5, 6, 7, 8), (3, 2, 1), (1, 1, 2), *[(2, 5, 8, 3)] * has_wall]
    step = sl.load(landxml(tmp_path, surface("Step", places, faces)))
    found = sl.measure(step)
    assert (found.area, found.cut, found.sloped_area) == pytest.approx((200, 400, 200 + 20 * has_wall), rel=1e-6)
    assert step(np.array([[9.999, 5], [10.001, 5]]) + origin) == pytest.approx([1, 3])
    assert not cautions(step)
    assert all(text in " ".join(step.notes) for text in ("Merged 1 corner", "1 face that", "Left out 1 vertical"))


def test_a_sliver_that_rounding_turned_over_spoils_nothing(tmp_path):
    faces = [(1, 3, 2), (1, 2, 5), (1, 5, 4), (5, 2, 4)]
    tin = sl.load(landxml(tmp_path, surface("Ditch", [*KITE[0][:2], (10, -8, 6), (10, 8, 6), (10, -0.001, 0)], faces)))
    assert (sl.measure(tin).cut, cautions(tin)) == (pytest.approx(320, rel=1e-3), "")
    assert "Left out 1 sliver" in " ".join(tin.notes)


def test_overlapping_faces_are_not_counted_twice(tmp_path):
    places = [(0, 0, 1), (9, 0, 1), (0, 9, 1), (1, 1, 1), (3, 1, 1), (1, 3, 1)]
    tin = sl.load(landxml(tmp_path, surface("Two", places, [(1, 2, 3), (4, 5, 6)])))
    assert "overlap" in cautions(tin) and sl.measure(tin).area == pytest.approx(40.5)


@pytest.mark.parametrize(
    ("edit", "cut", "caution"),
    [
        (lambda sheet: sheet.shifted(np.array([3]), value=3), 100, ""),
        (lambda sheet: sheet.shifted(np.array([3]), 1, 2), 120, ""),
        (lambda sheet: sheet.patch(np.array([2]), status=EXCLUDED), 40, "a gap of 1 triangle"),
        (lambda sheet: sheet.shifted(np.array([3]), 0, -3), None, "overlap"),
        (lambda sheet: sheet.added(np.array([[10, 0, 6.0]])), 160, "points were added"),
    ],
)
def test_edits_keep_the_triangles_or_say_so_and_the_script_agrees(ditch, edit, cut, caution):
    sheet, scope = ditch.applied(edit(ditch)), {}
    tin = fit_points(sheet.points, "linear", {})
    assert cut is None or sl.measure(tin).cut == pytest.approx(cut)
    assert caution in cautions(tin) and bool(caution) == bool(cautions(tin))
    exec(script_for(Fit(sheet, "linear", {}, tin)), scope)  # noqa: S102
    assert sl.measure(scope["surface"]).cut == sl.measure(tin).cut


def test_an_unchanged_tin_is_loaded_by_its_script(ditch):
    exec(script := script_for(Fit(ditch, "linear", {}, None)), scope := {})  # noqa: S102
    assert "sl.load(" in script and sl.measure(scope["surface"]).cut == pytest.approx(80)


@pytest.mark.parametrize(
    ("scheme", "options", "cause"),
    [("powell-sabin", {}, "only the linear"), ("linear", {"boundary": [(-1, 0), (11, -4), (11, 4)]}, "boundary")],
)
def test_what_cannot_keep_them_has_a_caution(ditch, scheme, options, cause):
    assert cause in cautions(fit_points(ditch.points, scheme, options))


def test_a_grid_keeps_its_gaps(grid):
    dem = sl.load(grid)
    assert dem([[3, 3.2], [3.6, 3.6], [6, 6], [6.1, 6]]) == pytest.approx([np.nan, 1, 1, np.nan], nan_ok=True)
    assert sl.measure(dem).area == pytest.approx(34)
    assert "gaps may be bridged" in cautions(fit_points(sl.read_points(grid), "clough-tocher", {}))


def test_projects_keep_the_triangles(ditch, grid, tmp_path):
    for points, cut in ((ditch.source, 80), (sl.read_points(grid), 34)):
        write_archive(tmp_path / "a", {"points": pack_points(points)})
        with reading_archive(tmp_path / "a") as content:
            assert sl.measure(fit_points(unpack_points(content["points"]), "linear", {})).cut == pytest.approx(cut)


def test_plain_points_are_no_surface(tmp_path):
    (tmp_path / "a.csv").write_text("x,y,z\n0,0,0\n1,0,0\n0,1,1\n")
    with pytest.raises(sl.InputError, match="holds points"):
        sl.load(tmp_path / "a.csv")


def test_the_command_line_takes_them(tmp_path, grid, capsys):
    def figures(*words):
        assert main([*map(str, words), "--json"]) == 0
        return json.loads(capsys.readouterr().out)

    site, top = landxml(tmp_path, surface("Other", *KITE), surface("Ditch", *KITE)), tmp_path / "top.csv"
    top.write_text("E,N,H,code\n-5,-5,6,1\n25,-5,6,2\n25,9,6,1\n-5,9,6,4\n")
    survey = top, "--columns", "E,N,H", "--scheme", "powell-sabin"
    assert figures("info", site, "--layers", "Ditch")["triangles"] == 2
    assert figures("measure", site, "--layers", "Ditch")["cut"] == pytest.approx(80)
    assert figures("measure", *survey, "--base", site, "--layers", "Ditch")["cut"] == pytest.approx(160)
    assert figures("measure", *survey, "--base", grid)["cut"] == pytest.approx(5 * 34)
    assert figures("measure", grid)["area"] == pytest.approx(34)
    for source, area in (([site, "--layers", "Ditch"], 40), ([grid], 36), ([grid, "--scheme", "linear"], 34)):
        assert main(["fit", *map(str, source), "-o", str(out := tmp_path / "out.surfacelab")]) == 0
        assert sl.measure(sl.load(out)).area == pytest.approx(area)
