"""A person at the window, for tests that go through a whole job."""

from PySide6.QtWidgets import QFileDialog

from surfacelab.gui.dialogs.importing import ImportDialog
from tests.gui.driving import choose, click, enter, open_tab, settle


class User:
    """Waits for the window after each action, and answers its questions for files."""

    def __init__(self, qtbot, window, monkeypatch, save_as):
        self.qtbot, self.window, self._monkeypatch, self._save_as = qtbot, window, monkeypatch, save_as
        self.document, self.work, self.toolbar = window.document, window.workspace, window.menus.toolbar.buttons

    def wait(self):
        settle(self.qtbot, self.window)
        assert self.document.alerts.current is None

    def click(self, widget):
        assert widget.isVisible() and widget.isEnabled()
        click(widget)
        self.wait()

    def choose(self, combo, text):
        choose(combo, text)
        self.wait()

    def enter(self, field, text):
        enter(field, text)
        self.wait()

    def tab(self, panel):
        return open_tab(self.qtbot, self.window, panel)

    def run(self, panel, button):
        self.click(button)
        self.qtbot.waitUntil(lambda: not panel.busy, timeout=240_000)

    def dialog(self, kind):
        return next((dialog for dialog in self.window.findChildren(kind) if dialog.isVisible()), None)

    def load(self, button, path):
        self._monkeypatch.setattr(QFileDialog, "getOpenFileName", lambda *_: (str(path), ""))
        self.click(button)

    def map_columns(self, value=None):
        """In the dialog that opens for a file that leaves a doubt, or else through its button."""
        if self.dialog(ImportDialog) is None:
            self.click(self.work.points.columns)
        dialog = self.dialog(ImportDialog)
        self.qtbot.waitUntil(lambda: not dialog.busy)
        if value:
            choose(dialog.roles[3], value)
            self.qtbot.waitUntil(lambda: not dialog.busy)
        self.click(dialog.confirm)

    def write(self, button, name):
        path = self._save_as(name)
        self.click(button)
        return path
