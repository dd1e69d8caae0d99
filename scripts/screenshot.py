"""Take the README's picture of the window. Usage: python scripts/screenshot.py"""

import os
import tempfile
from pathlib import Path

from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from surfacelab.gui import app
from surfacelab.model.samples import SAMPLES


def main() -> None:
    from surfacelab.gui.window import MainWindow

    app.prepare()
    application = QApplication([])
    window = MainWindow()
    window.furnish()
    window.resize(1500, 800)
    window.show()
    for _ in range(2):  # the first fit's time would include loading the kernels
        window.projects.open_sample(SAMPLES[0])
        while window.document.running or window.workspace.busy:
            QTest.qWait(100)
    window.workspace.appearance.set_exaggeration(4)
    window.workspace.appearance.show("points", "space", False)
    QTest.qWait(500)
    window.grab().save(str(Path(__file__).parents[1] / "docs" / "window.png"))
    window.close()
    application.quit()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as os.environ["XDG_CONFIG_HOME"]:
        os.environ["XDG_DATA_HOME"] = os.environ["XDG_CONFIG_HOME"]
        main()
