import json
import zipfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import surfacelab as sl
from surfacelab.engine.formula.known_functions import franke
from surfacelab.engine.schemes.registry import SCHEMES
from surfacelab.io.container import archive
from surfacelab.model.document.entry import Entry
from surfacelab.model.document.project_file import Project, read_project, write_project
from surfacelab.model.fitting.setup import Setup
from surfacelab.model.points.sheet import DELETED, EXCLUDED, Sheet
from tests.meshes import UTM, lattice, scattered

SAVED = Path(__file__).parents[1] / "saved"
FIRST = SAVED / "format-1.surfacelab"


@pytest.mark.parametrize("scheme", SCHEMES)
def test_an_exported_spline_gives_the_same_bits(tmp_path, scheme):
    sites, query = scattered(40), lattice(40) * 10 + UTM
    surface = sl.fit(sites * 10 + UTM, franke(sites), scheme, scale=(1, 2))
    sl.export(surface, tmp_path / "s.surfacelab")
    loaded = sl.load(tmp_path / "s.surfacelab")
    assert loaded(query).tobytes() == surface(query).tobytes()
    assert loaded.gradient(query).tobytes() == surface.gradient(query).tobytes()
    assert loaded.notes == surface.notes
    with pytest.raises(sl.InputError, match="takes no spacing"):
        sl.export(surface, tmp_path / "s.surfacelab", spacing=1)
    with pytest.raises(sl.InputError, match="exported spline"):
        read_project(tmp_path / "s.surfacelab")
    with pytest.raises(sl.InputError, match="has no name"):
        sl.load(tmp_path / "s.surfacelab", "Design")


def test_there_is_a_saved_file_of_every_format():
    assert all((SAVED / f"format-{version}.surfacelab").exists() for version in range(1, archive.VERSION + 1))


def test_format_1_opens_whole(desk):
    """Synthetic: the plane 1 + 2x + 3y on a 4 x 4 grid over the unit square, with edits."""
    desk.document.opener.open(FIRST)
    document = desk.settle()
    sheet, inside = document.inputs.sheet, scattered(20) / 2 + 0.25
    assert (document.alerts.current, document.store.is_modified) == (None, False)
    assert sheet.cells[[5, 16]].tolist() == [[1 / 3, 1 / 3, 99], [0.5, 0.25, 2.75]]
    assert (sheet.status[5], sheet.status[6], sheet.lines[[0, 16]].tolist()) == (EXCLUDED, DELETED, [2, -1])
    assert (
        document.inputs.setup.scheme,
        document.inputs.setup.settings["bounds"][1],
        document.inputs.setup.settings["degree"],
    ) == ("powell-sabin", None, 3)
    assert document.inputs.setup.settings["bounds"][0].names == ("x", "y", "base")
    current, smooth, rational = document.surfaces.entries
    assert (smooth.name, smooth.setup.scheme, rational.setup.scheme) == ("Glätte", "least-squares", "mean-value")
    assert rational.name == f"{current.name}, Mean value"
    assert (current.colouring.kind, current.colouring.other, current.style.colour_map) == (
        "difference",
        smooth.key,
        "magma",
    )
    assert document.fitter.heat.title.endswith("− Glätte")
    fitted = [document.fits.of(entry.key).surface for entry in document.surfaces.entries]
    assert sl.load(FIRST, "Glätte")(inside).tobytes() == fitted[1](inside).tobytes()
    for surface in (sl.load(FIRST), *fitted):
        np.testing.assert_allclose(surface(inside), 1 + inside @ [2, 3], atol=1e-9)


