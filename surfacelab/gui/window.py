"""The main window: its menus, and the dialogs that they open."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from PySide6.QtCore import QSize, Qt, QTimer
from PySide6.QtGui import QAction, QActionGroup, QCloseEvent, QDragEnterEvent, QDropEvent, QGuiApplication
from PySide6.QtWidgets import (
    QLineEdit,
    QMainWindow,
    QMenu,
    QMessageBox,
    QStackedWidget,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from surfacelab.engine.errors import InputError
from surfacelab.gui import files
from surfacelab.gui.banner import Banner
from surfacelab.gui.courier import Courier
from surfacelab.gui.export_dialog import ExportDialog, Resolution
from surfacelab.gui.import_dialog import ImportDialog
from surfacelab.gui.shortcuts import ShortcutGuard
from surfacelab.gui.status import Status
from surfacelab.gui.theme import THEMES, apply_theme, icon
from surfacelab.gui.welcome import Welcome
from surfacelab.gui.widgets import drop_down
from surfacelab.gui.workspace import Workspace
from surfacelab.io.atomic import replacing
from surfacelab.model.document import Document, Problem
from surfacelab.model.jobs import Worker
from surfacelab.model.samples import SAMPLES, Sample


class MainWindow(QMainWindow):
    def __init__(self) -> None:
        super().__init__()
        self.setWindowTitle("SurfaceLab")
        self.setWindowIcon(icon("surfacelab"))
        self.setAcceptDrops(True)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.NoContextMenu)
        self.resize(QSize(1500, 900).boundedTo(self.screen().availableSize() - QSize(0, 40)))
        post = Courier(self).post
        self.document = document = Document(post)
        self._photographer = Worker(post)
        self._closed = self._export_waits = False
        self._resolution: Resolution | None = None
        self.banner, self.status = Banner(document), Status(document)
        self.welcome, self.workspace = Welcome(), Workspace(document, post)
        self._pages = QStackedWidget()
        self._pages.addWidget(self.welcome)
        self._pages.addWidget(self.workspace)
        self.setCentralWidget(centre := QWidget())
        column = QVBoxLayout(centre)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(0)
        column.addWidget(self.banner)
        column.addWidget(self._pages, 1)
        self.setStatusBar(self.status)
        self._theme = str(files.settings().value("theme", "system"))
        self._build_menus()
        ShortcutGuard(self)

        self.welcome.open_requested.connect(self.open_action.trigger)
        self.welcome.sample_chosen.connect(self.open_sample)
        self.workspace.map.hovered.connect(self.status.show_place)
        self.workspace.space.hovered.connect(self.status.show_place)
        document.points_changed.connect(self._show_workspace)
        document.columns_needed.connect(self._choose_columns)
        document.scene_changed.connect(self._enable_actions)
        document.progressed.connect(self._enable_actions)
        QGuiApplication.styleHints().colorSchemeChanged.connect(self._follow_theme)
        self._follow_theme()
        self._enable_actions()

    def open_sample(self, sample: Sample) -> None:
        self.document.open(sample.path, sample)

    def set_theme(self, name: str) -> None:
        self._theme = name
        files.settings().setValue("theme", name)
        self._follow_theme()

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if any(url.isLocalFile() for url in event.mimeData().urls()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        paths = [Path(url.toLocalFile()) for url in event.mimeData().urls() if url.isLocalFile()]
        if len(paths) == 1:
            self.document.open(paths[0])
        else:
            self.document.report(Problem(f"Drop one file at a time, not {len(paths)}."))

    def closeEvent(self, event: QCloseEvent) -> None:
        question = "An export is still being written. Quit and abandon it?"
        if (
            self.document.is_exporting
            and QMessageBox.question(self, "Quit", question) != QMessageBox.StandardButton.Yes
        ):
            event.ignore()
        elif not self._closed:
            self._closed = True
            self.hide()
            self.document.close()
            self._photographer.close()
            self.workspace.shut_down()

    def _build_menus(self) -> None:
        def add(menu: QMenu, text: str, act: Callable[[], object], keys: str = "") -> QAction:
            action = menu.addAction(text, act)
            action.setShortcut(keys)
            return action

        work = self.workspace
        file = self.menuBar().addMenu("&File")
        self.open_action = add(file, "&Open…", lambda: self._ask_to_open(self.document.open), "Ctrl+O")
        add(file, "Open with &preview…", lambda: self._ask_to_open(self._choose_columns), "Ctrl+Shift+O")
        file.addSeparator()
        self.export_action = add(file, "&Export…", self._export, "Ctrl+E")
        self.pictures = file.addMenu("Save p&icture")
        for title, views in (("&3D view…", [work.space]), ("&Map…", [work.map]), ("&Both…", [work.map, work.space])):
            add(self.pictures, title, partial(self._save_picture, views))
        file.addSeparator()
        add(file, "&Quit", self.close, "Ctrl+Q")

        self.samples = self.menuBar().addMenu("&Samples")
        for sample in SAMPLES:
            add(self.samples, sample.title, partial(self.open_sample, sample))

        view = self.menuBar().addMenu("&View")
        self.frame_action = add(view, "&Reset views", work.frame, "Ctrl+0")
        layouts, themes = QActionGroup(self), QActionGroup(self)
        view.addSeparator()
        for number, (title, *shown) in enumerate(
            (("Map and 3D", True, True), ("Map only", True, False), ("3D only", False, True)), 1
        ):
            layouts.addAction(action := add(view, title, partial(self._show_views, *shown), f"Ctrl+{number}"))
            action.setCheckable(True)
            action.setChecked(number == 1)
        theme = view.addMenu("&Theme")
        for name, title in THEMES.items():
            themes.addAction(action := add(theme, title, partial(self.set_theme, name)))
            action.setCheckable(True)
            action.setChecked(name == self._theme)
        add(self.menuBar().addMenu("&Help"), "&Mouse controls", self._explain_mouse)

        self._icons = {
            self.open_action: "open",
            self.samples.menuAction(): "samples",
            self.frame_action: "frame",
            self.export_action: "export",
            self.pictures.menuAction(): "picture",
        }
        self._build_toolbar()

    def _build_toolbar(self) -> None:
        bar = self.addToolBar("Main")
        bar.setMovable(False)
        bar.setIconSize(QSize(18, 18))
        self._buttons: dict[QAction, QToolButton] = {}
        for action in self._icons:
            button = self._buttons[action] = QToolButton(autoRaise=True)
            button.setText(action.iconText())
            button.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
            if isinstance(menu := action.menu(), QMenu):
                drop_down(button, menu)
            else:
                button.clicked.connect(action.trigger)
            action.enabledChanged.connect(button.setEnabled)
            bar.addWidget(button)

    def _follow_theme(self) -> None:
        apply_theme(self._theme)
        for action, name in self._icons.items():
            self._buttons[action].setIcon(icon(name))
        self.workspace.follow_theme()

    def _enable_actions(self) -> None:
        scene = self.document.scene
        self.export_action.setEnabled(scene is not None and scene.surface is not None and self.document.running is None)
        self.pictures.menuAction().setEnabled(scene is not None)
        self.frame_action.setEnabled(scene is not None)
        if self._export_waits and self.document.running is None and not self._closed:
            self._export_waits = False
            QTimer.singleShot(0, self, self._export)

    def _show_workspace(self) -> None:
        self._resolution, self._export_waits = None, False
        self._pages.setCurrentWidget(self.workspace)
        self.workspace.adopt(self.banner)
        if points := self.document.points:
            self.setWindowTitle(f"{points.path.name.replace('[*]', '[*][*]')} – SurfaceLab")

    def _show_views(self, map: bool, space: bool) -> None:
        self.workspace.map.setVisible(map)
        self.workspace.space.setVisible(space)
        for action, possible in zip(self.pictures.actions(), (space, map, space and map), strict=True):
            action.setEnabled(possible)

    def _ask_to_open(self, then: Callable[[Path], None]) -> None:
        if path := files.ask_for_table(self):
            then(path)

    def _choose_columns(self, path: Path) -> None:
        document = self.document
        again = document.points is not None and document.points.path == path
        dialog = ImportDialog(path, self, document.choices or None if again else None)

        def take() -> None:
            if dialog.points is not None:
                document.set_points(dialog.points, dialog.choices)

        dialog.accepted.connect(take)
        dialog.finished.connect(dialog.deleteLater)
        dialog.open()

    def _stem(self) -> str:
        return f"{self.document.points.path.stem}-surface" if self.document.points else "surface"

    def _export(self) -> None:
        if isinstance(field := self.focusWidget(), QLineEdit) and field.isModified():
            field.editingFinished.emit()  # What was typed belongs to the surface that is to be written.
        if self.document.running:
            self._export_waits = True
            return
        if (scene := self.document.scene) is None or scene.surface is None:
            return
        dialog = ExportDialog(scene.surface, scene.span, self.document.surface_title, self)
        if self._resolution:
            dialog.restore(self._resolution)

        def remember() -> None:
            self._resolution = dialog.resolution

        def write() -> None:
            format = dialog.format.value
            if path := files.ask_for_destination(self, self._stem(), format.title, format.extensions):
                self.document.export(path, **dialog.settings)
            dialog.deleteLater()

        dialog.finished.connect(remember)
        dialog.accepted.connect(write)
        dialog.rejected.connect(dialog.deleteLater)
        dialog.open()

    def _save_picture(self, views: Sequence[QWidget]) -> None:
        image = self.workspace.picture(views)
        if (path := files.ask_for_destination(self, self._stem(), "PNG picture", (".png",))) is None:
            return

        def write() -> list[str]:
            with replacing(path) as scratch:
                if not image.save(str(scratch)):
                    raise InputError(f"Cannot write {path}. Check that the disk has room.")
            return [f"Wrote {path.name}: {image.width():,} x {image.height():,} pixels."]

        self._photographer.start(write, self.document.note_export, self.document.fail)

    def _explain_mouse(self) -> None:
        text = (
            "Map\nDrag to pan. Scroll to zoom.\n\n"
            "3D view\nDrag to turn. Shift-drag or drag with the middle button to pan. Scroll to zoom.\n\n"
            "In both, the status bar gives the value under the cursor."
        )
        QMessageBox.information(self, "Mouse controls", text)
