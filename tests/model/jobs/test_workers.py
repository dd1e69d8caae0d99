import queue
import threading

import pytest

from surfacelab.engine.base.progress import Cancelled, advance
from surfacelab.model.jobs.workers import Crew, Worker


@pytest.fixture
def mailbox():
    return queue.SimpleQueue()


def finish(worker, mailbox):
    while worker.busy:
        mailbox.get(timeout=10)()
    worker.close()
    while not mailbox.empty():
        mailbox.get()()


def test_a_stale_result_is_never_delivered(mailbox):
    worker, results, computed = Worker(mailbox.put), [], threading.Event()
    worker.start(lambda: computed.set() or "old", results.append, results.append)
    assert computed.wait(10)
    worker.start(lambda: "new", results.append, results.append)
    finish(worker, mailbox)
    assert results == ["new"]


def test_a_new_job_stops_the_running_one(mailbox):
    worker, results, started = Worker(mailbox.put), [], threading.Event()

    def endless():
        started.set()
        while not threading.Event().wait(0.001):
            advance(0.5)

    worker.start(endless, results.append, results.append)
    assert started.wait(10)
    worker.start(lambda: 7, results.append, results.append)
    finish(worker, mailbox)
    assert results == [7]


def test_an_error_reaches_the_owner(mailbox):
    worker, errors = Worker(mailbox.put), []
    worker.start(lambda: 1 / 0, pytest.fail, errors.append)
    finish(worker, mailbox)
    assert [type(error) for error in errors] == [ZeroDivisionError]


@pytest.mark.parametrize("end", [Cancelled, SystemExit])
def test_a_job_that_ends_in_any_way_is_answered(mailbox, end):
    def work():
        raise end

    worker, errors = Worker(mailbox.put), []
    worker.start(work, pytest.fail, errors.append)
    finish(worker, mailbox)
    assert len(errors) == 1 and isinstance(errors[0], Exception)


def test_a_thread_that_cannot_start_holds_up_no_later_job(mailbox, monkeypatch):
    def refuse(_):
        raise RuntimeError("can't start new thread")

    worker, results = Worker(mailbox.put), []
    with monkeypatch.context() as patch:
        patch.setattr(threading.Thread, "start", refuse)
        worker.start(lambda: 6, results.append, results.append)
    mailbox.get(timeout=10)()
    worker.start(lambda: 7, results.append, results.append)
    finish(worker, mailbox)
    assert isinstance(results[0], RuntimeError) and results[1:] == [7]


def test_a_closed_crew_has_stopped_every_job_and_takes_no_more(mailbox):
    crew, threads = Crew(mailbox.put), set(threading.enumerate())
    workers = crew.hire(), crew.hire()

    def endless():
        while not threading.Event().wait(0.001):
            advance(0.5)

    assert not crew.busy
    workers[1].start(endless, pytest.fail, pytest.fail)
    assert crew.busy
    crew.close()
    workers[0].start(lambda: 7, pytest.fail, pytest.fail)
    assert not crew.busy and set(threading.enumerate()) <= threads
