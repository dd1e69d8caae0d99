"""The import dialog, driven as a user would."""

import threading

import numpy as np
import openpyxl
import pytest
import shiboken6
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QWidget

from surfacelab.engine.base.progress import advance
from surfacelab.gui.dialogs.importing import ImportDialog
from surfacelab.io.reading.read import read_points
from surfacelab.model.importing import table_preview
from surfacelab.model.importing.roles import SLOPE_X, SLOPE_Y, SLOPE_Z, VALUE, X, Z

METALS = "Soil\nx,y,lead,zinc\n0,10,1,5\n1,12,2,-999\n2,11,3,7\n3,15,4,NA\n"
SLOPES = "x,y,z,dzdx,dzdy\n0,10,1,0.1,0.2\n1,12,2,0.1,0.2\n2,11,3,0.1,0.2\n"
STACKED = "x,y,z,heat\n0,0,1,5\n0,0,2,6\n1,3,1,7\n1,3,2,8\n"
SCATTERED = "x,y,z,heat\n0,0,1,5\n4,0,2,6\n1,3,1,7\n2,5,2,8\n"


class User:
    def __init__(self, qtbot, path):
        self.qtbot, self.path = qtbot, path

    def open(self, content=None, previous=None, dim=None):
        if content is not None:
            self.path.write_bytes(content if isinstance(content, bytes) else content.encode())
        self.dialog = ImportDialog(self.path, None, previous, dim)
        self.qtbot.addWidget(self.dialog)
        self.dialog.open()
        self.wait()
        return self.dialog

    def wait(self):
        self.qtbot.waitUntil(lambda: not self.dialog.busy)

    def pick(self, combo, text):
        index = combo.findText(text, Qt.MatchFlag.MatchStartsWith)
        assert index >= 0
        combo.setCurrentIndex(index)
        combo.activated.emit(index)
        self.wait()

    def accept(self):
        """The points, having checked that the dialog's choices give them again."""
        self.wait()
        self.dialog.confirm.click()
        assert self.dialog.result() == QDialog.DialogCode.Accepted
        points, again = self.dialog.points, read_points(self.path, **self.dialog.choices)
        for field in ("sites", "values", "gradients", "lines", "names"):
            np.testing.assert_array_equal(getattr(points, field), getattr(again, field))
        return points

    def roles(self):
        return [combo.currentText() for combo in self.dialog.roles]

    def headers(self, orientation):
        model = self.dialog.table.model()
        count = model.columnCount() if orientation == Qt.Orientation.Horizontal else model.rowCount()
        return [model.headerData(section, orientation) for section in range(count)]


@pytest.fixture
def user(qtbot, tmp_path):
    return User(qtbot, tmp_path / "table.csv")


def test_a_safe_guess_is_shown_and_not_asked_about(user):
    dialog = user.open("0 10 1\n1 12 2\n2 11 3\n")
    assert not dialog.notice.isVisible()
    assert dialog.count.text() == "3 points"
    assert "Took column 0 as x" in dialog.notes.toPlainText()
    assert [span.text() for span in dialog.ranges] == ["0 to 2", "10 to 12", "", "1 to 3"]
    assert dialog.width() <= 1366
    assert dialog.height() <= 700
    assert user.accept().values.tolist() == [1, 2, 3]


def test_an_unsafe_guess_is_asked_about_until_a_column_is_chosen(user):
    dialog = user.open(METALS)
    assert "2 columns could be the value" in dialog.notice.text()
    user.pick(dialog.roles[VALUE], "zinc")
    assert not dialog.notice.isVisible()
    assert user.headers(Qt.Orientation.Horizontal) == ["X\nx", "Y\ny", "\nlead", "Value\nzinc"]
    assert user.headers(Qt.Orientation.Vertical) == ["1", "3", "4", "5", "6"]
    model = dialog.table.model()
    tinted = [model.index(1, column).data(Qt.ItemDataRole.BackgroundRole) is not None for column in range(4)]
    assert tinted == [True, True, False, True]
    assert user.accept().names == ("x", "y", "zinc")


def test_null_markers_and_skipped_rows(user, qtbot):
    dialog = user.open(METALS, {"columns": ("x", "y", "zinc")})
    assert "add it to the null markers." in dialog.notes.toPlainText()
    qtbot.keyClicks(dialog.nulls, "-999")
    qtbot.keyClick(dialog.nulls, Qt.Key.Key_Return)
    assert dialog.points is None, "the points from before the typing must not be imported"
    user.wait()
    assert "lines 4 and 6" in dialog.notes.toPlainText()
    dialog.only_skipped.click()
    assert user.headers(Qt.Orientation.Vertical) == ["4", "6"]
    assert dialog.table.model().index(0, 0).data() == 'with no value in "zinc"'
    assert user.accept().values.tolist() == [5, 7]


