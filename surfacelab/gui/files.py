"""Asking for files, starting in the folder used last."""

from pathlib import Path

from PySide6.QtCore import QSettings
from PySide6.QtWidgets import QFileDialog, QWidget


def settings() -> QSettings:
    return QSettings("SurfaceLab", "SurfaceLab")


def ask_for_table(parent: QWidget) -> Path | None:
    kinds = "Tables of points (*.csv *.txt *.xyz *.dat *.asc *.tsv *.xlsx);;All files (*)"
    return _remembered(QFileDialog.getOpenFileName(parent, "Open points", _folder(), kinds)[0])


def ask_for_destination(parent: QWidget, stem: str, title: str, extensions: tuple[str, ...]) -> Path | None:
    kind = f"{title} ({' '.join('*' + extension for extension in extensions)})"
    name = QFileDialog.getSaveFileName(parent, "Export", str(Path(_folder()) / (stem + extensions[0])), kind)[0]
    if name and Path(name).suffix.lower() not in extensions:
        completed = Path(name + extensions[0])
        if completed.exists():  # the dialog has not asked about replacing this one
            _remembered(name)
            return ask_for_destination(parent, Path(name).name, title, extensions)
        name = str(completed)
    return _remembered(name)


def _folder() -> str:
    return str(settings().value("folder", str(Path.cwd())))


def _remembered(name: str) -> Path | None:
    if not name:
        return None
    settings().setValue("folder", str(Path(name).parent))
    return Path(name)
