"""Asking for files, starting in the folder used last."""

from pathlib import Path

from PySide6.QtCore import QSettings
from PySide6.QtWidgets import QFileDialog, QLineEdit, QWidget


def settings() -> QSettings:
    return QSettings("SurfaceLab", "SurfaceLab")


def commit_typing(window: QWidget) -> None:
    """What was typed but not yet entered belongs to the work that is about to be written."""
    if isinstance(field := window.focusWidget(), QLineEdit) and field.isModified():
        field.editingFinished.emit()


def ask_for_table(parent: QWidget, *, or_project: bool = False) -> Path | None:
    tables = "*.csv *.txt *.xyz *.dat *.asc *.tsv *.xlsx"
    first = f"Points and projects ({tables} *.surfacelab)" if or_project else f"Tables of points ({tables})"
    kinds = f"{first};;All files (*)"
    return _remembered(QFileDialog.getOpenFileName(parent, "Open", _folder(), kinds)[0])


def ask_for_destination(
    parent: QWidget, stem: str, title: str, extensions: tuple[str, ...], caption: str = "Export"
) -> Path | None:
    kind = f"{title} ({' '.join('*' + extension for extension in extensions)})"
    name = QFileDialog.getSaveFileName(parent, caption, str(Path(_folder()) / (stem + extensions[0])), kind)[0]
    if name and Path(name).suffix.lower() not in extensions:
        completed = Path(name + extensions[0])
        if completed.exists():  # the dialog has not asked about replacing this one
            _remembered(name)
            return ask_for_destination(parent, Path(name).name, title, extensions, caption)
        name = str(completed)
    return _remembered(name)


def _folder() -> str:
    return str(settings().value("folder", str(Path.cwd())))


def _remembered(name: str) -> Path | None:
    if not name:
        return None
    settings().setValue("folder", str(Path(name).parent))
    return Path(name)
