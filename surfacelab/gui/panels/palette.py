"""The range and the classes of the quantity that the map is coloured by."""

from PySide6.QtWidgets import QCheckBox, QWidget

from surfacelab.engine.products.colour_scale import Palette
from surfacelab.gui.views.appearance import Appearance
from surfacelab.gui.widgets.controls import Fold, NumberField, NumbersField, label, tip
from surfacelab.gui.widgets.layouts import FLUSH, form, hbox, vbox
from surfacelab.model.document.fitter import Fitter

_TITLE = "Range and classes"


class PaletteFields(QWidget):
    def __init__(self, fitter: Fitter, appearance: Appearance) -> None:
        super().__init__()
        self._fitter, self._appearance = fitter, appearance
        self.low, self.high, self.classes = NumberField(""), NumberField(""), NumbersField("none")
        self.log, self.reverse, self.refusal = QCheckBox("Log scale"), QCheckBox("Reverse"), label()
        for field, end in ((self.low, "lowest"), (self.high, "highest")):
            field.setAccessibleName(f"The {end} value of the colour scale")
            tip(field, f"The {end} value of the colour scale. Those beyond take its colour. Empty is automatic.")
        tip(self.classes, "How many classes, such as 6, or the values between them, such as 100, 200, 500.")
        tip(self.log, "Equal ratios take equal room on the scale, which suits concentrations.")
        rows = form(("From", self.low), ("To", self.high), ("Classes", self.classes), on=(fields := QWidget()))
        rows.addRow(hbox(self.log, self.reverse))
        self.fold = Fold(_TITLE, fields)
        vbox(self.fold, fields, self.refusal, on=self, spacing=4, margins=FLUSH)

        self.low.committed.connect(lambda: appearance.set_palette(low=self.low.value))
        self.high.committed.connect(lambda: appearance.set_palette(high=self.high.value))
        self.classes.committed.connect(self._type_classes)
        self.log.clicked.connect(lambda on: appearance.set_palette(is_log=on))
        self.reverse.clicked.connect(lambda on: appearance.set_palette(is_reversed=on))
        fitter.heat_changed.connect(self._refresh)
        appearance.scale_changed.connect(self._refresh)
        self._refresh()

    def _type_classes(self) -> None:
        typed = self.classes.value
        self._appearance.set_palette(classes=typed[0] if isinstance(typed, tuple) and len(typed) == 1 else typed)

    def _refresh(self) -> None:
        scene, heat, look = self._fitter.scene, self._fitter.heat, self._appearance
        palette, is_filled = look.style.palette_of(heat), look.style.is_filled(heat)
        for field, typed in ((self.low, palette.low), (self.high, palette.high), (self.classes, palette.classes)):
            if not field.isModified():
                field.display(typed)
        self.classes.setEnabled(not is_filled)
        self.classes.setPlaceholderText("the contours" if is_filled else "none")
        self.log.setChecked(palette.is_log)
        self.reverse.setChecked(palette.is_reversed)
        count = sum(vars(palette)[name] != usual for name, usual in vars(Palette()).items() if name != "is_shaded")
        self.fold.setText(_TITLE + f" ({count})" * bool(count))
        scale = None if scene is None else look.colours_of(scene, heat)
        self.low.setPlaceholderText("" if scale is None else f"{scale.low:.6g}")
        self.high.setPlaceholderText("" if scale is None else f"{scale.high:.6g}")
        self.refusal.setText(f"⚠ {scale.refusal}" if scale and scale.refusal else "")
        self.refusal.setVisible(bool(self.refusal.text()))
