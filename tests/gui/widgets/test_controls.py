import pytest
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtGui import QWheelEvent
from PySide6.QtWidgets import QApplication

from surfacelab.gui.widgets.controls import Combo, Count


@pytest.mark.parametrize("focused", [False, True])
def test_the_wheel_changes_only_a_field_that_has_the_focus(qtbot, focused):
    combo, count = Combo({"a": "First", "b": "Second"}), Count(0, 5)
    count.setValue(3)
    for field in (combo, count):
        qtbot.addWidget(field)
        field.hasFocus = lambda: focused
        place, down = QPointF(5, 5), QPoint(0, -120)
        rest = Qt.MouseButton.NoButton, Qt.KeyboardModifier.NoModifier, Qt.ScrollPhase.NoScrollPhase, False
        QApplication.sendEvent(field, QWheelEvent(place, place, QPoint(), down, *rest))
    assert (combo.value, count.value()) == (("b", 2) if focused else ("a", 3))
