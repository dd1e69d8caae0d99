import threading

import numpy as np
import pytest
from PySide6.QtWidgets import QFileDialog, QMessageBox
from pytestqt.qtbot import QtBot

from surfacelab.gui import app
from surfacelab.gui.system.user_data import settings
from tests.gui.driving import load, thread_stacks, write_points
from tests.gui.user import User


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call():
    """A wait that runs out says what every thread was doing."""
    try:
        return (yield)
    except QtBot.TimeoutError as error:
        error.add_note(thread_stacks())
        raise


pytest_runtest_setup = pytest_runtest_call


@pytest.fixture
def answers(monkeypatch):
    """The buttons to press in the next questions. Unsaved work is otherwise discarded."""
    answers = []
    monkeypatch.setattr(QMessageBox, "question", lambda *_: answers.pop(0) if answers else QMessageBox.Discard)
    return answers


@pytest.fixture(autouse=True)
def one_file_at_a_time(monkeypatch):
    """A test that answers the question for one file also answers that for several."""
    monkeypatch.setattr(QFileDialog, "getOpenFileNames", lambda *given: ([QFileDialog.getOpenFileName(*given)[0]], ""))


@pytest.fixture(autouse=True)
def no_earlier_plan():
    settings().remove("plan")


@pytest.fixture
def advised():
    """Ask for this to have the window look for a better scheme. Its strip moves the views at a time of its own."""


@pytest.fixture(autouse=True)
def no_advice(request, monkeypatch):
    monkeypatch.setattr("surfacelab.gui.window.banner._REST", 50 if "advised" in request.fixturenames else 10**9)


@pytest.fixture
def antialiased():
    """Ask for this to have the 3D view smoothed as users see it. In software that triples the cost of each frame."""


@pytest.fixture
def window(qtbot, answers, request, monkeypatch):
    from surfacelab.gui.views import viewport
    from surfacelab.gui.window.main_window import MainWindow

    if "antialiased" not in request.fixturenames:
        monkeypatch.setattr(viewport, "_SAMPLES", 0)
    app.prepare()
    window = MainWindow()
    window.set_theme("light")
    window.furnish()
    window.resize(1366, 728)
    with qtbot.waitActive(window):
        window.show()
    yield window
    window.close()
    window.deleteLater()
    assert not [thread for thread in threading.enumerate() if thread.name == "surfacelab-job"]


@pytest.fixture
def plot(qtbot, window, tmp_path):
    """The window with a 10 m plot at UTM coordinates, on the plane 100 + east + 2 north."""
    local = np.concatenate([[[0, 0], [10, 0], [0, 10], [10, 10]], np.random.default_rng(0).uniform(0, 10, (30, 2))])
    sites = local + np.array([500_000, 6_000_000])
    load(qtbot, window, write_points(tmp_path / "plot.csv", sites, 100 + local @ [1, 2], "east,north,<b>h</b>"))
    return window


@pytest.fixture
def save_as(monkeypatch, tmp_path):
    def answer(name):
        monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: (str(tmp_path / name), ""))
        return tmp_path / name

    return answer


@pytest.fixture
def user(qtbot, window, monkeypatch, save_as):
    return User(qtbot, window, monkeypatch, save_as)