@pytest.mark.parametrize(
    ("text", "markers"),
    [
        (" ", ()),
        ("-999, -9999;BDL", ("-999", "-9999", "BDL")),
        ("-999,-99 9999", ("-999", "-99", "9999")),
        ("-999,25; not measured", ("-999,25", "not measured")),
    ],
)
def test_typed_markers(text, markers):
    assert table_preview.markers_in(text) == markers
    assert table_preview.markers_in(table_preview.markers_text(markers)) == markers


def test_swapping_takes_the_slopes_along(user):
    user.open(SLOPES).swap.click()
    points = user.accept()
    assert (points.sites[0].tolist(), points.gradients[0].tolist()) == ([10, 0], [0.2, 0.1])


def test_swapping_twice_in_a_hurry_changes_nothing(user):
    dialog = user.open(SLOPES)
    dialog.swap.click()
    dialog.swap.click()
    points = user.accept()
    assert (points.sites[0].tolist(), points.gradients[0].tolist()) == ([0, 10], [0.1, 0.2])


def test_a_column_that_is_taken_trades_places(user):
    user.pick(user.open(METALS).roles[VALUE], "x")
    assert user.roles()[:4] == ["lead", "y", "none", "x"]


def test_slopes_come_in_pairs_and_belong_to_their_value(user):
    dialog = user.open("x,y,z,a,b,w\n0,10,1,0.1,0.2,7\n1,12,2,0.3,0.4,8\n")
    user.pick(dialog.roles[SLOPE_X], "a")
    assert "both slope columns" in dialog.notice.text()
    assert not dialog.confirm.isEnabled()
    user.pick(dialog.roles[SLOPE_Y], "b")
    assert dialog.count.text() == "2 points with slopes"
    user.pick(dialog.roles[VALUE], "w")
    assert user.accept().gradients is None


def test_slopes_can_be_declined(user):
    user.pick(user.open(SLOPES).roles[SLOPE_X], "none")
    assert user.accept().gradients is None


def test_earlier_choices_are_restored(user):
    user.open(METALS, {"columns": (1, 0, 3), "nulls": (-999,), "separator": ","})
    assert (user.roles()[:4], user.dialog.nulls.text()) == (["y", "x", "none", "zinc"], "-999")
    assert len(user.accept().values) == 2


def test_earlier_columns_that_are_gone_are_guessed_afresh(user):
    user.open(SLOPES, {"columns": (0, 1, 9), "gradients": ()})
    assert user.accept().names == ("x", "y", "z")


def test_stacked_points_are_a_volume(user):
    dialog = user.open(STACKED)
    assert not dialog.notice.isVisible()
    assert [span.text() for span in dialog.ranges] == ["0 to 1", "0 to 3", "1 to 2", "5 to 8"]
    assert user.accept().sites.shape == (4, 3)


def test_z_can_be_taken_from_the_value_and_declined(user):
    dialog = user.open(SCATTERED)
    assert "For a volume, choose Z" in dialog.notice.text()
    assert not dialog.roles[SLOPE_Z].isVisible()
    user.pick(dialog.roles[Z], "z")
    assert user.roles()[:4] == ["x", "y", "z", "heat"]
    user.pick(dialog.roles[Z], "none")
    assert user.accept().names == ("x", "y", "heat")
    assert not user.open("x,y,z\n0,1,2\n3,4,5\n").roles[Z].isEnabled()


def test_a_volume_has_three_slopes_that_follow_their_axes(user):
    dialog = user.open("x,y,z,w,a,b,c\n0,1,2,3,4,5,6\n1,2,4,3,4,5,6\n", {"columns": (0, 1, 2, 3)})
    user.pick(dialog.roles[SLOPE_X], "a")
    user.pick(dialog.roles[SLOPE_Y], "b")
    assert "all three slope columns" in dialog.notice.text()
    user.pick(dialog.roles[SLOPE_Z], "c")
    user.pick(dialog.roles[X], "z")
    points = user.accept()
    assert (points.sites[0].tolist(), points.gradients[0].tolist()) == ([2, 1, 0], [6, 5, 4])


