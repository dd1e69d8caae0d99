"""The Help menu: the manual, the controls, the launcher and the version."""

from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QMenu, QMessageBox, QWidget

from surfacelab.desktop import launcher
from surfacelab.gui.menus.edit import TOOLS
from surfacelab.gui.menus.manual import Manual
from surfacelab.gui.menus.shortcuts import add_action
from surfacelab.gui.system.user_data import data_folder
from surfacelab.model.jobs.alerts import explain
from surfacelab.model.jobs.workers import Crew
from surfacelab.version import version


class HelpMenu(QMenu):
    def __init__(self, crew: Crew, window: QWidget) -> None:
        super().__init__("&Help", window)
        self._window, self._worker = window, crew.hire()
        self.manual: Manual | None = None
        add_action(self, "&Manual", partial(self._read, "window.md"), "F1")
        self.addAction("&Tutorial", partial(self._read, "tutorial.md"))
        self.addAction("M&ouse controls", self._explain_mouse)
        self.launcher = self.addAction("", self._toggle_launcher)
        self.addAction("&About SurfaceLab", self._about)

        self.aboutToShow.connect(self._refresh)
        self._refresh()

    def _read(self, page: str) -> None:
        self.manual = self.manual or Manual(self._window)
        self.manual.open(page)

    def _refresh(self) -> None:
        self.launcher.setText(f"{'Remove the' if launcher.is_installed() else 'Add a'} desktop &launcher")

    def _toggle_launcher(self) -> None:
        tell = partial(self._tell, "Desktop launcher")
        work = launcher.remove if launcher.is_installed() else launcher.install
        self._worker.start(work, lambda notes: tell("\n\n".join(notes)), lambda error: tell(explain(error)))

    def _explain_mouse(self) -> None:
        tools = "\n\n".join(f"{title} ({key})\n{about}" for title, key, about in TOOLS.values())
        text = f"With any tool, scroll to zoom and drag with the middle button to pan. Esc abandons a drag.\n\n{tools}"
        self._tell("Mouse controls", text)

    def _about(self) -> None:
        text = f"SurfaceLab {version()}\nSmooth surfaces from scattered measurements."
        self._tell("About SurfaceLab", f"{text}\n\nIts log and autosaved work are in {data_folder()}.")

    def _tell(self, title: str, text: str) -> None:
        box = QMessageBox(QMessageBox.Icon.Information, title, text, parent=self._window)
        box.setTextFormat(Qt.TextFormat.PlainText)
        box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        box.open()
