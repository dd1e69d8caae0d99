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


def ask_for_table(parent: QWidget, *, or_project: bool = False) -> Path | None:
    """Any file of points."""
    every = " ".join(dict.fromkeys(" ".join(_POINT_FILES.values()).split()))
    first = {"Points and projects": f"{every} .surfacelab .toml"} if or_project else {"Points": every}
    return _ask(parent, "Open", first | _POINT_FILES)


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
    filters = [f"{title} ({extensions.replace('.', '*.')})" for title, extensions in kinds.items()]
    return _remembered(
        QFileDialog.getOpenFileName(parent, caption, _folder(), ";;".join([*filters, "All files (*)"]))[0]
    )


def _folder() -> str:
    return str(settings().value("folder", str(Path.cwd())))


def _remembered(name: str) -> Path | None:
    if not name:
        return None
    settings().setValue("folder", str(Path(name).parent))
    return Path(name)
