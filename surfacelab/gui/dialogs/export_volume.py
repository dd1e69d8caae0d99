"""Choosing what to export of a volume, and in which format."""

from collections.abc import Sequence
from typing import Any

from PySide6.QtWidgets import QDialog, QWidget

from surfacelab.engine.base.errors import InputError
from surfacelab.engine.bform.volume import Volume
from surfacelab.gui.dialogs.export_sites import SitesPicker
from surfacelab.gui.dialogs.export_uncertainty import UncertaintyFields
from surfacelab.gui.widgets.controls import Combo, NumberField, dialog_buttons, label
from surfacelab.gui.widgets.layouts import form, vbox
from surfacelab.io.writing.formats import EXACT, Format
from surfacelab.io.writing.products import POINTS
from surfacelab.io.writing.volumes import ISOSURFACE_FORMATS, SLICE_FORMATS, VOLUME_FORMATS
from surfacelab.model.document.fitter import Fitter
from surfacelab.model.document.inputs import Inputs
from surfacelab.model.drawing.colouring import KINDS, NEED_KRIGING
from surfacelab.model.drawing.volume_field import Cuts

_FORMATS: dict[str, Sequence[Format]] = {
    "volume": VOLUME_FORMATS,
    "slice": SLICE_FORMATS,
    "level": ISOSURFACE_FORMATS,
    "residuals": (POINTS,),
    "values": (POINTS,),
    "extra_points": [format for format in VOLUME_FORMATS if ".csv" in format.extensions],
}


class VolumeExportDialog(QDialog):
    """After it is accepted, `format.value` and `settings` say what to write."""

    def __init__(self, inputs: Inputs, fitter: Fitter, cuts: Cuts, parent: QWidget) -> None:
        super().__init__(parent)
        scene, title = fitter.scene, fitter.surface_title
        assert scene is not None
        self.setWindowTitle("Export the volume")
        self.setMinimumWidth(460)
        axis, position, level = "xyz"[cuts.normal], cuts.plane(scene).position, cuts.value(scene)
        self._arguments = {"slice": (axis, position), "level": level, "extra_points": True}
        parts = {
            "volume": "The whole volume",
            "slice": f"The map's slice, at {axis} = {position:.10g}",
            "level": f"The isosurface at {level:g}",
        }
        if isinstance(scene.surface, Volume) and len(marks := scene.surface.spline.marks):
            parts["extra_points"] = f"The {len(marks):,} points of P, to measure at"
        if len(scene.points.values):
            parts["residuals"] = "The points with their residuals"
        parts["values"] = "Values at other points"
        self._points, self.picker = scene.points, SitesPicker(3)
        self.part, self.format, self.spacing = Combo(parts), Combo({}), NumberField("automatic")
        self.part.choose("level" if cuts.isosurface else "volume")
        self.quantity = Combo({kind: KINDS[kind] for kind in ("value", *NEED_KRIGING)})
        self.outcome, self.uncertainty = label(), UncertaintyFields(inputs, fitter, self)
        buttons, self.confirm = dialog_buttons(self, "Export…")
        self._rows = form(("Content", self.part), ("Format", self.format), ("Spacing", self.spacing))
        self._rows.addRow("Points", self.picker)
        self._rows.addRow("Quantity", self.quantity)
        self.uncertainty.add_to(self._rows)
        vbox(
            label(f"Writes {title}.", bold=True),
            self._rows,
            (self.outcome, 1),
            self.uncertainty.offer,
            buttons,
            on=self,
        )

        self.part.activated.connect(self._offer)
        self.format.activated.connect(self._check)
        self.spacing.textChanged.connect(self._check)
        self.quantity.currentIndexChanged.connect(self._check)
        self.uncertainty.changed.connect(self._check)
        self.picker.changed.connect(self._check)
        self.finished.connect(self.picker.worker.close)
        self._offer()

    @property
    def subject_name(self) -> str:
        """For the file's name."""
        return str(self.quantity.value) if self._is_grid and self.quantity.value != "value" else "volume"

    @property
    def settings(self) -> dict[str, Any]:
        return self._part_settings | self.uncertainty.plan()[0]

    @property
    def formats(self) -> Sequence[Format]:
        """That can hold the content."""
        return _FORMATS[self.part.value]

    def settings_for(self, format: Format) -> dict[str, Any]:
        """If the file's name asks for another format."""
        self.format.choose(format)
        return self.settings

    @property
    def _is_grid(self) -> bool:
        return self._has_spacing and bool(self.format.value.is_grid)

    @property
    def _part_settings(self) -> dict[str, Any]:
        if self.format.value is POINTS:
            return {"points": self.picker.sites if self.part.value == "values" else self._points}
        chosen = {name: value for name, value in self._arguments.items() if name == self.part.value}
        return {**chosen, "spacing": self.spacing.value} if self._has_spacing else chosen

    @property
    def _has_spacing(self) -> bool:
        return self.part.value != "extra_points" and self.format.value not in (EXACT, POINTS)

    def _offer(self) -> None:
        self.format.offer({format: f"{format.title} ({format.extensions[0]})" for format in self.formats})
        self._check()

    def _check(self) -> None:
        self._rows.setRowVisible(self.spacing, self._has_spacing)
        self._rows.setRowVisible(self.picker, self.part.value == "values")
        self._rows.setRowVisible(self.quantity, self._is_grid)
        self.uncertainty.show_for(self.subject_name, is_table=self.format.value is POINTS)
        try:
            spacing = self.settings.get("spacing")
            valid = spacing is None or (isinstance(spacing, float) and spacing > 0)
            refusal = "" if valid else "The spacing must be a positive number."
        except InputError as error:
            refusal = str(error)
        self.outcome.setText(refusal or self.uncertainty.plan()[1])
        self.confirm.setEnabled(not refusal)