def test_format_2_opens_whole(desk):
    """Synthetic: the roof 1 - |x| with its ridge as a breakline, and the clamped disc (1 - r²)²."""
    desk.document.opener.open(SAVED / "format-2.surfacelab")
    document = desk.settle()
    assert (document.alerts.current, document.inputs.setup.marks) == (None, {"interval": 0.25})
    assert document.surfaces.settings == {"existing": document.surfaces.current.key, "base": "level", "level": 0.5}
    assert (document.inputs.source.ids[3], document.inputs.source.labels[3], document.inputs.source.crs) == (
        "P3",
        "=shot",
        "EPSG:28992",
    )
    assert (document.inputs.setup.settings["anisotropy"], document.fitter.colouring.grid(np.array([-0.5, 0.5]))) == (
        (2, 90),
        0.5,
    )
    for _ in ("as saved", "refitted"):
        surface = desk.settle().fitter.fit.surface
        assert surface([[0, 0.3], [-0.25, 0.4], [1.3, 0.5]]) == pytest.approx([1, 0.75, np.nan], nan_ok=True)
        assert (surface.crs, surface.extrapolated.area) == ("EPSG:28992", pytest.approx(0.25, abs=0.01))
        document.fitter.refit()
    document.opener.open(SAVED / "format-2-equation.surfacelab")
    assert [entry.setup.equation["load"] for entry in desk.settle().surfaces.entries] == ["64", "64"]
    for surface in (document.fits.of(entry.key).surface for entry in document.surfaces.entries):
        assert surface([[0.5, 0.5], [0.6, 0.8]]) == pytest.approx([0.25, 0], abs=1e-10)


def test_format_3_opens_whole(desk):
    """Synthetic: a ramp that rises by 100 ft in 100 m."""
    desk.document.opener.open(SAVED / "format-3.surfacelab")
    document = desk.settle()
    assert (document.alerts.current, document.surfaces.settings["unit"], document.inputs.choices) == (
        None,
        "yd",
        {"non_detects": "zero"},
    )
    for _ in ("as saved", "refitted"):
        assert sl.measure(desk.settle().fitter.fit.surface, unit="m").cut == pytest.approx(500_000 * 0.3048)
        document.fitter.refit()


def test_format_4_opens_whole(desk):
    """Synthetic: two planes 2 apart over a 10 x 10 square, a kriged wave, a volume and an equation's solution."""
    desk.document.opener.open(path := SAVED / "format-4.surfacelab")
    document = desk.settle()
    existing, design, kriged, cube, saddle = entries = document.surfaces.entries
    assert [entry.name for entry in entries] == ["Existing", "Design", "Kriged", "Cube", "Saddle"]
    assert (document.alerts.current, document.store.is_modified, document.surfaces.current) == (None, False, design)
    assert (existing.sheet.excluded.tolist(), kriged.visible, design.style.colour_map) == ([14], False, "magma")
    assert document.surfaces.settings == {"existing": design.key, "base": existing.key, "title": "Pad"}
    assert "Mean  +2" in document.fitter.heat.summary
    assert sl.measure(sl.load(path), base=sl.load(path, "Existing")).cut == pytest.approx(200)
    for _ in ("as saved", "refitted"):
        wave, volume, solution = (desk.settle().fits.of(entry.key).surface for entry in (kriged, cube, saddle))
        assert wave([5, 5]) == pytest.approx(np.sin(5 / 3) + np.cos(5 / 4), abs=0.01)
        assert 0 < wave.uncertainty([5, 5]) < 0.05
        assert (volume([0.5, 0.5, 0.5]), solution([0.3, 0.5])) == pytest.approx((3, 0.15))
        for entry in entries:
            document.fits.refit(entry)
    with pytest.raises(
        sl.InputError, match=r'no surface is named "design". It has "Existing", "Design", .* and "Saddle"'
    ):
        sl.load(path, "design")


def test_a_mark_and_a_view_that_named_a_kept_fit_name_its_surface(tmp_path):
    def change(index):
        index.update(marks={"base": "Mean value"})
        index["view"].update(beside=0)

    project = read_project(rewritten(tmp_path / "old.surfacelab", change))
    _, smooth, rational = project.entries
    assert (project.settings["base"], project.view["beside"]) == (rational.key, smooth.key)


