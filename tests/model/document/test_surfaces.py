import threading
from dataclasses import replace
from pathlib import Path

import numpy as np
import pyproj
import pytest

import surfacelab as sl
from surfacelab.io.reading.points import Points
from surfacelab.model.document.entry import Entry
from surfacelab.model.document.side_by_side import SideBySide
from surfacelab.model.fitting import making
from surfacelab.model.fitting.setup import DERIVATIONS, Derivation, Setup
from surfacelab.model.points.sheet import DELETED, EXCLUDED, blank_sheet
from tests.meshes import lattice

SITES = lattice(6) * 100
OUTLINE = (((5.0, 5.0), (95.0, 5.0), (95.0, 95.0), (5.0, 95.0), (5.0, 5.0)),)


def table(path, header="x,y,z", *columns):
    np.savetxt(path, np.column_stack([SITES, *columns]), "%.17g", ",", header=header, comments="")
    return path


@pytest.fixture
def document(desk, tmp_path):
    """A slope, and a design 2 above it, which is current."""
    ground = SITES[:, 0] / 10
    desk.document.opener.open(
        table(tmp_path / "old.csv", "x,y,z", ground), table(tmp_path / "new.csv", "x,y,z", ground + 2)
    )
    return desk.settle()


def difference(document):
    document.fitter.colour_by(replace(document.fitter.colouring, kind="difference"))


def raise_by(document, height):
    document.inputs.edit("Raise", document.inputs.sheet.shifted(document.inputs.sheet.included, value=height))


def test_each_file_is_added_and_those_that_fail_are_named(desk, document, tmp_path):
    document.opener.open(tmp_path / "absent.csv", tmp_path / "old.csv", tmp_path / "gone.csv", add=True)
    assert [entry.name for entry in desk.settle().surfaces.entries] == ["old (z)", "new (z)", "old (z) 2"]
    assert "absent.csv" in document.alerts.current.text and "gone.csv" in document.alerts.current.text


def test_the_surfaces_of_a_project_can_be_added_to_itself(desk, document, tmp_path):
    document.store.save(path := tmp_path / "job.surfacelab", {})
    desk.settle().opener.open(path, add=True)
    entries = desk.settle().surfaces.entries
    assert len({entry.key for entry in entries}) == len({entry.name for entry in entries}) == 4


def test_switching_redoes_nothing(desk, document):
    old, new = document.surfaces.entries
    difference(document)
    fit, heat = desk.settle().fitter.fit, document.fitter.heat
    document.surfaces.choose(old)
    assert (document.running, document.fitter.heat, document.fitter.fit.surface([50, 50])) == (
        None,
        None,
        pytest.approx(5),
    )
    document.surfaces.choose(new)
    assert (document.running, document.fitter.fit, document.fitter.heat) == (None, fit, heat)


def test_a_slow_fit_goes_on_while_another_surface_is_looked_at(desk, document, monkeypatch):
    (old, new), release, fitted, fit_points = document.surfaces.entries, threading.Event(), [], making.fit_points
    monkeypatch.setattr(
        making, "fit_points", lambda *given: (fitted.append(1), release.wait(30), fit_points(*given))[2]
    )
    raise_by(document, 1)
    document.surfaces.choose(old)
    assert (document.foreground, document.fits.of(new.key), document.fits.lack(new.key, 2)) == (
        None,
        None,
        "Fitting new (z)…",
    )
    release.set()
    assert desk.settle().fits.of(new.key).surface([50, 50]) == pytest.approx(8)
    assert (len(fitted), document.fitter.fit.surface([50, 50])) == (1, pytest.approx(5))


def test_a_refusal_stays_with_its_surface(desk, document):
    old, new = document.surfaces.entries
    document.inputs.set_option("bounds", (50.0, None))
    document.surfaces.choose(old)
    assert desk.settle().alerts.current is None
    assert document.fits.of(new.key) is None and "lower bound" in document.fits.lack(new.key, 2)
    document.surfaces.choose(new)
    assert "lower bound" in document.alerts.current.text


def test_a_difference_follows_the_other_surface(desk, document):
    old, new = document.surfaces.entries
    document.fitter.colour_by(replace(document.fitter.colouring, kind="difference", other=old.key))
    document.surfaces.rename(old, "Ground")
    assert desk.settle().fitter.heat.title == "z − Ground"
    document.surfaces.choose(old)
    raise_by(document, 5)
    document.surfaces.choose(new)
    assert "Mean  -3\n" in desk.settle().fitter.heat.summary
    document.surfaces.remove(old)
    assert desk.settle().fitter.heat is None and "removed" in document.fitter.heat_refusal
    document.history.undo()
    assert "Mean  -3\n" in desk.settle().fitter.heat.summary


