"""The mesh, its splits and their quality."""

from PySide6.QtWidgets import QWidget

from surfacelab.engine.bform.volume import Volume
from surfacelab.engine.mesh.partition import Split
from surfacelab.gui.panels.options import OptionsForm
from surfacelab.gui.views.appearance import Appearance
from surfacelab.gui.views.overlays import Overlays
from surfacelab.gui.widgets.controls import Combo, Fold, caption, label, tip
from surfacelab.gui.widgets.layouts import FLUSH, form, vbox
from surfacelab.model.document.fitter import Fitter
from surfacelab.model.document.inputs import Inputs
from surfacelab.model.drawing.style import VIEWS
from surfacelab.model.jobs.workers import Crew

_SPLITS = {
    Split.NONE: "Delaunay mesh",
    Split.CLOUGH_TOCHER: "Clough-Tocher split",
    Split.POWELL_SABIN: "Powell-Sabin split",
}


class PartitionPanel(QWidget):
    def __init__(self, inputs: Inputs, fitter: Fitter, appearance: Appearance, overlays: Overlays, crew: Crew) -> None:
        super().__init__()
        self._inputs, self._fitter, self._appearance, self._overlays = inputs, fitter, appearance, overlays
        self.split = Combo(_SPLITS)
        tip(self.split, "The partition to draw and measure. The scheme decides which one the surface is built on.")
        self.summary = label(muted=True)
        self.options = OptionsForm(inputs, "partition", crew.fail)
        self._rows = form((caption("View"), self.split))
        vbox(self._rows, self.summary, self.options, on=(details := QWidget()), spacing=5, margins=FLUSH)
        self.fold = Fold("", details)
        vbox(self.fold, details, on=self, spacing=5, margins=FLUSH)

        self.split.activated.connect(self._choose)
        overlays.partition_changed.connect(self._refresh)
        inputs.options_changed.connect(self._follow_options)

    def _follow_options(self) -> None:
        """The fold's title says if it hides a setting that is in force."""
        count = len(self.options.editors.keys() & self._inputs.setup.options.keys())
        self.fold.setText("Partition and axes" + f" ({count} set)" * bool(count))

    def _choose(self) -> None:
        self._overlays.set_split(self.split.value)
        if not self._appearance.shows("partition"):
            for view in VIEWS:
                self._appearance.show("partition", view, True)

    def _refresh(self) -> None:
        self.split.choose(self._overlays.split)
        is_imported = self._inputs.source is not None and self._inputs.source.faces is not None
        self.split.setItemText(0, "Mesh" if is_imported else _SPLITS[Split.NONE])
        scene, quality = self._fitter.scene, self._overlays.quality
        self.split.setEnabled(scene is not None and scene.surface is not None)
        self._rows.setRowVisible(self.split, self._inputs.dim == 2)
        if scene is not None and isinstance(scene.surface, Volume):
            spline = scene.surface.spline
            self.summary.setText(
                f"{len(spline.mesh.cells):,} tetrahedra, {len(spline.mesh.vertices):,} vertices\n"
                f"{len(spline.pieces):,} pieces of degree {spline.degree}"
            )
        elif quality is None:
            self.summary.setText("Measuring…\n" if self.split.isEnabled() else "No mesh yet.\n")
        elif not quality.valid:
            self.summary.setText("This mesh has no such split with barycenters. Choose incenters.")
        else:
            self.summary.setText(
                f"{quality.triangles:,} triangles, {quality.edges:,} edges\n"
                f"{quality.vertices:,} vertices, smallest angle {quality.smallest_angle:.3g}°"
            )
