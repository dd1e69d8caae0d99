"""A private X server with a window manager, for the tests that open windows on Linux.

Qt and VTK keep their X connections until the process ends, and Xlib kills a client whose server goes first. So the
server belongs to a keeper, which is this file run as a script. The keeper waits on a pipe that only the death of the
test process closes, then stops the two programs it started. That also tidies up after a crash or a kill.
"""

import os
import select
import shlex
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

SCREEN = "1920x1080x24"
TIMEOUT = 30.0

# What would lead a window, or a dialog, to the user's desktop, or make its pixels depend on that desktop.
DESKTOP_VARIABLES = (
    "DISPLAY",
    "WAYLAND_DISPLAY",
    "WAYLAND_SOCKET",
    "SESSION_MANAGER",
    "DESKTOP_SESSION",
    "XDG_CURRENT_DESKTOP",
    "XDG_SESSION_TYPE",
    "QT_QPA_PLATFORMTHEME",
    "QT_STYLE_OVERRIDE",
    "QT_IM_MODULE",
    "QT_FONT_DPI",
    "QT_SCALE_FACTOR",
    "QT_SCREEN_SCALE_FACTORS",
)

_keepers: list[subprocess.Popen[str]] = []


class DisplayError(RuntimeError):
    """The display could not be started."""


def leave_desktop() -> None:
    """Cut this process and its children off from the user's desktop."""
    for name in DESKTOP_VARIABLES:
        os.environ.pop(name, None)
    os.environ.update(QT_QPA_PLATFORM="xcb", LIBGL_ALWAYS_SOFTWARE="1", DBUS_SESSION_BUS_ADDRESS="disabled:")


def start_display() -> str:
    """Start a display that lasts as long as this process, and return its name, such as ":1"."""
    missing = [program for program in ("Xvfb", "openbox") if shutil.which(program) is None]
    if missing:
        raise DisplayError(f"Window tests need {' and '.join(missing)}. `python run.py test` installs what is missing.")
    # The writing end is a bare descriptor on purpose: a file object would be closed while Python shuts down.
    lifeline, _held_until_exit = os.pipe()
    keeper = subprocess.Popen(
        [sys.executable, "-I", __file__],
        stdin=lifeline,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        start_new_session=True,  # Ctrl-C is for pytest alone.
    )
    os.close(lifeline)
    _keepers.append(keeper)
    assert keeper.stdout is not None
    with keeper.stdout as answer:
        name = answer.readline()
        if not name.startswith(":"):
            raise DisplayError(name + answer.read())
    return name.strip()


def wait_for_window_manager() -> None:
    """Return once a window has been given a frame and the focus. Needs a running QApplication."""
    from PySide6.QtGui import QWindow
    from PySide6.QtTest import QTest

    # Openbox can sit on a request that arrives while it starts until the next one wakes it, so ask more than once.
    deadline = time.monotonic() + TIMEOUT
    while time.monotonic() < deadline:
        probe = QWindow()
        probe.show()
        managed = QTest.qWaitForWindowActive(probe, 1000) and probe.frameMargins().top() > 0
        probe.destroy()
        if managed:
            return
    raise DisplayError("The window manager does not answer.")


@contextmanager
def _running(command: list[str], log: Path, pass_fds: tuple[int, ...] = ()) -> Iterator[subprocess.Popen[bytes]]:
    with log.open("ab") as output:
        process = subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=output, stderr=output, pass_fds=pass_fds)
    try:
        yield process
    finally:
        process.terminate()
        try:
            process.wait(5)
        except subprocess.TimeoutExpired:
            process.kill()
            process.wait()


def _keep() -> None:
    with ExitStack() as stack:
        scratch = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="surfacelab-display-")))
        log, ready = scratch / "log", scratch / "ready"

        reader, writer = os.pipe()
        options = f"-displayfd {writer} -screen 0 {SCREEN} -dpi 96 +extension GLX -nolisten tcp -noreset"
        stack.enter_context(_running(["Xvfb", *options.split()], log, (writer,)))
        os.close(writer)
        with open(reader) as answer:
            number = answer.readline().strip() if select.select([answer], [], [], TIMEOUT)[0] else ""
        if not number:
            sys.exit(f"Xvfb did not start:\n{log.read_text(errors='replace')}")

        os.environ.update(DISPLAY=f":{number}", XDG_CONFIG_HOME=str(scratch), XDG_CACHE_HOME=str(scratch))
        command = ["openbox", "--sm-disable", "--startup", shlex.join(["touch", str(ready)])]
        manager = stack.enter_context(_running(command, log))
        deadline = time.monotonic() + TIMEOUT
        while not ready.exists():
            if manager.poll() is not None or time.monotonic() > deadline:
                sys.exit(f"openbox did not start:\n{log.read_text(errors='replace')}")
            time.sleep(0.01)

        print(f":{number}", flush=True)
        sys.stdin.read()


if __name__ == "__main__":
    _keep()
