"""The project's list of surfaces."""

from functools import partial
from weakref import WeakKeyDictionary

from PySide6.QtCore import QModelIndex, QPersistentModelIndex, QSignalBlocker, QSize, Qt
from PySide6.QtGui import QColor, QMouseEvent
from PySide6.QtWidgets import QHeaderView, QMenu, QStyle, QStyledItemDelegate, QTreeWidget, QTreeWidgetItem, QWidget

from surfacelab.gui.widgets.controls import Section, drop_down, tip, tool_button, tooltip
from surfacelab.gui.widgets.layouts import STRETCH, fill, form, hbox
from surfacelab.gui.widgets.surface_combo import SurfaceCombo
from surfacelab.io.reading.points import Points
from surfacelab.model.document.companions import Companions
from surfacelab.model.document.document import Document
from surfacelab.model.document.entry import Entry
from surfacelab.model.document.side_by_side import SideBySide
from surfacelab.model.importing.other_columns import other_columns
from surfacelab.model.jobs.workers import Crew

_MOST_ROWS = 5
_QUICKLY_READ = 500_000  # points, beyond which a file is not read again only to list its columns
_NAME, _STATE = 0, 1
_TICKS = {True: Qt.CheckState.Checked, False: Qt.CheckState.Unchecked}


class _List(QTreeWidget):
    """A click on a tick does not also choose its row."""

    def mousePressEvent(self, event: QMouseEvent) -> None:
        item, place = self.itemAt(event.position().toPoint()), event.position().x()
        if item is None or place > self.style().pixelMetric(QStyle.PixelMetric.PM_IndicatorWidth) + 6:
            super().mousePressEvent(event)
        elif event.button() == Qt.MouseButton.LeftButton:
            item.setCheckState(_NAME, _TICKS[item.checkState(_NAME) != _TICKS[True]])

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        """Or Qt would toggle the tick again."""

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        """Or a hand that slips on a tick would choose the row."""


class _Names(QStyledItemDelegate):
    def setEditorData(self, editor: QWidget, index: QModelIndex | QPersistentModelIndex) -> None:
        """News of a row, as when a job ends, must not wipe a name that is being typed."""
        if not editor.property("modified"):
            super().setEditorData(editor, index)


