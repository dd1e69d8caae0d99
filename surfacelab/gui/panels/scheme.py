"""The scheme and its options."""

from surfacelab.gui.panels.options import OptionsForm
from surfacelab.gui.panels.variogram import VariogramPanel
from surfacelab.gui.widgets.controls import Combo, Fold, Section, label
from surfacelab.gui.widgets.layouts import fill
from surfacelab.model.document.exporter import Exporter
from surfacelab.model.document.fitter import Fitter
from surfacelab.model.document.inputs import Inputs
from surfacelab.model.jobs.workers import Crew


class SchemePanel(Section):
    def __init__(self, inputs: Inputs, fitter: Fitter, exporter: Exporter, crew: Crew) -> None:
        super().__init__("3  Scheme")
        self._inputs = inputs
        self.scheme = Combo({})
        self._summary = label(muted=True)
        self.options, self.more = OptionsForm(inputs, "scheme", crew.fail), OptionsForm(inputs, "more", crew.fail)
        self.variogram = VariogramPanel(inputs, fitter, exporter, crew)
        self.fold = Fold("More options", self.more)
        fill(self.body, self.scheme, self._summary, self.options, self.variogram, self.fold, self.more)

        self.scheme.activated.connect(lambda: inputs.set_scheme(self.scheme.value))
        inputs.options_changed.connect(self._refresh)

    def _refresh(self) -> None:
        self.scheme.offer({name: scheme.title for name, scheme in self._inputs.setup.schemes.items()})
        self.scheme.choose(self._inputs.setup.scheme)
        self._summary.setText(self._inputs.setup.chosen_scheme.summary)
        self._summary.setVisible(self._inputs.setup.scheme != "kriging")  # its model's words need the room
