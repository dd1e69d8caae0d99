"""Rows, columns and forms, each made in one call."""

from typing import Any

from PySide6.QtWidgets import QBoxLayout, QFormLayout, QFrame, QHBoxLayout, QLayout, QScrollArea, QVBoxLayout, QWidget

Item = QWidget | QLayout | tuple[Any, ...] | None
"""A tuple has the item's stretch after it."""
Margins = tuple[int, int, int, int]
STRETCH = None
"""The item that takes up the room that is left."""
FLUSH = 0, 0, 0, 0


def fill(box: QBoxLayout, *items: Item, spacing: int | None = None, margins: Margins | None = None) -> QBoxLayout:
    if spacing is not None:
        box.setSpacing(spacing)
    if margins is not None:
        box.setContentsMargins(*margins)
    for item in items:
        part, *stretch = item if isinstance(item, tuple) else (item,)
        if part is STRETCH:
            box.addStretch()
        else:
            (box.addLayout if isinstance(part, QLayout) else box.addWidget)(part, *stretch)
    return box


def hbox(*items: Item, on: QWidget | None = None, **gaps: Any) -> QBoxLayout:
    return fill(QHBoxLayout() if on is None else QHBoxLayout(on), *items, **gaps)


def vbox(*items: Item, on: QWidget | None = None, **gaps: Any) -> QBoxLayout:
    return fill(QVBoxLayout() if on is None else QVBoxLayout(on), *items, **gaps)


def form(*rows: tuple[Any, Any], on: QWidget | None = None, spacing: int = 4) -> QFormLayout:
    """Each row is a title and its field."""
    layout = QFormLayout(on)
    layout.setContentsMargins(*FLUSH)
    layout.setVerticalSpacing(spacing)
    layout.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
    for row in rows:
        layout.addRow(*row)
    return layout


def scrolling_column(*items: Item, **gaps: Any) -> QScrollArea:
    area = QScrollArea(widgetResizable=True)
    area.setFrameShape(QFrame.Shape.NoFrame)
    vbox(*items, on=(content := QWidget()), **gaps).addStretch(1)  # or a panel with a list would share the room
    area.setWidget(content)
    return area