class SurfacesPanel(Section):
    def __init__(self, document: Document, companions: Companions, beside: SideBySide, crew: Crew) -> None:
        super().__init__("Surfaces")
        self._document, self._surfaces, self._beside, self._looker = document, document.surfaces, beside, crew.hire()
        self._companions = companions
        self._listed: tuple[Entry, ...] = ()
        self._columns = WeakKeyDictionary[Points, dict[int, str]]()
        self.list, self.menu, self.columns = _List(), QMenu("A&dd a surface", self), QMenu(self)
        self.add = tool_button("Add…", "Add a surface from a file, the clipboard, an equation or a sample.")
        self.duplicate = tool_button("Duplicate", "Copy this surface, to change the copy and compare the two.")
        self.remove = tool_button("Remove", "Take this surface out of the project. Its file stays as it is.")
        self.column = tool_button("Add another column…", "Of the same file, with the same exclusions and outline.")
        self.beside = SurfaceCombo("Beside", {None: "Nothing"})
        tip(self.beside, "Show another surface next to this one, in 3D or on the map. The two move together.")
        self._arrange()

        surfaces = self._surfaces
        drop_down(self.add, self.menu)
        drop_down(self.column, self.columns)
        self.duplicate.clicked.connect(lambda: surfaces.duplicate(surfaces.current))
        self.remove.clicked.connect(lambda: surfaces.remove(surfaces.current))
        self.beside.activated.connect(lambda: beside.show(surfaces.find(self.beside.value)))
        self.list.currentItemChanged.connect(self._choose)
        self.list.itemChanged.connect(self._take_edit)
        for event in (document.fits.changed, companions.changed, beside.entry_changed):
            event.connect(self._refresh)
        document.inputs.points_changed.connect(self._look_for_columns)

    def _arrange(self) -> None:
        self.list.setAccessibleName("Surfaces")
        self.list.setColumnCount(2)
        self.list.setItemDelegate(_Names(self.list))
        self.list.setIconSize(QSize(12, 12))
        self.list.setHeaderHidden(True)
        self.list.setRootIsDecorated(False)
        self.list.setAllColumnsShowFocus(True)
        self.list.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.list.setEditTriggers(QTreeWidget.EditTrigger.NoEditTriggers)
        self.list.itemDoubleClicked.connect(self._rename)
        self.list.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
        rename = self.list.addAction("Rename", "F2", self._rename)
        rename.setShortcutContext(Qt.ShortcutContext.WidgetShortcut)
        self.list.addAction("Duplicate", self.duplicate.click)
        self.list.addAction("Remove", self.remove.click)
        header = self.list.header()
        header.setStretchLastSection(False)
        header.setMinimumSectionSize(0)
        header.setSectionResizeMode(_NAME, QHeaderView.ResizeMode.Stretch)
        header.setSectionResizeMode(_STATE, QHeaderView.ResizeMode.ResizeToContents)
        self._rows = form(("Beside", self.beside))
        buttons = hbox(self.add, self.duplicate, self.remove, STRETCH, spacing=3)
        fill(self.body, self.list, buttons, hbox(self.column, STRETCH), self._rows)

    def _rename(self) -> None:
        self.list.edit(self.list.currentIndex().siblingAtColumn(_NAME))

    def _choose(self, item: QTreeWidgetItem | None) -> None:
        if item is not None:
            self._surfaces.choose(self._listed[self.list.indexOfTopLevelItem(item)])

    def _take_edit(self, item: QTreeWidgetItem) -> None:
        entry, name = self._listed[self.list.indexOfTopLevelItem(item)], item.text(_NAME)
        visible = item.checkState(_NAME) == _TICKS[True]
        self._surfaces.set_visible(entry, visible)
        if name != entry.name:
            self._surfaces.rename(entry, name)
        self._refresh()

    def _refresh(self) -> None:
        surfaces, peers = self._surfaces, self._surfaces.peers
        with QSignalBlocker(self.list):
            if is_other_list := surfaces.entries != self._listed:
                self._listed = surfaces.entries
                self.list.clear()
            for row, entry in enumerate(self._listed):
                self._fill(self.list.topLevelItem(row) or QTreeWidgetItem(self.list), entry)
        if is_other_list:
            self.list.setFixedHeight(
                2 * self.list.frameWidth() + self.list.sizeHintForRow(0) * min(len(self._listed), _MOST_ROWS)
            )
            self.list.scrollTo(self.list.currentIndex())
        self.remove.setEnabled(len(self._listed) > 1)
        self.beside.display(peers, self._beside.entry.key if self._beside.entry else None)
        self._rows.setRowVisible(self.beside, bool(peers))

    def _fill(self, item: QTreeWidgetItem, entry: Entry) -> None:
        outcome = entry.outcome
        item.setFlags(item.flags() | Qt.ItemFlag.ItemIsEditable)
        item.setSizeHint(_NAME, QSize(0, self.fontMetrics().height() + 6))
        item.setText(_NAME, entry.name)
        item.setCheckState(_NAME, _TICKS[entry.visible])
        is_current = entry is self._surfaces.current
        warnings = [outcome.refusal] if outcome.refusal else [caution.text for caution in outcome.cautions]
        is_waiting = outcome.is_outdated and not outcome.refusal and not is_current
        companions = self._companions
        reason = None if entry is self._beside.entry else companions.left_out.get(entry)
        item.setText(_STATE, "fitting…" if is_waiting else "⚠" * bool(warnings) + "⊘" * bool(reason))
        swatch = QColor(companions.colour_of(entry)) if entry in companions.shown else None
        item.setData(_STATE, Qt.ItemDataRole.DecorationRole, swatch)
        warnings += [f"Not drawn with the current surface: {reason.rstrip('.')}."] if reason else []
        about = "Double-click to rename it. The tick shows it along with the current surface."
        for column in (_NAME, _STATE):
            item.setToolTip(column, tooltip(" ".join([f"{entry.name}.", *warnings, about])))
        if is_current and self.list.currentItem() is not item:
            self.list.setCurrentItem(item)

    def _look_for_columns(self) -> None:
        source = self._surfaces.current.sheet.source
        self._looker.cancel()
        self._offer_columns(self._columns.get(source, {}))
        if source not in self._columns and source.choices is not None and len(source.values) <= _QUICKLY_READ:
            self._looker.start(partial(other_columns, source), partial(self._take_columns, source))

    def _take_columns(self, source: Points, columns: dict[int, str]) -> None:
        self._columns[source] = columns
        self._offer_columns(columns)

    def _offer_columns(self, columns: dict[int, str]) -> None:
        self.columns.clear()
        for column, name in columns.items():
            self.columns.addAction(name.replace("&", "&&"), partial(self._document.opener.add_column, column))
        self.column.setVisible(bool(columns))
