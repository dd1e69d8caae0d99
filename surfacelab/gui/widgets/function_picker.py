"""Choosing a test function, or typing a formula."""

from PySide6.QtCore import Signal
from PySide6.QtGui import QColor, QPalette
from PySide6.QtWidgets import QWidget

from surfacelab.engine.base.errors import InputError
from surfacelab.engine.formula.known_functions import functions_for, known_function
from surfacelab.engine.formula.operations import CALLS
from surfacelab.gui.widgets.controls import Combo, TextField, label, tip
from surfacelab.gui.widgets.layouts import FLUSH, hbox, vbox
from surfacelab.gui.widgets.theme import CAUTION_INK, CAUTION_PAPER

DIMENSIONS = {2: "Surface", 3: "Volume"}


class FunctionPicker(QWidget):
    chosen = Signal(str)
    """The user picked a function, or finished typing a valid formula. `display` does not send it."""
    edited = Signal()
    """Sent at every keystroke too, for those who follow `typed` and `problem`."""

    def __init__(self, inline: bool = False) -> None:
        """An `inline` picker is one row, and leaves it to its owner to show the `problem`."""
        super().__init__()
        self._inline = inline
        self.dim = 2
        self.value = next(iter(functions_for(self.dim)))
        """The last valid choice, as `known_function` takes it."""
        self.combo = Combo({})
        self.combo.setAccessibleName("Function")
        self.field = TextField()
        self.field.setAccessibleName("Formula")
        self.field.hide()
        self._offer()
        self.error = label()
        self.error.setPalette(_caution())
        self.error.setAutoFillBackground(True)
        self.error.setMargin(3)
        self.error.hide()
        (hbox if inline else vbox)(self.combo, self.field, self.error, on=self, spacing=4, margins=FLUSH)

        self.combo.activated.connect(self._pick)
        self.field.textEdited.connect(self._type)
        self.field.committed.connect(self._commit)

    @property
    def typed(self) -> str:
        """What is showing, valid or not."""
        return self.combo.value or self.field.text()

    @property
    def problem(self) -> str:
        """Why `typed` is no function, or nothing."""
        return _problem(self.typed, self.dim)

    def set_dim(self, dim: int) -> None:
        """Offer functions of 2 or 3 variables. A `value` that is none gives way to the first, without `chosen`."""
        if dim != self.dim:
            self.dim = dim
            self._offer()
            self.display(next(iter(functions_for(dim))) if _problem(self.value, dim) else self.value)

    def display(self, text: str) -> None:
        listed = text in functions_for(self.dim)
        self.combo.choose(text if listed else None)
        self.field.setVisible(not listed)
        if not listed and text != self.field.text():
            self.field.setText(text)
        self._show_problem()
        if not self.problem:
            self.value = text
        self.edited.emit()

    def _offer(self) -> None:
        self.combo.offer({**{key: each.title for key, each in functions_for(self.dim).items()}, None: "Formula…"})
        self.combo.setMaxVisibleItems(self.combo.count())
        self.combo.widen_list()
        self.field.setPlaceholderText("sin(pi*x) * y^2" + " + z" * (self.dim == 3))
        variables = "x, y and z" if self.dim == 3 else "x and y"
        tip(self.field, f"A formula in {variables}, with + - * / ^, pi, e and {', '.join(CALLS)}.")

    def _pick(self) -> None:
        self.field.setVisible(self.combo.value is None)
        if self.combo.value is None:
            self.field.setFocus()
        self._commit()
        self.edited.emit()

    def _type(self) -> None:
        # Half a formula is no mistake, so a complaint waits until the typing ends. One that shows is kept true.
        if not self.error.isHidden():
            self._show_problem()
        self.edited.emit()

    def _commit(self) -> None:
        self._show_problem()
        if not self.problem:
            self.value = self.typed
            self.chosen.emit(self.value)

    def _show_problem(self) -> None:
        self.error.setText(self.problem if self.typed.strip() else "")
        self.error.setVisible(bool(self.error.text()) and not self._inline)


def _problem(text: str, dim: int) -> str:
    try:
        known_function(text, dim)
    except InputError as error:
        return str(error)
    return ""


def _caution() -> QPalette:
    palette = QPalette()
    palette.setColor(QPalette.ColorRole.Window, QColor(CAUTION_PAPER))
    palette.setColor(QPalette.ColorRole.WindowText, QColor(CAUTION_INK))
    return palette
