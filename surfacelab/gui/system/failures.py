"""Errors that are SurfaceLab's own fault: each is logged and shown, and the window carries on."""

import faulthandler
import logging
import platform
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

from PySide6.QtCore import QObject, Qt, Signal, qVersion
from PySide6.QtGui import QFontDatabase, QGuiApplication
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QPlainTextEdit, QWidget

from surfacelab.gui.system.user_data import data_folder
from surfacelab.gui.widgets.controls import label
from surfacelab.gui.widgets.layouts import vbox
from surfacelab.version import version

_LOG = logging.getLogger("surfacelab")  # importing the model's would load NumPy before the first screen
_LONGEST = 1_000_000  # bytes, beyond which the log file starts afresh
_MOST_SHOWN = 20


class FailureDialog(QDialog):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Something went wrong")
        self.resize(680, 420)
        self.log = QPlainTextEdit(readOnly=True)
        self.log.setFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont))
        self.log.setLineWrapMode(QPlainTextEdit.LineWrapMode.NoWrap)
        self.log.setPlainText(
            f"SurfaceLab {version()}, Python {platform.python_version()}, Qt {qVersion()}, {platform.platform()}"
        )
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Close)
        self.copy = buttons.addButton("Copy the log", QDialogButtonBox.ButtonRole.ActionRole)
        headline = label("SurfaceLab ran into an error of its own. Your work is still open.", bold=True)
        advice = label(
            "Save it, and restart if the window misbehaves. To report the error, copy this log. It is also in "
            f"{data_folder() / 'log.txt'}."
        )
        vbox(headline, advice, (self.log, 1), buttons, on=self)

        buttons.rejected.connect(self.reject)
        self.copy.clicked.connect(lambda: QGuiApplication.clipboard().setText(self.log.toPlainText()))


class Failures(QObject):
    happened = Signal(str)

    def __init__(self, window: QWidget) -> None:
        super().__init__(window)
        self._window = window
        self._seen: set[str] = set()
        self.dialog: FailureDialog | None = None
        self.happened.connect(self._show, Qt.ConnectionType.QueuedConnection)

    @contextmanager
    def catching(self) -> Iterator[None]:
        """Those of every thread. A crash of the process itself leaves its stack in the log file."""

        def record(_: Any, error: Any, __: Any) -> None:
            _LOG.error("An error was not handled.", exc_info=error)

        handlers: list[logging.Handler] = [_Relay(self), *([logging.StreamHandler()] if sys.stderr else [])]
        hooks = sys.excepthook, threading.excepthook
        with ExitStack() as stack:
            with suppress(OSError):
                (path := data_folder() / "log.txt").parent.mkdir(parents=True, exist_ok=True)
                mode = "w" if path.exists() and path.stat().st_size > _LONGEST else "a"
                file = stack.enter_context(path.open(mode, encoding="utf-8", errors="backslashreplace"))
                handlers.append(logging.StreamHandler(file))
                if not faulthandler.is_enabled():
                    faulthandler.enable(file)
                    stack.callback(faulthandler.disable)
            for handler in handlers:
                handler.setFormatter(logging.Formatter("%(asctime)s  %(message)s"))
                _LOG.addHandler(handler)
                stack.callback(_LOG.removeHandler, handler)
            sys.excepthook, threading.excepthook = record, lambda given: record(None, given.exc_value, None)
            try:
                yield
            finally:
                sys.excepthook, threading.excepthook = hooks

    def _show(self, text: str) -> None:
        # One that recurs with every repaint must not bring the dialog back each time.
        if (cause := text.partition("\n")[2]) not in self._seen and len(self._seen) < _MOST_SHOWN:
            self._seen.add(cause)
            self.dialog = self.dialog or FailureDialog(self._window)
            self.dialog.log.appendPlainText(f"\n{text}")
            self.dialog.show()


class _Relay(logging.Handler):
    def __init__(self, failures: Failures) -> None:
        super().__init__()
        self._failures = failures

    def emit(self, record: logging.LogRecord) -> None:
        self._failures.happened.emit(self.format(record))
