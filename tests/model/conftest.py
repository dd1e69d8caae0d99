import queue

import pytest

from surfacelab.model.document.document import Document


class Desk:
    """A document without a window, and the loop that would deliver its results."""

    def __init__(self):
        self.calls = queue.Queue()
        self.document = Document(self.calls.put)

    def settle(self):
        while self.document.running:
            self.calls.get(timeout=240)()
        return self.document


@pytest.fixture(scope="session")
def new_desk():
    return Desk


@pytest.fixture
def desk():
    desk = Desk()
    yield desk
    desk.document.crew.close()
