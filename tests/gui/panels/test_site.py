from PySide6.QtCore import QPoint

from tests.gui.driving import click, enter, settle


def test_what_a_field_user_needs_is_in_view_with_its_unit(qtbot, plot):
    work = plot.workspace
    units, limits, split = work.site.units.editors, work.site.limits.editors, work.partition.options.editors["split"]

    def is_in_view(widget):
        return widget.visibleRegion().contains(QPoint(2, widget.height() - 1))

    assert limits["thin"].unit.text() == "x, y units"
    enter(units["crs"].field, "32633")
    settle(qtbot, plot)
    first = units["crs"], units["value_unit"], work.site.lines.draw["boundary"], limits["max_edge"], limits["thin"]
    assert all(map(is_in_view, [*first, work.scheme.scheme, work.partition.fold])) and not split.isVisible()
    assert limits["thin"].unit.text() == limits["max_edge"].unit.text() == "m"

    click(work.partition.fold)
    qtbot.waitUntil(lambda: is_in_view(split) and is_in_view(work.partition.split))
    plot.document.inputs.set_option("scale", "unit")
    settle(qtbot, plot)
    assert (limits["thin"].unit.text(), limits["max_edge"].unit.text()) == ("m", "scaled")
    assert work.partition.fold.text() == "Partition and axes (1 set)"
