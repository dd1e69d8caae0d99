"""Where the points are, in which units, and the lines and limits that shape their surface."""

from surfacelab.engine.ground.ground import Ground
from surfacelab.gui.panels.lines import LinesPanel
from surfacelab.gui.panels.option_editors import LengthEditor
from surfacelab.gui.panels.options import OptionsForm
from surfacelab.gui.panels.points import crs_in_force
from surfacelab.gui.widgets.controls import Section
from surfacelab.gui.widgets.layouts import fill
from surfacelab.model.document.inputs import Inputs
from surfacelab.model.jobs.workers import Crew


class SitePanel(Section):
    def __init__(self, inputs: Inputs, crew: Crew) -> None:
        super().__init__("2  Site")
        self._inputs = inputs
        self.units, self.limits = OptionsForm(inputs, "units", crew.fail), OptionsForm(inputs, "limits", crew.fail)
        self.lines = LinesPanel(inputs, crew)
        fill(self.body, self.units, self.lines, self.limits)

        inputs.options_changed.connect(self._refresh)

    def _refresh(self) -> None:
        """A longest edge is measured after any scaling, and a block before it."""
        self.lines.setVisible(self._inputs.dim == 2)
        options, ground = self._inputs.setup.settings, Ground(crs_in_force(self._inputs))
        scale = options.get("scale", "none")
        unit = "°" if ground.in_degrees or scale == "geographic" else str(ground.length_unit or "x, y units")
        is_scaled = scale not in ("none", "geographic") or "anisotropy" in options
        for name, editor in self.limits.editors.items():
            if isinstance(editor, LengthEditor):
                editor.unit.setText("scaled" if is_scaled and name == "max_edge" else unit)
                editor.unit.show()