def test_a_difference_converts_another_system_and_unit(desk):
    sites = SITES + np.array([500_000, 5_700_000])
    degrees = np.transpose(pyproj.Transformer.from_crs(32631, 4326, always_xy=True).transform(*sites.T))
    for crs, unit, places, values in (
        ("EPSG:4326", "ft", degrees, SITES[:, 0] / 0.3048),
        ("EPSG:32631", "m", sites, SITES[:, 0] + 2),
    ):
        points = Points(places, values, None, np.arange(36) + 1, (*"xyz",), [], Path(f"{unit}.csv"), crs=crs)
        desk.document.opener.set_points(points, {}, add=True)
        desk.document.inputs.set_option("value_unit", unit)
    difference(document := desk.document)
    heat = desk.settle().fitter.heat
    assert heat.at(sites[[14, 21]] + 3) == pytest.approx(2, abs=1e-3) and np.isnan(heat.at(np.array([1e12, 1e12])))
    assert "Converted ft (z) from" in heat.summary and "Converted the heights" in heat.summary
    (beside := SideBySide(document, document.crew)).show(document.surfaces.peers[0])
    while document.crew.busy:
        desk.calls.get(timeout=60)()
    assert beside.title == "ft (z)" and "Converted ft (z) from" in beside.notes[0]
    assert beside.scene.surface(sites[[14, 21]]) == pytest.approx(SITES[[14, 21], 0], abs=1e-3)


def test_another_column_keeps_what_describes_the_place(desk, tmp_path):
    path, document = table(tmp_path / "soil.csv", "x,y,zinc,lead", SITES[:, 0], SITES[:, 1]), desk.document
    choices = {"columns": (0, 1, 2)}
    document.opener.set_points(sl.read_points(path, **choices), choices)
    document.inputs.mark([7], EXCLUDED)
    document.inputs.mark([8], DELETED)
    document.inputs.set_options("Set", {"boundary": OUTLINE, "bounds": (0.0, None)})
    document.inputs.set_mark("Set", "interval", 10.0)
    document.opener.add_column(3)
    zinc, lead = desk.settle().surfaces.entries
    assert (lead.name, lead.setup.settings, lead.setup.marks) == ("soil (lead)", {"boundary": OUTLINE}, {})
    assert lead.sheet.status.tolist() == zinc.sheet.status.tolist()
    assert document.fitter.fit.surface([[20, 70], [2, 2]]) == pytest.approx([70, np.nan], nan_ok=True)
    assert document.fitter.cautions[0].text == 'lead starts without the settings of zinc: "Not below 0".'

    document.surfaces.choose(zinc)
    document.inputs.reread(lead.sheet.source, lead.sheet.source.choices)
    assert (zinc.name, zinc.sheet.excluded.tolist(), zinc.setup.marks) == ("soil (lead) 2", [7], {})
    document.history.undo()
    assert (zinc.name, zinc.setup.marks) == ("soil (zinc)", {"interval": 10.0})


def test_pasted_rows_become_a_surface(desk, document):
    document.opener.add_pasted("0\t0\t1\n1\t0\t2\n0\t1\t3")
    assert desk.settle().fitter.fit.surface([0.25, 0.25]) == pytest.approx(1.75)
    document.opener.add_pasted("1\t2")
    assert "has 2 columns" in desk.settle().alerts.current.text and len(document.surfaces.entries) == 3


def test_the_file_of_no_surface_is_written_over(desk, document, tmp_path):
    before = (path := tmp_path / "old.csv").read_bytes()
    for write in (lambda: document.exporter.export(path), lambda: document.store.save(path, {})):
        document.alerts.report(None)
        write()
        assert "the file that old (z) came from" in desk.settle().alerts.current.text
    assert path.read_bytes() == before


def test_a_derived_surface_follows_its_parents(desk, document, monkeypatch, tmp_path):
    def mean(first, second):
        return sl.fit(SITES, (first(SITES) + second(SITES)) / 2, "linear")

    def height():
        return float(desk.settle().fits.of(child.key).surface([50, 50]))

    monkeypatch.setitem(DERIVATIONS, "mean", Derivation("Mean", mean))
    old, new = document.surfaces.entries
    child = Entry(blank_sheet(2, "z", Path("mean")), Setup(derivation="mean", parents=(old.key, new.key)))
    document.surfaces.add(child)
    assert height() == pytest.approx(6)
    document.surfaces.choose(old)
    raise_by(document, 4)
    assert document.fits.of(child.key) is None and height() == pytest.approx(8)
    document.surfaces.remove(new)
    assert "has been removed" in desk.settle().fits.lack(child.key, 2)
    document.history.undo()
    assert height() == pytest.approx(8)
    document.store.save(path := tmp_path / "job.surfacelab", {})
    desk.settle().opener.open(path)
    assert height() == sl.load(path, "mean")([50, 50]) == pytest.approx(8)
