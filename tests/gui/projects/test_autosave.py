import os

import numpy as np

from surfacelab.gui.projects import autosave
from surfacelab.model.points.sheet import DELETED
from tests.gui.driving import click, load, settle


def test_autosave_writes_the_points_once_and_its_parts_are_recovered(qtbot, window, tmp_path, monkeypatch):
    def bytes_autosaved():
        sizes.clear()
        saver.write()
        qtbot.waitUntil(lambda: not saver._worker.busy)
        return sum(sizes)

    sizes, flush, saver = [], os.fsync, window.projects.autosave
    monkeypatch.setattr(os, "fsync", lambda file: (sizes.append(os.fstat(file).st_size), flush(file)))
    np.savetxt(tmp_path / "many.csv", np.random.default_rng(0).random((3_000, 3)), header="x y z", comments="")
    load(qtbot, window, tmp_path / "many.csv")
    saver._timer.setInterval(10**6)
    window.document.inputs.mark([3], DELETED)
    assert bytes_autosaved() > 90_000
    window.document.inputs.mark([4], DELETED)
    assert bytes_autosaved() < 6_000

    left, orphan = (autosave.recovery_folder() / f"work-{name}.parts" for name in ("left", "orphan"))
    saver.path.with_suffix(".parts").rename(left)
    saver.path.rename(left.with_suffix(".surfacelab"))
    orphan.mkdir()
    window.document.store.history.undo()
    window.document.store.history.undo()
    settle(qtbot, window)
    window.projects.offer_recovery()
    click(window.banner.remedy)
    settle(qtbot, window)
    assert (window.document.inputs.sheet.status == DELETED).sum() == 2
    assert bytes_autosaved() < 6_000
    saver.close()
    assert not list(autosave.recovery_folder().iterdir())
