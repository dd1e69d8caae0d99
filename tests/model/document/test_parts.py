"""Each part of the document works without those above it."""

import queue

import pytest

from surfacelab.model.document.fitter import Fitter
from surfacelab.model.document.history import History, Step
from surfacelab.model.document.inputs import Inputs
from surfacelab.model.document.project_file import Project, read_project
from surfacelab.model.document.store import Store
from surfacelab.model.fitting.setup import Setup
from surfacelab.model.importing.generated_points import PointRecipe
from surfacelab.model.jobs.alerts import Alerts
from surfacelab.model.jobs.workers import Crew
from surfacelab.model.points.sheet import EXCLUDED, Sheet


def plane(history):
    inputs = Inputs(history)
    inputs.start(Sheet.of(PointRecipe("x + 2*y", (0, 0, 1, 1), count=30).points()), Setup("linear"))
    return inputs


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
    history = History()
    first, second = plane(history), plane(history)
    first.set_scheme("powell-sabin")
    second.mark([3], EXCLUDED)
    assert (first.earlier_schemes, second.earlier_schemes) == (["linear"], ["linear"])
    history.undo()
    assert (first.setup.scheme, len(second.sheet.excluded)) == ("powell-sabin", 0)
    history.undo()
    assert first.setup.scheme == "linear"


def test_a_fitter_follows_its_own_inputs_alone(jobs):
    (crew, settle), history = jobs, History()
    inputs = plane(history)
    fitter, other = Fitter(inputs, crew, Alerts()), Fitter(plane(history), crew, Alerts())
    inputs.mark([3], EXCLUDED)
    settle()
    assert fitter.fit.surface.site_count == 29
    assert fitter.fit.surface([0.5, 0.5]) == pytest.approx(1.5)
    assert other.fit is None


def test_a_store_knows_whether_the_work_is_saved(jobs, tmp_path):
    (crew, settle), inputs, alerts = jobs, Inputs(History()), Alerts()
    store = Store(inputs, Fitter(inputs, crew, alerts), crew, alerts)
    store.begin(Project(plane(History()).sheet, Setup("linear")), None)
    inputs.mark([3], EXCLUDED)
    assert store.is_modified
    store.save(tmp_path / "plane.surfacelab", {})
    settle()
    assert not store.is_modified
    assert read_project(store.path).sheet.excluded.tolist() == [3]
    inputs.history.undo()
    assert store.is_modified
