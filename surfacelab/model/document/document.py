"""The work in hand, put together from its parts."""

from dataclasses import replace

from surfacelab.model.document.backdrops import Backdrops
from surfacelab.model.document.differences import Differences
from surfacelab.model.document.exporter import Exporter
from surfacelab.model.document.fits import Fits
from surfacelab.model.document.fitter import Fitter
from surfacelab.model.document.history import History
from surfacelab.model.document.inputs import Inputs
from surfacelab.model.document.opener import Opener
from surfacelab.model.document.store import Store
from surfacelab.model.document.surfaces import Surfaces
from surfacelab.model.jobs.alerts import Alerts
from surfacelab.model.jobs.workers import Crew, Post, Worker


class Document:
    """`inputs` and `fitter` work on whichever surface is current. The rest belongs to the project."""

    def __init__(self, post: Post) -> None:
        self.history, self.alerts = History(), Alerts()
        self.crew = crew = Crew(post, self.alerts.fail)
        self.surfaces = Surfaces(self.history)
        self.inputs = Inputs(self.surfaces)
        self.fits = Fits(self.surfaces, self.inputs, crew)
        self.differences = Differences(self.surfaces, self.fits)
        self.fitter = Fitter(self.surfaces, self.inputs, self.fits, crew, self.alerts)
        self.backdrops = Backdrops(self.surfaces, crew, self.alerts)
        self.store = Store(self.surfaces, self.inputs, self.backdrops, crew, self.alerts)
        self.opener = Opener(self.surfaces, self.backdrops, self.store, crew, self.alerts)
        self.exporter = Exporter(self.fitter, self.store, crew, self.alerts)
        self.fitter.reference_chosen.connect(self.store.mark_unsaved)

    @property
    def foreground(self) -> Worker | None:
        """The job that the user waits for. The fit of a surface that is not current is none."""
        fitting = self.fits.job_of(self.surfaces.current)
        readers = self.opener.reading, self.backdrops.reading
        workers = *readers, self.store.saving, fitting, self.exporter.writing, self.fitter.painting
        return next((worker for worker in workers if worker and worker.busy), None)

    @property
    def running(self) -> Worker | None:
        """The job whose progress is shown."""
        return self.foreground or self.fits.running

    def cancel(self) -> None:
        """Stop that job at the user's wish, and say so or undo what asked for it."""
        if worker := self.running:
            worker.cancel()
            self.fits.cancelled(worker)
            if worker is self.fitter.painting:
                self.fitter.colour_by(replace(self.fitter.colouring, kind="value"))
