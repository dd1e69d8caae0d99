"""The Edit menu: undo, the tools, and what can be done to the selection."""

from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QAction, QActionGroup, QGuiApplication
from PySide6.QtWidgets import QMenu, QWidget

from surfacelab.gui.menus.shortcuts import add_action
from surfacelab.gui.window.workspace import Workspace
from surfacelab.model.points.sheet import DELETED, EXCLUDED, INCLUDED

TOOLS = {
    "pan": ("Pan", "V", "Drag to pan the map or turn the 3D view. Click a point to select it."),
    "select": (
        "Select/Move",
        "S",
        "Drag a point to move it on the map, or to change its value in 3D. Drag a box to select.",
    ),
    "lasso": ("Lasso", "L", "Draw around points on the map to select them. Shift adds to the selection."),
    "add": ("Add", "A", "Click on the map to add a point. It starts at the surface's value."),
}


class EditMenu(QMenu):
    tool_chosen = Signal(str)
    """What the tool does."""

    def __init__(self, work: Workspace, window: QWidget) -> None:
        super().__init__("&Edit", window)
        inputs, history, exporter = work.document.inputs, work.document.history, work.document.exporter
        self._inputs, self._history, self._fitter, self._work = inputs, history, work.document.fitter, work
        add = partial(add_action, self)
        self.undo = add("&Undo", history.undo, "Ctrl+Z")
        self.redo = add("&Redo", history.redo, "Ctrl+Shift+Z", "Ctrl+Y")
        self.addSeparator()
        group = QActionGroup(self)
        self.tools: dict[str, QAction] = {}
        for name, (title, key, about) in TOOLS.items():
            action = self.tools[name] = add(title, partial(work.appearance.set_tool, name), key)
            action.setCheckable(True)
            action.setToolTip(f"{about} ({key})")
            action.triggered.connect(lambda _=False, about=about: self.tool_chosen.emit(about))
            group.addAction(action)
        self.addSeparator()
        self.exclude = add("E&xclude", self._toggle, "X")
        self.delete = add("&Delete", lambda: inputs.mark(inputs.selection, DELETED), "Del", "Backspace")
        self.include_all = add("&Include all", self._include_all)
        self.addSeparator()
        self.copy = add("&Copy points", work.table.copy, "Ctrl+C")
        self.paste = add("&Paste", work.table.paste, "Ctrl+V")
        self.paste_new = add("Paste as &new points", lambda: work.table.paste(as_new=True), "Ctrl+Shift+V")
        add("Paste as a ne&w surface", lambda: work.document.opener.add_pasted(QGuiApplication.clipboard().text()))
        self.all = add("Select &all", self._select_all, "Ctrl+A")
        self.none = add("Select n&one", self._escape, "Esc")
        self.addSeparator()
        self.script = add("Copy as P&ython", lambda: exporter.write_script(QGuiApplication.clipboard().setText))
        self.exclude.setToolTip("Leave the selected points out of the fit, or take them back in (X)")
        work.table.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
        work.table.addActions([self.copy, self.paste, self.paste_new, self.exclude, self.delete])

        for event in (history.changed, inputs.selection_changed, self._fitter.scene_changed):
            event.connect(self._refresh)
        work.appearance.tool_changed.connect(self._refresh)
        self._refresh()

    @property
    def _all_excluded(self) -> bool:
        sheet, rows = self._inputs.sheet, self._inputs.selection
        return sheet is not None and len(rows) > 0 and bool((sheet.status[rows] == EXCLUDED).all())

    def _toggle(self) -> None:
        self._inputs.mark(self._inputs.selection, INCLUDED if self._all_excluded else EXCLUDED)

    def _include_all(self) -> None:
        if sheet := self._inputs.sheet:
            self._inputs.mark(sheet.excluded, INCLUDED)

    def _select_all(self) -> None:
        """All that the table's filter lets through."""
        self._inputs.select(self._work.table.sheet.rows)

    def _escape(self) -> None:
        dragging = self._inputs.is_dragging
        self._work.map_tools.abandon()
        self._work.space_tools.abandon()
        if not dragging:
            self._inputs.select([])

    def _refresh(self) -> None:
        inputs, history = self._inputs, self._history
        for action in self.actions():
            action.setEnabled(inputs.sheet is not None and inputs.setup.has_points)
        self.tools["pan"].setEnabled(inputs.sheet is not None)
        for action, verb, steps in ((self.undo, "Undo", history.done), (self.redo, "Redo", history.undone)):
            title = f"{verb}: {steps[-1].title}" if steps else verb
            action.setEnabled(bool(steps))
            action.setText("&" + title.replace("&", "&&"))
            action.setToolTip(verb)
        for action in (self.exclude, self.delete, self.copy):
            action.setEnabled(len(inputs.selection) > 0)
        self.exclude.setText("Include" if self._all_excluded else "E&xclude")
        self.include_all.setEnabled(inputs.sheet is not None and len(inputs.sheet.excluded) > 0)
        self.script.setEnabled(self._fitter.fit is not None)
        self.tools[self._work.appearance.tool].setChecked(True)
