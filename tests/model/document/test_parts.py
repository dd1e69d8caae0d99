"""Each part of the document works without those above it."""

import queue

import pytest

from surfacelab.model.document.backdrops import Backdrops
from surfacelab.model.document.entry import Entry
from surfacelab.model.document.fits import Fits
from surfacelab.model.document.history import History, Step
from surfacelab.model.document.inputs import Inputs
from surfacelab.model.document.project_file import Project, read_project
from surfacelab.model.document.store import Store
from surfacelab.model.document.surfaces import Surfaces
from surfacelab.model.fitting.setup import Setup
from surfacelab.model.importing.generated_points import PointRecipe
from surfacelab.model.jobs.alerts import Alerts
from surfacelab.model.jobs.workers import Crew
from surfacelab.model.points.sheet import EXCLUDED, Sheet


def plane():
    return Entry(Sheet.of(PointRecipe("x + 2*y", (0, 0, 1, 1), count=30).points()), Setup("linear"))


@pytest.fixture
def jobs():
    """A crew, and a call that waits for it."""
    calls = queue.Queue()
    crew = Crew(calls.put)

    def settle():
        while crew.busy:
            calls.get(timeout=240)()

    yield crew, settle
    crew.close()


def test_a_history_undoes_any_kind_of_step():
    history, states = History(), []
    start = history.revision
    history.do(Step("Count", 0, 1, states.append))
    history.undo()
    assert history.revision is start
    history.redo()
    history.redo()
    assert states == [1, 0, 1]


def test_two_surfaces_share_one_history():
    surfaces, first, second = Surfaces(history := History()), plane(), plane()
    inputs = Inputs(surfaces)
    surfaces.begin([first, second], 0, {})
    inputs.set_scheme("powell-sabin")
    surfaces.choose(second)
    assert inputs.earlier_schemes == []
    inputs.mark([3], EXCLUDED)
    history.undo()
    assert (first.setup.scheme, len(second.sheet.excluded), surfaces.current) == ("powell-sabin", 0, second)
    history.undo()
    assert (first.setup.scheme, surfaces.current) == ("linear", first)


def test_each_fit_follows_its_own_surface_alone(jobs):
    (crew, settle), surfaces, first, second = jobs, Surfaces(History()), plane(), plane()
    fits = Fits(surfaces, inputs := Inputs(surfaces), crew)
    surfaces.begin([first, second], 0, {})
    inputs.mark([3], EXCLUDED)
    settle()
    assert [fits.of(entry.key).surface.site_count for entry in (first, second)] == [29, 30]
    assert fits.of(first.key).surface([0.5, 0.5]) == pytest.approx(1.5)


def test_a_store_knows_whether_the_work_is_saved(jobs, tmp_path):
    (crew, settle), surfaces = jobs, Surfaces(History())
    store = Store(surfaces, inputs := Inputs(surfaces), Backdrops(surfaces, crew, Alerts()), crew, Alerts())
    store.begin(Project((plane(),)), None)
    inputs.mark([3], EXCLUDED)
    assert store.is_modified
    store.save(tmp_path / "plane.surfacelab", {})
    settle()
    assert not store.is_modified
    assert read_project(store.path).entries[0].sheet.excluded.tolist() == [3]
    inputs.history.undo()
    assert store.is_modified
