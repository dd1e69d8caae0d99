"""The main window: its menus, and the dialogs that they open."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from PySide6.QtCore import QSize, Qt, QTimer
from PySide6.QtGui import QAction, QActionGroup, QCloseEvent, QDragEnterEvent, QDropEvent, QGuiApplication
from PySide6.QtWidgets import (
    QMainWindow,
    QMenu,
    QMessageBox,
    QStackedWidget,
    QVBoxLayout,
    QWidget,
)

from surfacelab.engine.errors import InputError
from surfacelab.engine.surface import Surface
from surfacelab.gui import files
from surfacelab.gui.banner import Banner
from surfacelab.gui.courier import Courier
from surfacelab.gui.edit_menu import TOOLS, EditMenu
from surfacelab.gui.export_dialog import ExportDialog, Resolution
from surfacelab.gui.generate_dialog import GenerateDialog
from surfacelab.gui.import_dialog import ImportDialog
from surfacelab.gui.projects import Projects
from surfacelab.gui.shortcuts import ShortcutGuard
from surfacelab.gui.status import Status
from surfacelab.gui.theme import THEMES, apply_theme, icon
from surfacelab.gui.toolbar import Toolbar
from surfacelab.gui.view_state import restore
from surfacelab.gui.volume_export import VolumeExportDialog
from surfacelab.gui.welcome import Welcome
from surfacelab.gui.workspace import Workspace
from surfacelab.io.atomic import replacing
from surfacelab.model.document import Document
from surfacelab.model.jobs import Worker
from surfacelab.model.problems import Problem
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
        self._closed, self._export_waits = False, ""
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
        self.projects = Projects(document, self.workspace, post, self)
        self._build_menus()

        self.welcome.open_requested.connect(self.open_action.trigger)
        self.welcome.empty_requested.connect(self.empty_action.trigger)
        self.welcome.generate_requested.connect(self._generate)
        self.workspace.views_changed.connect(self._follow_views)
        document.view_restored.connect(partial(restore, self.workspace))
        for event in (document.history_changed, document.saved):
            event.connect(self._show_title)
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
        self.projects.guard(partial(self.document.open, sample.path, sample))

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
            self.projects.open(paths[0])
        else:
            self.document.report(Problem(f"Drop one file at a time, not {len(paths)}."))

    def closeEvent(self, event: QCloseEvent) -> None:
        if not self._closed:
            question = "A file is still being written. Quit and abandon it?"
            writing = self.document.is_exporting or self.document.is_saving
            if not writing or QMessageBox.question(self, "Quit", question) == QMessageBox.StandardButton.Yes:
                self.projects.guard(self._shut_down)
        event.setAccepted(self._closed)

    def _shut_down(self) -> None:
        if not self._closed:
            self._closed = True
            self.close()  # does nothing within the close event, but ends the window after a save that it asked for
            self.hide()
            self.document.close()
            self.projects.autosave.close()
            self._photographer.close()
            self.workspace.shut_down()

    def _build_menus(self) -> None:
        def add(menu: QMenu, text: str, act: Callable[[], object], keys: str = "") -> QAction:
            action = menu.addAction(text, act)
            action.setShortcut(keys)
            return action

        work, projects = self.workspace, self.projects
        file = self.menuBar().addMenu("&File")
        self.empty_action = add(file, "&New empty canvas", lambda: projects.guard(self.document.start_empty), "Ctrl+N")
        self.generate_action = add(file, "&Generate points…", self._generate, "Ctrl+G")
        self.open_action = add(file, "&Open…", lambda: self._ask_to_open(), "Ctrl+O")
        add(file, "Open with &preview…", lambda: self._ask_to_open(preview=True), "Ctrl+Shift+O")
        file.addMenu(projects.recent)
        file.addMenu(projects.recovery).setVisible(False)
        file.addSeparator()
        self.save_action = add(file, "&Save", lambda: projects.save(), "Ctrl+S")
        self.save_as_action = add(file, "Save &as…", lambda: projects.save(ask=True), "Ctrl+Shift+S")
        file.addSeparator()
        self.export_action = add(file, "&Export…", lambda: self._export("surface"), "Ctrl+E")
        self.pictures = file.addMenu("Save p&icture")
        for title, views in (
            ("&3D view…", [work.space, work.pair]),
            ("&Map…", [work.map]),
            ("&Both…", [work.map, work.space]),
        ):
            add(self.pictures, title, partial(self._save_picture, views))
        file.addSeparator()
        add(file, "&Quit", self.close, "Ctrl+Q")

        self.edit = EditMenu(self.document, work, self)
        self.menuBar().addMenu(self.edit)
        self.products = work.products.menu(self._export, self)
        self.menuBar().addMenu(self.products)
        self.samples = self.menuBar().addMenu("&Samples")
        for sample in SAMPLES:
            add(self.samples, sample.title, partial(self.open_sample, sample))

        view = self.menuBar().addMenu("&View")
        self.frame_action = add(view, "&Reset views", work.frame, "Ctrl+0")
        layouts, themes = QActionGroup(self), QActionGroup(self)
        self._layouts: dict[tuple[bool, ...], QAction] = {}
        view.addSeparator()
        for number, (title, *shown) in enumerate(
            (("Map and 3D", True, True), ("Map only", True, False), ("3D only", False, True)), 1
        ):
            layouts.addAction(action := add(view, title, partial(self._choose_views, *shown), f"Ctrl+{number}"))
            action.setCheckable(True)
            action.setChecked(number == 1)
            self._layouts[tuple(shown)] = action
        theme = view.addMenu("&Theme")
        for name, title in THEMES.items():
            themes.addAction(action := add(theme, title, partial(self.set_theme, name)))
            action.setCheckable(True)
            action.setChecked(name == self._theme)
        add(self.menuBar().addMenu("&Help"), "&Mouse controls", self._explain_mouse)

        self.toolbar = Toolbar(
            {"open": self.open_action, "save": self.save_action, "samples": self.samples.menuAction()},
            {"undo": self.edit.undo, "redo": self.edit.redo},
            self.edit.tools,
            {"exclude": self.edit.exclude, "delete": self.edit.delete},
            {"frame": self.frame_action, "export": self.export_action, "picture": self.pictures.menuAction()},
        )
        self.addToolBar(self.toolbar)
        ShortcutGuard(self, [*file.actions(), *view.actions()], [self.edit.undo, self.edit.redo])

    def _follow_theme(self) -> None:
        apply_theme(self._theme)
        self.toolbar.follow_theme()
        self.workspace.follow_theme()

    def _enable_actions(self) -> None:
        scene = self.document.scene
        self.export_action.setEnabled(scene is not None and scene.surface is not None and self.document.running is None)
        self.pictures.menuAction().setEnabled(scene is not None)
        self.frame_action.setEnabled(scene is not None)
        for action in (self.save_action, self.save_as_action):
            action.setEnabled(self.document.sheet is not None)
        if self._export_waits and self.document.running is None and not self._closed:
            content, self._export_waits = self._export_waits, ""
            QTimer.singleShot(0, self, partial(self._export, content))

    def _show_workspace(self) -> None:
        self._resolution, self._export_waits = None, ""
        self._pages.setCurrentWidget(self.workspace)
        self.workspace.adopt(self.banner)

    def _show_title(self) -> None:
        if source := self.document.source:
            name = (self.document.path or source.path).name
            self.setWindowTitle(f"{name.replace('[*]', '[*][*]')}[*] – SurfaceLab")
            self.setWindowModified(self.document.is_modified)

    def _choose_views(self, map: bool, space: bool) -> None:
        self.workspace.beside.show(None)
        self.workspace.show_views(map, space)

    def _follow_views(self) -> None:
        work = self.workspace
        self._layouts[work.views].setChecked(True)
        map, space = not work.map.isHidden(), not work.space.isHidden()
        for action, possible in zip(self.pictures.actions(), (space, map, space and map), strict=True):
            action.setEnabled(possible)

    def _ask_to_open(self, *, preview: bool = False) -> None:
        if path := files.ask_for_table(self, or_project=not preview):
            (self._choose_columns if preview else self.projects.open)(path)

    def _generate(self) -> None:
        dialog = GenerateDialog(self, self.document.dim)

        def take() -> None:
            if (recipe := dialog.recipe) is not None:
                self.projects.guard(partial(self.document.generate, recipe))

        dialog.accepted.connect(take)
        dialog.finished.connect(dialog.deleteLater)
        dialog.open()

    def _choose_columns(self, path: Path) -> None:
        document = self.document
        again = document.source is not None and document.source.path == path.absolute()
        dialog = ImportDialog(path, self, document.choices or None if again else None)

        def take() -> None:
            edited = again and not document.is_modified and document.sheet and len(document.sheet.edits.rows)
            question = "This starts again from the file, without your edits. They stay in the saved project. Go on?"
            if edited and QMessageBox.question(self, "Other columns", question) != QMessageBox.StandardButton.Yes:
                return
            if dialog.points is not None:
                self.projects.guard(partial(document.set_points, dialog.points, dialog.choices), asked=not again)

        dialog.accepted.connect(take)
        dialog.finished.connect(dialog.deleteLater)
        dialog.open()

    def _stem(self, content: str = "surface") -> str:
        noun = self.document.noun if content == "surface" else content
        return f"{self.document.source.path.stem}-{noun}" if self.document.source else noun

    def _export(self, content: str) -> None:
        files.commit_typing(self)
        if self.document.running:
            self._export_waits = content
            return
        if (scene := self.document.scene) is None or scene.surface is None:
            return
        dialog: ExportDialog | VolumeExportDialog
        if isinstance(scene.surface, Surface):
            dialog = flat = ExportDialog(self.document, self.workspace.appearance, self)
            flat.restore(content, self._resolution)
            flat.finished.connect(lambda: setattr(self, "_resolution", flat.resolution))
        else:
            dialog = VolumeExportDialog(scene, self.workspace.appearance.cuts, self.document.surface_title, self)

        def write() -> None:
            format = dialog.format.value
            if path := files.ask_for_destination(
                self, self._stem(dialog.subject_name), format.title, format.extensions
            ):
                self.document.export(path, **dialog.settings)
            dialog.deleteLater()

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
        tools = "\n\n".join(f"{title} ({key})\n{about}" for title, key, about in TOOLS.values())
        text = f"With any tool, scroll to zoom and drag with the middle button to pan. Esc abandons a drag.\n\n{tools}"
        QMessageBox.information(self, "Mouse controls", text)