@pytest.mark.parametrize(
    ("content", "dim", "names", "notice"),
    [
        (STACKED, 2, "x y heat", "These look like 3D data"),
        (SCATTERED, 3, "x y z heat", ""),
        ("x,y,heat,z\n0,0,1,5\n4,0,2,6\n", 3, "x y z heat", ""),
        ("0.5 0 1 5\n4 0 2 6\n", 3, "x y z value", "Check X, Y, Z and Value"),
    ],
)
def test_a_fixed_dimension_overrides_the_guess_and_earlier_choices(user, content, dim, names, notice):
    dialog = user.open(content, {"columns": tuple(range(6 - dim))}, dim)
    assert notice in dialog.notice.text()
    assert dialog.notice.isVisible() == bool(notice)
    assert (dialog.roles[Z].isVisible(), dialog.roles[Z].findText("none") < 0) == (dim == 3, dim == 3)
    assert user.accept().names == tuple(names.split())


def test_three_columns_make_no_volume(user):
    dialog = user.open("x,y,z\n0,1,2\n3,4,5\n", dim=3)
    assert "needs four columns" in dialog.notice.text()
    assert not dialog.confirm.isEnabled()


def test_the_decimal_mark_is_asked_for(user):
    dialog = user.open("x\ty\tz\n1\t2\t1,234\n3\t5\t5,678\n")
    assert "Choose the decimal mark" in dialog.notice.text()
    assert dialog.format.isVisible()
    assert not dialog.confirm.isEnabled()
    user.pick(dialog.format.combos["decimal"], "Comma")
    assert user.accept().values.tolist() == [1.234, 5.678]


def test_the_encoding_can_be_set(user):
    dialog = user.open("x,y,высота\n0,1,2\n3,4,5\n".encode("cp1251"))
    user.pick(dialog.format.combos["encoding"], "Cyrillic")
    assert user.accept().names[2] == "высота"


def test_any_separator_can_be_typed(user, qtbot):
    dialog = user.open("x@y@z\n0@1@2\n3@4@5\n")
    assert dialog.table.model().index(0, 0).data() == "x@y@z"
    assert dialog.format.isVisible()
    user.pick(dialog.format.combos["separator"], "Other")
    qtbot.keyClicks(dialog.format.other, "@")
    assert user.accept().values.tolist() == [2, 5]


def test_the_sheet_is_asked_for(user):
    book = openpyxl.Workbook()
    for value, sheet in enumerate([book.active, book.create_sheet("June")]):
        for row in (["x", "y", "z"], [0, 1, value], [2, 3, value]):
            sheet.append(row)
    book.save(user.path)
    dialog = user.open()
    assert "2 sheets hold a table" in dialog.notice.text()
    assert dialog.format.combos["sheet"].isVisible()
    user.pick(dialog.format.combos["sheet"], "June")
    assert user.accept().values.tolist() == [1, 1]


@pytest.mark.parametrize(
    ("content", "cause"),
    [(None, "no such file"), ("", "empty"), ("x,y\n1,2\n3,4\n", "Only 2 columns"), (b"LASF" + bytes(99), "lidar")],
)
def test_a_refusal_is_shown_in_place(user, content, cause):
    dialog = user.open(content)
    assert cause in dialog.notice.text()
    assert not dialog.confirm.isEnabled()
    dialog.accept()
    assert dialog.isVisible()


def test_the_files_text_is_never_markup(user):
    dialog = user.open("x,y,<b>z</b>\n0,1,2\n3,4,5\n6,7,<i>dry</i>\n")
    assert '"<b>z</b>" is not a number ("<i>dry</i>")' in dialog.notes.toPlainText()
    assert "&lt;b&gt;" in dialog.table.model().index(2, 0).data(Qt.ItemDataRole.ToolTipRole)
    assert dialog.notice.textFormat() == Qt.TextFormat.PlainText


@pytest.mark.parametrize("ending", ["cancel", "parent deleted"])
def test_a_long_read_runs_in_the_background_and_ends_with_the_dialog(qtbot, tmp_path, monkeypatch, ending):
    threads = []

    def slow(*arguments):
        threads.append(threading.current_thread())
        for _ in range(2000):
            advance(0.5)
            threading.Event().wait(0.005)

    monkeypatch.setattr(table_preview, "read_table", slow)
    (tmp_path / "table.csv").write_text(METALS)
    parent = QWidget()
    dialog = ImportDialog(tmp_path / "table.csv", parent)
    dialog.open()
    qtbot.waitUntil(dialog.progress.isVisible)
    qtbot.waitUntil(lambda: bool(threads))
    assert dialog.table.model().rowCount() == 5
    assert not dialog.confirm.isEnabled()
    if ending == "cancel":
        dialog.reject()
        assert not threads[0].is_alive()
    shiboken6.delete(parent)
    assert not threads[0].is_alive()


def test_a_real_survey_is_offered_northing_first(user, shared_data):
    user.path = shared_data / "survey" / "topo0.asc"
    assert "northing" in user.open().notice.text()
    assert user.accept().sites.shape == (1311, 2)
    assert user.dialog.choices["columns"] == (2, 1, 3)
