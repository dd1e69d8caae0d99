"""Small widgets that the panels share."""

import html
from collections.abc import Mapping
from typing import Any

from PySide6.QtCore import QEvent, Qt, QTimer, Signal
from PySide6.QtGui import QIcon, QPalette, QResizeEvent, QWheelEvent
from PySide6.QtWidgets import (
    QApplication,
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QLabel,
    QLineEdit,
    QMenu,
    QPushButton,
    QScrollArea,
    QSizePolicy,
    QSpinBox,
    QToolButton,
    QWidget,
)

from surfacelab.gui.widgets.layouts import vbox
from surfacelab.gui.widgets.numbers import as_typed, typed_number, typed_numbers


def label(text: str = "", *, muted: bool = False, bold: bool = False, wrap: bool = True) -> QLabel:
    """A label that shows its text as it is, never as markup. One that wraps never widens its panel."""
    widget = QLabel(text)
    widget.setTextFormat(Qt.TextFormat.PlainText)
    widget.setWordWrap(wrap)
    if wrap:
        policy = widget.sizePolicy()
        policy.setHorizontalPolicy(QSizePolicy.Policy.Ignored)
        widget.setSizePolicy(policy)
    if muted:
        widget.setForegroundRole(QPalette.ColorRole.PlaceholderText)
    if bold:
        font = widget.font()
        font.setBold(True)
        widget.setFont(font)
    return widget


def caption(text: str) -> QLabel:
    """A field's name, as wide as the others, so that the fields of separate forms line up."""
    widget = label(text, wrap=False)
    widget.setMinimumWidth(widget.fontMetrics().horizontalAdvance("Its smoothness"))
    return widget


def tool_button(text: str, about: str = "") -> QToolButton:
    button = QToolButton()
    button.setText(text)
    if about:
        tip(button, about)
    return button


def drop_down(button: QToolButton, menu: QMenu) -> None:
    """Open a menu under a button, without the arrow that Qt would squeeze into its corner."""
    button.clicked.connect(lambda: menu.popup(button.mapToGlobal(button.rect().bottomLeft())))


def dialog_buttons(dialog: QDialog, verb: str) -> tuple[QDialogButtonBox, QPushButton]:
    """Cancel and the button that confirms, without the style's dated icons."""
    box = QDialogButtonBox(QDialogButtonBox.StandardButton.Ok | QDialogButtonBox.StandardButton.Cancel)
    for button in box.buttons():
        button.setIcon(QIcon())
    (confirm := box.button(QDialogButtonBox.StandardButton.Ok)).setText(verb)
    box.accepted.connect(dialog.accept)
    box.rejected.connect(dialog.reject)
    return box, confirm


def tip(widget: QWidget, text: str) -> None:
    widget.setToolTip(tooltip(text))


def tooltip(text: str) -> str:
    """One that wraps, and shows its text as it is."""
    return f"<p>{html.escape(text)}</p>"


class _WheelOnFocus:
    """For a field that the wheel changes, so that scrolling a panel past it does not."""

    def wheelEvent(self: Any, event: QWheelEvent) -> None:
        if self.hasFocus():
            super().wheelEvent(event)  # type: ignore[misc]
        else:
            event.ignore()


class Count(_WheelOnFocus, QSpinBox):
    def __init__(self, low: int, high: int) -> None:
        super().__init__()
        self.setRange(low, high)
        self.setKeyboardTracking(False)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)


class Combo(_WheelOnFocus, QComboBox):
    """Values with plain names."""

    def __init__(self, labels: Mapping[Any, str]) -> None:
        super().__init__()
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setMinimumContentsLength(8)
        self.offer(labels)

    def offer(self, labels: Mapping[Any, str]) -> None:
        self._values = list(labels)
        self.clear()
        self.addItems(list(labels.values()))

    @property
    def value(self) -> Any:
        return self._values[self.currentIndex()]

    def choose(self, value: Any) -> None:
        self.setCurrentIndex(self._values.index(value))

    def widen_list(self) -> None:
        """So that the names can be read in full, although the box is narrow."""
        self.view().setMinimumWidth(self.view().sizeHintForColumn(0) + 24)


class TextField(QLineEdit):
    """Commits once for each edit that is finished, and not when it is only left."""

    committed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.editingFinished.connect(self._commit)

    def _commit(self) -> None:
        if self.isModified():
            self.setModified(False)
            self.committed.emit()


class NumberField(TextField):
    """Holds a number, nothing, or text that the model will refuse."""

    def __init__(self, placeholder: str) -> None:
        super().__init__()
        self.setPlaceholderText(placeholder)
        self.setMinimumWidth(50)

    @property
    def value(self) -> float | str | None:
        return typed_number(self.text())

    def display(self, value: Any) -> None:
        self.setText(as_typed(value))


class NumbersField(NumberField):
    @property
    def value(self) -> Any:
        """A tuple, nothing, or text that the model will refuse."""
        return typed_numbers(self.text())


class Note(QLabel):
    """Two lines of plain text at most. More than that is cut short, and the tooltip has it all."""

    def __init__(self, muted: bool = False) -> None:
        super().__init__()
        self.full_text = ""
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setWordWrap(True)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.setFixedHeight(2 * self.fontMetrics().lineSpacing())
        if muted:
            self.setForegroundRole(QPalette.ColorRole.PlaceholderText)

    def display(self, text: str) -> None:
        if text != self.full_text:
            self.full_text = text
            tip(self, text)
            self._fit()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._fit()

    def _fit(self) -> None:
        metrics, words = self.fontMetrics(), self.full_text[:500].split()
        text = self.full_text
        while words and metrics.boundingRect(self.rect(), Qt.TextFlag.TextWordWrap, text).height() > self.height() + 2:
            words.pop()
            text = " ".join(words) + "…"
        self.setText(text)


class Section(QWidget):
    """A titled part of a side panel."""

    def __init__(self, title: str) -> None:
        super().__init__()
        heading = label(title, bold=True)
        heading.setForegroundRole(QPalette.ColorRole.Link)
        self.body = vbox(heading, on=self, spacing=5, margins=(0, 0, 0, 8))


class Fold(QToolButton):
    """Shows and hides a widget."""

    def __init__(self, text: str, content: QWidget) -> None:
        super().__init__()
        self.setText(text)
        self.setCheckable(True)
        self.setAutoRaise(True)
        self.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self.setArrowType(Qt.ArrowType.RightArrow)
        content.hide()
        self.toggled.connect(content.setVisible)
        self.toggled.connect(self._turn)
        self.clicked.connect(lambda: QTimer.singleShot(0, self, lambda: self._reveal(content)))

    def _reveal(self, content: QWidget) -> None:
        area = self.parentWidget()
        while area is not None and not isinstance(area, QScrollArea):
            area = area.parentWidget()
        if area is not None and self.isChecked():
            QApplication.sendPostedEvents(None, QEvent.Type.LayoutRequest)
            area.ensureWidgetVisible(content, 0, 8)

    def _turn(self, opened: bool) -> None:
        self.setArrowType(Qt.ArrowType.DownArrow if opened else Qt.ArrowType.RightArrow)
