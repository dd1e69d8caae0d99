"""The import dialog's preview of a table."""

import html
from typing import Any

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, Qt
from PySide6.QtGui import QColor, QFont, QPalette
from PySide6.QtWidgets import QAbstractItemView, QHeaderView, QTableView

from surfacelab.gui.widgets.theme import colour
from surfacelab.model.importing.roles import ROLES
from surfacelab.model.importing.table_preview import Line, Preview

Index = QModelIndex | QPersistentModelIndex
_Data = Qt.ItemDataRole
# Translucent, so that they suit both themes.
_TINTS = [
    QColor(*rgb, 56) for rgb in ((47, 128, 237), (39, 174, 96), (224, 82, 130), (242, 153, 34), *[(155, 99, 224)] * 3)
]


class _Rows(QAbstractTableModel):
    """With `reasons`, a first column says why each line was skipped."""

    def __init__(self, parent: QTableView) -> None:
        super().__init__(parent)
        self.preview = Preview()
        self.lines: list[Line] = []
        self.reasons = False

    def show(self, preview: Preview, only_skipped: bool) -> None:
        self.beginResetModel()
        self.preview, self.reasons = preview, only_skipped
        self.lines = preview.skipped if only_skipped else preview.lines
        self.endResetModel()

    def rowCount(self, parent: Index | None = None) -> int:
        return len(self.lines)

    def columnCount(self, parent: Index | None = None) -> int:
        return max(len(self.preview.names), bool(self.lines)) + self.reasons

    def data(self, index: Index, role: int = _Data.DisplayRole) -> Any:
        line, column = self.lines[index.row()], index.column() - self.reasons
        if role == _Data.DisplayRole:
            return line.skipped if column < 0 else line.cells[column] if column < len(line.cells) else ""
        if role == _Data.ToolTipRole and line.skipped:
            return f"<p>Skipped a row {html.escape(line.skipped)}.</p>"
        if role == _Data.TextAlignmentRole:
            right = column in self.preview.numeric and (line.is_data or len(line.cells) > 1)
            return Qt.AlignmentFlag.AlignVCenter | (
                Qt.AlignmentFlag.AlignRight if right else Qt.AlignmentFlag.AlignLeft
            )
        struck = bool(line.skipped) and not self.reasons
        chosen = line.is_data and column in self.preview.roles
        if role == _Data.BackgroundRole and chosen and not struck:
            return _TINTS[self.preview.roles.index(column)]
        if role == _Data.ForegroundRole and self.preview.names and column >= 0 and (struck or not chosen):
            return colour(QPalette.ColorRole.PlaceholderText)
        if role == _Data.FontRole and struck:
            font = QFont()
            font.setStrikeOut(True)
            return font
        return None

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = _Data.DisplayRole) -> Any:
        if orientation == Qt.Orientation.Vertical:
            return str(self.lines[section].number) if role == _Data.DisplayRole and section < len(self.lines) else None
        column, roles, names = section - self.reasons, self.preview.roles, self.preview.names
        if role == _Data.DisplayRole and column < len(names):
            name = "Skipped a row" if column < 0 else names[column]
            return f"{ROLES[roles.index(column)] if column in roles else ''}\n{name}"
        if role == _Data.FontRole and column in roles:
            font = QFont()
            font.setBold(True)
            return font
        return None


class PreviewTable(QTableView):
    """Lines under their numbers in the file, with the chosen columns tinted and the skipped rows struck out."""

    def __init__(self) -> None:
        super().__init__()
        self._rows = _Rows(self)
        self.setModel(self._rows)
        self.setAccessibleName("Preview of the table")
        self.setSelectionMode(QAbstractItemView.SelectionMode.NoSelection)
        self.setHorizontalScrollMode(QAbstractItemView.ScrollMode.ScrollPerPixel)
        self.setTabKeyNavigation(False)
        self.setCornerButtonEnabled(False)
        self.setWordWrap(False)
        self.horizontalHeader().setResizeContentsPrecision(20)
        self.horizontalHeader().setSectionsClickable(False)
        numbers = self.verticalHeader()
        numbers.setSectionsClickable(False)
        numbers.setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        numbers.setDefaultAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        numbers.setDefaultSectionSize(self.fontMetrics().height() + 6)

    def present(self, preview: Preview, only_skipped: bool) -> None:
        rows, before = self._rows, self._rows.preview
        same = (preview.names, only_skipped) == (before.names, rows.reasons)
        across, down = self.horizontalScrollBar().value(), self.verticalScrollBar().value()
        self.clearSpans()
        rows.show(preview, only_skipped)
        for row, line in enumerate(rows.lines):
            if len(line.cells) == 1 and not line.is_data and rows.columnCount() > 1:
                self.setSpan(row, 0, 1, rows.columnCount())
        self.horizontalHeader().setVisible(bool(preview.names))
        self.horizontalHeader().setStretchLastSection(not preview.names)
        self._fit_columns()
        self.updateGeometries()
        first = next((row for row, line in enumerate(rows.lines) if line.is_data), 0)
        self.horizontalScrollBar().setValue(across if same else 0)
        self.verticalScrollBar().setValue(down if same else max(first - 8, 0))
        moved = [new for new, old in zip(preview.roles, before.roles, strict=True) if new != old and new is not None]
        if same and len(moved) == 1:
            self.scrollTo(rows.index(max(self.rowAt(self.viewport().height() // 2), first), moved[0] + only_skipped))

    def _fit_columns(self) -> None:
        """By the longest cell of data, so that a title does not widen the first column."""
        rows, metrics = self._rows, self.fontMetrics()
        data = [line for line in rows.lines if line.is_data]
        least = metrics.horizontalAdvance("0" * (13 if len(rows.preview.names) <= 6 else 5))
        for section in range(rows.columnCount()):
            column = section - rows.reasons
            cells = (line.skipped if column < 0 else line.cells[column] for line in data if column < len(line.cells))
            widest = metrics.horizontalAdvance(max(cells, key=len, default="") + "000")
            self.setColumnWidth(section, max(widest, least, self.horizontalHeader().sectionSizeHint(section) + 8))
