"""Light and dark colours, and icons that follow them."""

from PySide6.QtCore import QByteArray, Qt
from PySide6.QtGui import QColor, QGuiApplication, QIcon, QPainter, QPalette, QPixmap
from PySide6.QtSvg import QSvgRenderer
from PySide6.QtWidgets import QApplication

from surfacelab.assets import asset
from surfacelab.gui.system.user_data import settings

THEMES = {"system": "Follow the system", "light": "Light", "dark": "Dark"}
CAUTION_PAPER, CAUTION_INK = "#fdf0d5", "#4a3200"
"""The same in both themes."""
"""For the curves of a plot. Each can be seen on both themes."""

_Role = QPalette.ColorRole
_COLOURS = {  # light, dark
    _Role.Window: ("#f3f4f6", "#24272d"),
    _Role.Base: ("#ffffff", "#181a1f"),
    _Role.AlternateBase: ("#f6f7f9", "#1f2228"),
    _Role.Button: ("#fafafb", "#343840"),
    _Role.WindowText: ("#1d222b", "#e4e7ec"),
    _Role.Text: ("#1d222b", "#e4e7ec"),
    _Role.ButtonText: ("#1d222b", "#e4e7ec"),
    _Role.PlaceholderText: ("#666e7c", "#969eab"),
    _Role.Mid: ("#d0d4db", "#434852"),
    _Role.Highlight: ("#1f6fd0", "#3f86e0"),
    _Role.Accent: ("#1f6fd0", "#3f86e0"),
    _Role.HighlightedText: ("#ffffff", "#ffffff"),
    _Role.Link: ("#1f6fd0", "#7db2f5"),
    _Role.ToolTipBase: ("#ffffff", "#343840"),
    _Role.ToolTipText: ("#1d222b", "#e4e7ec"),
}


def chosen_theme() -> str:
    return str(settings().value("theme", "system"))


def apply_theme(name: str) -> None:
    dark = QGuiApplication.styleHints().colorScheme() == Qt.ColorScheme.Dark if name == "system" else name == "dark"
    palette = QPalette(QColor(_COLOURS[_Role.Button][dark]), QColor(_COLOURS[_Role.Window][dark]))
    for role, colours in _COLOURS.items():
        palette.setColor(role, QColor(colours[dark]))
    for role in (_Role.WindowText, _Role.Text, _Role.ButtonText):
        palette.setColor(QPalette.ColorGroup.Disabled, role, QColor("#6b727e" if dark else "#a3a9b4"))
    QApplication.setPalette(palette)
    # Fusion draws outlines in a darker shade of Window, which is lost on a dark ground. These widgets use that colour
    # for nothing else. A style sheet could do the same, but its widgets would no longer follow the palette.
    if dark:
        palette.setColor(_Role.Window, QColor("#b4bcc9"))
    for widgets in ("QCheckBox", "QRadioButton", "QMenu"):
        QApplication.setPalette(palette, widgets)  # type: ignore[arg-type]  # The stub asks for bytes.


def colour(role: QPalette.ColorRole) -> QColor:
    return QApplication.palette().color(role)


def icon(name: str) -> QIcon:
    drawing = asset(f"resources/icons/{name}.svg").read_text().replace("currentColor", colour(_Role.WindowText).name())
    pixmap = QPixmap(256, 256)
    pixmap.fill(Qt.GlobalColor.transparent)
    with QPainter(pixmap) as painter:
        QSvgRenderer(QByteArray(drawing.encode())).render(painter)
    return QIcon(pixmap)
