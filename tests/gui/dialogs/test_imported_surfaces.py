import pytest

import surfacelab as sl
from surfacelab.gui.dialogs.importing import ImportDialog
from tests.gui.driving import click, load, settle
from tests.io.reading.landxml import KITE, landxml, surface


def test_a_chosen_surface_shows_as_it_was_made(qtbot, window, tmp_path):
    raised = [(x, y, z + 1) for x, y, z in KITE[0]]
    load(qtbot, window, landxml(tmp_path, surface("Existing", *KITE), surface("Design", raised, KITE[1])))
    dialog = window.findChild(ImportDialog)
    qtbot.waitUntil(lambda: not dialog.busy)
    click(dialog.layers.boxes["Design"])
    qtbot.waitUntil(lambda: not dialog.busy)
    assert not dialog.layers.boxes["Existing"].isChecked()
    click(dialog.confirm)
    settle(qtbot, window)
    design = window.document.fitter.fit.surface
    assert sl.measure(design).cut == pytest.approx(120) and "own 2 flat triangles" in design.notes[0]
