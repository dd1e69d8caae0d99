"""How a volume is opened up: slices, an isosurface, volume rendering, and its partition."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtWidgets import QCheckBox, QGridLayout, QPushButton, QSlider

from surfacelab.engine.bform.volume import Volume
from surfacelab.gui.views.appearance import CELL_COLOURS, Appearance
from surfacelab.gui.views.volume_layer import VolumeLayer
from surfacelab.gui.widgets.controls import Combo, NumberField, Section, label, tip
from surfacelab.gui.widgets.layouts import fill, form
from surfacelab.gui.widgets.numbers import to_step
from surfacelab.model.document.fitter import Fitter
from surfacelab.model.document.inputs import Inputs
from surfacelab.model.drawing.scene import Scene

_STEPS = 200


class VolumePanel(Section):
    def __init__(self, inputs: Inputs, fitter: Fitter, appearance: Appearance, volume_layer: VolumeLayer) -> None:
        super().__init__("Volume")
        self._inputs, self._fitter, self._appearance, self._volume_layer = inputs, fitter, appearance, volume_layer
        self.normal = Combo({2: "Map: slice across Z", 1: "Map: slice across Y", 0: "Map: slice across X"})
        self.boxes = [QCheckBox(text) for text in ("X", "Y", "Z", "Iso")]
        self.sliders = [self._slider(partial(self._place, row)) for row in range(4)]
        self.fields = [NumberField("") for _ in range(4)]
        self.cloud, self.back = QCheckBox("Volume rendering"), QPushButton("Show all tetrahedra")
        self.label, self.legend, self.about = Combo({}), label(), label(muted=True)
        self.clip = self._slider(lambda share: self._set(clip=share))
        self.explode = self._slider(lambda share: self._set(explode=share))
        self.legend.setTextFormat(Qt.TextFormat.RichText)  # numbers and colours alone
        self.tetrahedra = Section("Tetrahedra")
        """A section of its own, which is shown with the partition."""
        self._scene: Scene | None = None
        """The one whose box the cuts are shares of."""
        self._arrange()

        self.normal.activated.connect(lambda: self._set(normal=self.normal.value))
        self.label.activated.connect(lambda: self._set(label=self.label.value))
        self.cloud.clicked.connect(lambda on: self._set(cloud=on))
        self.back.clicked.connect(lambda: self._set(cell=None))
        for row, (box, field) in enumerate(zip(self.boxes, self.fields, strict=True)):
            box.clicked.connect(self._tick)
            field.committed.connect(partial(self._type, row))
        for signal in (appearance.cuts_changed, appearance.layers_changed, volume_layer.drawn):
            signal.connect(self._refresh)
        fitter.scene_changed.connect(self._follow_scene)
        inputs.points_changed.connect(lambda: setattr(self, "_scene", None))
        self.hide()
        self.tetrahedra.hide()

    def _slider(self, moved: Callable[[float], None]) -> QSlider:
        slider = QSlider(Qt.Orientation.Horizontal)
        slider.setRange(0, _STEPS)
        slider.valueChanged.connect(lambda step: moved(step / _STEPS))
        return slider

    def _arrange(self) -> None:
        grid = QGridLayout()
        grid.setSpacing(3)
        titles = "The slice across X", "The slice across Y", "The slice across Z", "The isosurface"
        for row, widgets in enumerate(zip(self.boxes, self.sliders, self.fields, strict=True)):
            self.fields[row].setFixedWidth(self.fontMetrics().horizontalAdvance("0" * 9))
            for place, widget in enumerate(widgets):
                widget.setAccessibleName(titles[row])
                tip(widget, f"{titles[row]}: whether the 3D view shows it, and where it lies.")
                grid.addWidget(widget, row, place)
        rows = form(("Colour", self.label), ("Clip", self.clip), ("Explode", self.explode))
        tip(self.clip, "Leave out the tetrahedra beyond a plane that is parallel to the map's slice.")
        fill(self.tetrahedra.body, rows, self.legend, self.about, self.back)
        fill(self.body, self.normal, grid, self.cloud)

    def _set(self, **changes: Any) -> None:
        self._appearance.set_cuts(replace(self._appearance.cuts, **changes))

    def _tick(self) -> None:
        *slices, isosurface = (box.isChecked() for box in self.boxes)
        self._set(slices=tuple(slices), isosurface=isosurface)

    def _place(self, row: int, share: float) -> None:
        places = self._appearance.cuts.places
        if row == 3:
            self._set(level=share, isosurface=True)
        else:
            self._set(places=(*places[:row], share, *places[row + 1 :]))

    def _type(self, row: int) -> None:
        if (scene := self._fitter.scene) and isinstance(value := self.fields[row].value, float) and value == value:
            self._place(row, min(max(float((value - scene.low[row]) / (scene.high[row] - scene.low[row])), 0), 1))
        self._refresh()

    def _follow_scene(self) -> None:
        scene = self._fitter.scene
        self.setVisible(self._inputs.dim == 3)
        if scene is None or scene.is_final:
            if self._scene is not None and scene is not None and self._inputs.dim == 3:
                self._appearance.set_cuts(self._appearance.cuts.carried(self._scene, scene))
            self._scene = scene
        labels = list(scene.surface.spline.labels) if scene and isinstance(scene.surface, Volume) else []
        self.label.offer({**{title: title for title in labels}, "": "Plain"})
        chosen = self._appearance.cuts.label
        self._set(cell=None, label=chosen if chosen in labels or not labels else labels[-1])
        self._refresh()

    def _refresh(self) -> None:
        scene, cuts, cells = self._fitter.scene, self._appearance.cuts, self._volume_layer.cells
        if scene is None or self._inputs.dim == 2:
            self.tetrahedra.hide()
            return
        self.normal.choose(cuts.normal)
        self.label.choose(cuts.label if self.label.findText(cuts.label) >= 0 else "")
        for box, on in zip((*self.boxes, self.cloud), (*cuts.slices, cuts.isosurface, cuts.cloud), strict=True):
            box.setChecked(on)
        shares = (*cuts.places, cuts.level, cuts.clip, cuts.explode)
        for slider, share in zip((*self.sliders, self.clip, self.explode), shares, strict=True):
            with QSignalBlocker(slider):
                slider.setValue(round(share * _STEPS))
        values = [*(cuts.plane(scene, axis).position for axis in range(3)), cuts.value(scene)]
        for field, value, size in zip(self.fields, values, scene.high - scene.low, strict=True):
            if not field.isModified():
                field.setText(to_step(value, size / 1_000))
        self.tetrahedra.setVisible(cells is not None)
        if cells is not None:
            swatch = '<span style="color:{}">■</span>&nbsp;{}&nbsp;({:,})'
            entries = [
                swatch.format(CELL_COLOURS[k % len(CELL_COLOURS)], k, n) for k, n in list(cells.legend.items())[:12]
            ]
            self.legend.setText(" ".join(entries))
            self.legend.setVisible(bool(entries))
            self.about.setText(cells.about)
            self.back.setVisible(cuts.cell is not None)
