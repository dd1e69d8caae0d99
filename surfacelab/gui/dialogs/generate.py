"""Choosing the function and the sites of generated points."""

import re

from PySide6.QtWidgets import QCheckBox, QDialog, QGridLayout, QLineEdit, QWidget

from surfacelab.engine.base.errors import InputError
from surfacelab.engine.formula.known_functions import functions_for, unit_box
from surfacelab.engine.study.site_patterns import PATTERNS
from surfacelab.gui.widgets.controls import Combo, dialog_buttons, label, tip
from surfacelab.gui.widgets.function_picker import DIMENSIONS, FunctionPicker
from surfacelab.gui.widgets.layouts import form, vbox
from surfacelab.gui.widgets.numbers import typed_number
from surfacelab.model.importing.generated_points import FEWEST_POINTS, MOST_POINTS, PointRecipe

_EDGES = ("West", "South", "Bottom", "East", "North", "Top")


class GenerateDialog(QDialog):
    """After it is accepted, `recipe` says what to make. An empty field stands for the grey number in it."""

    recipe: PointRecipe

    def __init__(self, parent: QWidget | None, dim: int = 2) -> None:
        super().__init__(parent)
        self.setWindowTitle("Generate points")
        self.setMinimumWidth(460)
        self.dim = Combo(DIMENSIONS)
        self.dim.choose(dim)
        self.function = FunctionPicker(inline=True)
        self._edges = [QLineEdit() for _ in _EDGES]
        self._edge_names = [label(name, muted=True, wrap=False) for name in _EDGES]
        self._count_range = label(muted=True)
        self.pattern = Combo(PATTERNS)
        self.count = QLineEdit(placeholderText=str(PointRecipe.count))
        self.noise, self.seed = QLineEdit(placeholderText="0"), QLineEdit(placeholderText="0")
        self.gradients = QCheckBox("Include exact gradients")
        self.outcome = label()
        self.buttons, self.confirm = dialog_buttons(self, "Generate")
        tip(self.pattern, "Halton points look scattered, but leave no clusters or large gaps.")
        tip(self.noise, "Gaussian noise on the values, in their own units. Gradients get none.")
        tip(self.seed, "The same seed gives the same random sites and the same noise.")
        tip(self.gradients, "Schemes that take slopes then use these instead of estimates.")
        self._arrange()

        self.dim.currentIndexChanged.connect(self._follow_dim)
        self.function.edited.connect(self._refresh)
        self.pattern.currentIndexChanged.connect(self._refresh)
        self.gradients.toggled.connect(self._refresh)
        for field in (*self._edges, self.count, self.noise, self.seed):
            field.textChanged.connect(self._refresh)
        self._follow_dim()

    @property
    def extent(self) -> list[QLineEdit]:
        """The fields of the box's numbers, in their order."""
        return [field for place, field in enumerate(self._edges) if place % 3 < self.dim.value]

    def _arrange(self) -> None:
        extent = QGridLayout()
        extent.setSpacing(6)
        for place, (edge, field) in enumerate(zip(self._edge_names, self._edges, strict=True)):
            extent.addWidget(edge, place % 3, place // 3 * 2)
            field.setAccessibleName(edge.text())
            extent.addWidget(field, place % 3, place // 3 * 2 + 1)
        rows = form(("For a", self.dim), ("Function", self.function), ("Extent", extent), spacing=8)
        rows.addRow("Sites", self.pattern)
        for name, field, remark in (
            ("Count", self.count, self._count_range),
            ("Noise", self.noise, label("standard deviation", muted=True)),
            ("Seed", self.seed, label("a whole number", muted=True)),
        ):
            row = QGridLayout()
            row.setSpacing(8)
            row.addWidget(field, 0, 0)
            row.addWidget(remark, 0, 1)
            row.setColumnStretch(0, 1)
            row.setColumnStretch(1, 1)
            field.setAccessibleName(name)
            rows.addRow(name, row)
        rows.addRow("", self.gradients)
        self.outcome.setMinimumHeight(3 * self.fontMetrics().height())
        vbox(rows, (self.outcome, 1), self.buttons, on=self)

    def _follow_dim(self) -> None:
        dim = self.dim.value
        for widget in (*self._edges[2::3], *self._edge_names[2::3]):
            widget.setVisible(dim == 3)
        self._count_range.setText(f"{FEWEST_POINTS[dim]} to {MOST_POINTS:,}")
        self.function.set_dim(dim)
        self._refresh()

    def _refresh(self) -> None:
        known = functions_for(self.dim.value).get(self.function.typed)
        for field, edge in zip(self.extent, known.box if known else unit_box(self.dim.value), strict=True):
            field.setPlaceholderText(f"{edge:g}")
        try:
            self.recipe = PointRecipe(
                self.function.typed,
                tuple(map(_number, self.extent)),
                self.pattern.value,
                _whole(self.count),
                _number(self.noise),
                _whole(self.seed),
                self.gradients.isChecked(),
            )
        except InputError as error:
            self.outcome.setText(str(error))
            self.confirm.setEnabled(False)
        else:
            self.outcome.setText(_shortened(self.recipe.about))
            self.confirm.setEnabled(True)


def _shortened(text: str) -> str:
    return text if len(text) <= 220 else f"{text[:60]}…{text[-150:]}"


def _number(field: QLineEdit) -> float:
    number = typed_number(field.text().strip() or field.placeholderText())
    if not isinstance(number, float):
        raise InputError(f"{field.accessibleName()} must be a number.")
    return number


def _whole(field: QLineEdit) -> int:
    text = field.text().strip() or field.placeholderText()
    if not re.fullmatch(r"[0-9]{1,18}|[0-9]{1,3}([, ][0-9]{3}){1,5}", text):
        raise InputError(f"{field.accessibleName()} must be a whole number, in digits.")
    return int(re.sub("[, ]", "", text))
