"""The work in hand, put together from its parts."""

from surfacelab.model.document.exporter import Exporter
from surfacelab.model.document.fitter import Fitter
from surfacelab.model.document.history import History
from surfacelab.model.document.inputs import Inputs
from surfacelab.model.document.opener import Opener
from surfacelab.model.document.store import Store
from surfacelab.model.jobs.alerts import Alerts
from surfacelab.model.jobs.workers import Crew, Post, Worker


class Document:
    """`inputs` and `fitter` belong to one surface, and know nothing of files. The rest belongs to the project."""

    def __init__(self, post: Post) -> None:
        self.history, self.alerts = History(), Alerts()
        self.crew = crew = Crew(post, self.alerts.fail)
        self.inputs = Inputs(self.history)
        self.fitter = Fitter(self.inputs, crew, self.alerts)
        self.store = Store(self.inputs, self.fitter, crew, self.alerts)
        self.opener = Opener(self.inputs, self.store, crew, self.alerts)
        self.exporter = Exporter(self.fitter, self.store, crew, self.alerts)

    @property
    def running(self) -> Worker | None:
        """The job whose progress is shown."""
        fitter = self.fitter
        workers = self.opener.reading, self.store.saving, fitter.fitting, self.exporter.writing, fitter.painting
        return next((worker for worker in workers if worker.busy), None)

    def cancel(self) -> None:
        if worker := self.running:
            self.fitter.cancel(worker)