def test_a_project_saved_before_its_fit_was_ready_is_fitted_on_loading(tmp_path):
    entries = tuple(replace(entry, saved=None) for entry in read_project(FIRST).entries)
    write_project(tmp_path / "early.surfacelab", Project(entries))
    assert sl.load(tmp_path / "early.surfacelab", "Glätte").scheme == "least-squares"
    assert sl.load(tmp_path / "early.surfacelab")([0.5, 0.5]) == pytest.approx(3.5)


def rewritten(path, change):
    with zipfile.ZipFile(FIRST) as source, zipfile.ZipFile(path, "w") as target:
        index = json.loads(source.read("surfacelab.json"))
        change(index)
        for name in source.namelist():
            target.writestr(name, json.dumps(index) if name.endswith("json") else source.read(name))
    return path


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda index: index.update(version=99), "newer SurfaceLab, in format 99"),
        (lambda index: index.update(scheme="dowsing"), "damaged.*scheme"),
        (lambda index: index.pop("edits"), "damaged.*'edits' is missing"),
        (lambda index: index["edits"].update(length=10**12), "damaged"),
        (lambda index: index["surface"].update(degree=9), "damaged.*shape"),
        (lambda index: index["surface"]["mesh"].update(vertices=index["surface"]["helpers"]), "damaged.*out of range"),
        (lambda index: index["source"].update(values={"$array": "../elsewhere.npy"}), "damaged"),
    ],
)
def test_a_newer_or_inconsistent_file_is_refused(tmp_path, change, message):
    with pytest.raises(sl.InputError, match=message):
        read_project(rewritten(tmp_path / "bad.surfacelab", change))


def test_damage_anywhere_is_refused_or_harmless(tmp_path):
    whole, path, random = FIRST.read_bytes(), tmp_path / "bad.surfacelab", np.random.default_rng(0)
    good, refused = read_project(FIRST).entries[0], 0
    for trial in range(150):
        place, broken = random.integers(len(whole)), bytearray(whole)
        broken[place] ^= 1 << random.integers(8)
        path.write_bytes(whole[:place] if trial % 5 == 0 else broken)
        try:
            entry = read_project(path).entries[0]
        except sl.InputError as error:
            refused += "bad.surfacelab" in str(error)
        else:
            np.testing.assert_array_equal(entry.sheet.cells, good.sheet.cells)
            np.testing.assert_array_equal(entry.saved(lattice(5)), good.saved(lattice(5)))
    assert refused > 100


def test_a_failed_save_leaves_the_old_file(tmp_path, monkeypatch):
    def full(*_, **__):
        raise OSError(28, "No space left on device")

    project, path = read_project(FIRST), tmp_path / "work.surfacelab"
    path.write_bytes(b"old")
    monkeypatch.setattr(np.lib.format, "write_array", full)
    with pytest.raises(sl.InputError, match="No space"):
        write_project(path, project)
    assert [file.read_bytes() for file in tmp_path.iterdir()] == [b"old"]


def test_a_project_that_names_no_slopes_opens_with_the_surface_it_saved(desk, tmp_path):
    """As from a release with another default."""
    sites, path = scattered(200), tmp_path / "old.surfacelab"
    values = np.random.default_rng(0).normal(size=len(sites))
    np.savetxt(tmp_path / "rough.csv", np.column_stack([sites, values]), delimiter=",")
    old = sl.fit(sites, values, gradients="polyharmonic")
    write_project(path, Project((Entry(Sheet.of(sl.read_points(tmp_path / "rough.csv")), Setup(), old),)))
    desk.document.opener.open(path)
    for surface in (desk.settle().fitter.fit.surface, sl.load(path)):
        np.testing.assert_array_equal(surface(lattice(20)), old(lattice(20)))
    desk.document.fitter.refit()
    assert any("polyharmonic-1" in note for note in desk.settle().fitter.fit.surface.notes)
