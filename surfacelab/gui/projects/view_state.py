"""What the window shows, as a project records it."""

from collections.abc import Mapping
from typing import Any

from surfacelab.gui.window.workspace import Workspace
from surfacelab.model.drawing.style import finite


def capture(work: Workspace) -> dict[str, Any]:
    return {
        "views": list(work.views),
        "map": work.map.chosen_window,
        "camera": work.space.chosen_camera,
        "beside": work.beside.entry and work.beside.entry.key,
    }


def restore(work: Workspace, view: Mapping[str, Any]) -> None:
    """A part that is missing or makes no sense keeps its default: the work itself does not depend on it."""
    if view.get("views") in ([True, True], [True, False], [False, True]):
        work.show_views(*view["views"])
    surfaces = work.document.surfaces
    if (beside := surfaces.find(view.get("beside"))) in surfaces.peers:
        work.beside.show(beside)
    work.map.chosen_window, work.space.chosen_camera = finite(view.get("map"), 4), finite(view.get("camera"), 3, 3)
