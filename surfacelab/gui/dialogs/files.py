"""Asking for files, starting in the folder used last."""

from pathlib import Path

from PySide6.QtWidgets import QFileDialog, QLineEdit, QWidget

from surfacelab.gui.system.user_data import settings
from surfacelab.io.reading.lines.read import LINE_EXTENSIONS

_POINT_FILES = {
    "Tables": ".csv .txt .xyz .dat .asc .tsv .poi .pol .xlsx",
    "Lidar": ".las .laz",
    "GIS and CAD": ".shp .geojson .json .dxf .xml",
    "Grids": ".grd .asc .tif .tiff",
    "VTK and PLY": ".vtk .vtp .vtu .vts .vtr .vti .ply",
}


def commit_typing(window: QWidget) -> None:
    """What was typed but not yet entered belongs to the work that is about to be written."""
    if isinstance(field := window.focusWidget(), QLineEdit) and field.isModified():
        field.editingFinished.emit()


def ask_for_table(parent: QWidget) -> Path | None:
    """Any file of points."""
    return _ask(parent, "Open", {"Points": _every_extension()} | _POINT_FILES)


def ask_for_sources(parent: QWidget, caption: str) -> list[Path]:
    """Any number of files of points, problems or projects."""
    kinds = {"Points and projects": f"{_every_extension()} .surfacelab .toml"} | _POINT_FILES
    return [
        *filter(None, map(_remembered, QFileDialog.getOpenFileNames(parent, caption, _folder(), _filters(kinds))[0]))
    ]


def ask_for_lines(parent: QWidget) -> Path | None:
    return _ask(parent, "Open lines", {"Lines and polygons": " ".join(LINE_EXTENSIONS)})


def ask_for_grid(parent: QWidget) -> Path | None:
    return _ask(parent, "Open a grid", {"Grids": _POINT_FILES["Grids"]})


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


def _ask(parent: QWidget, caption: str, kinds: dict[str, str]) -> Path | None:
    return _remembered(QFileDialog.getOpenFileName(parent, caption, _folder(), _filters(kinds))[0])


def _filters(kinds: dict[str, str]) -> str:
    filters = [f"{title} ({extensions.replace('.', '*.')})" for title, extensions in kinds.items()]
    return ";;".join([*filters, "All files (*)"])


def _every_extension() -> str:
    return " ".join(dict.fromkeys(" ".join(_POINT_FILES.values()).split()))


def _folder() -> str:
    return str(settings().value("folder", str(Path.cwd())))


def _remembered(name: str) -> Path | None:
    if not name:
        return None
    settings().setValue("folder", str(Path(name).parent))
    return Path(name)
