"""Working the real window as a person would, and looking at what it draws."""

import sys
import threading
import traceback

import numpy as np
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtGui import QImage, QKeySequence
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from surfacelab.engine.products.ramps import colour_table

LEFT = Qt.MouseButton.LeftButton


def settle(qtbot, window):
    document, work = window.document, window.workspace
    try:
        qtbot.waitUntil(lambda: document.running is None and not work.busy, timeout=240_000)
    except qtbot.TimeoutError as error:
        job = document.running and f"{document.running.stage} at {document.running.fraction:.0%}"
        error.add_note(f"Document's job: {job}. Views busy: {work.busy}. Map not at rest: {work.map.is_waiting}.")
        raise
    qtbot.wait(30)


def thread_stacks():
    names = {thread.ident: thread.name for thread in threading.enumerate()}
    stacks = {ident: "".join(traceback.format_stack(frame, 25)) for ident, frame in sys._current_frames().items()}
    return "\n".join(f"Thread {names.get(ident, ident)}:\n{stack}" for ident, stack in stacks.items())


def load(qtbot, window, path):
    window.document.opener.open(path)
    settle(qtbot, window)


def click(widget):
    QTest.mouseClick(widget, LEFT, pos=QPoint(8, widget.height() // 2))


def answer_offer(text):
    """To add a file to the open work."""
    next(
        button for button in QApplication.activeModalWidget().buttons() if button.text().replace("&", "") == text
    ).click()


def click_surface(window, row, tick=False):
    view = window.workspace.surfaces.list
    middle = view.visualItemRect(view.topLevelItem(row)).center().y()
    QTest.mouseClick(view.viewport(), LEFT, pos=QPoint(10 if tick else 60, middle))


def choose(combo, text):
    combo.showPopup()
    view = combo.view()
    view.setCurrentIndex(combo.model().index(combo.findText(text), 0))
    assert view.currentIndex().isValid(), text
    QTest.keyClick(view, Qt.Key.Key_Return)


def enter(field, text):
    field.setFocus()
    field.selectAll()
    QTest.keyClick(field, Qt.Key.Key_Delete)
    QTest.keyClicks(field, text)
    QTest.keyClick(field, Qt.Key.Key_Return)


def as_array(image):
    image = image.convertToFormat(QImage.Format.Format_RGBA8888)
    return np.array(image.constBits()).reshape(image.height(), image.width(), 4)[..., :3].astype(int)


def pixels(widget):
    """(rows, columns, 3), at one pixel to each of the widget's units."""
    return as_array(widget.grab().toImage().scaled(widget.size()))


def changed(before, after):
    rows, columns, _ = np.minimum(before.shape, after.shape)
    return int((np.abs(before[:rows, :columns] - after[:rows, :columns]).max(axis=2) > 25).sum())


def coloured(image):
    """The share of the pixels that are not grey."""
    return float((np.ptp(image, axis=2) > 30).mean())


def on_map(window, x, y):
    view = window.workspace.map
    return view.plot.mapFromScene(view.box.mapViewToScene(QPointF(x, y)))


def colour_of(window, value):
    scene = window.document.fitter.scene
    share = (value - scene.low[-1]) / (scene.high[-1] - scene.low[-1])
    return colour_table(window.workspace.appearance.colour_map)[min(int(256 * share), 255), :3].astype(int)


def write_points(path, sites, values, header="x,y,value"):
    np.savetxt(path, np.column_stack([sites, values]), fmt="%.17g", delimiter=",", header=header, comments="")
    return path


def in_space(window, point):
    return QPoint(*np.round(window.workspace.space.project(np.array([point], float))[0, :2]).astype(int))


def drag(widget, *path, keys=Qt.KeyboardModifier.NoModifier, release=True):
    QTest.mousePress(widget, LEFT, keys, path[0])
    for position in path[1:]:
        QTest.mouseMove(widget, position)
    if release:
        QTest.mouseRelease(widget, LEFT, keys, path[-1])


def press(window, keys):
    QTest.keySequence(window.focusWidget() or window, QKeySequence(keys))


def shown_at(window, x, y):
    place = on_map(window, x, y)
    return pixels(window.workspace.map.plot)[place.y(), place.x()]


def open_tab(qtbot, window, panel):
    tabs = window.workspace.tabs
    QTest.mouseClick(tabs.tabBar(), LEFT, pos=tabs.tabBar().tabRect(tabs.indexOf(panel)).center())
    settle(qtbot, window)
    return panel


def open_plan(qtbot, window, wait=True):
    next(action for action in window.menus.products.actions() if action.text() == "Plan to scale…").trigger()
    dialog = QApplication.activeModalWidget()
    qtbot.waitUntil(lambda: not (wait and dialog.preview.busy), timeout=120_000)
    return dialog
