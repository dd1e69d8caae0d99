"""What the window shows, as a project records it."""

from collections.abc import Mapping
from typing import Any

from surfacelab.gui.views.appearance import LAYERS, VIEWS
from surfacelab.gui.window.workspace import Workspace
from surfacelab.model.drawing.style import finite


def capture(work: Workspace) -> dict[str, Any]:
    look = work.appearance
    return {
        "layers": {view: [layer for layer in LAYERS if look.shows(layer, view)] for view in VIEWS},
        "relief": look.relief,
        "contours": look.contours,
        "views": list(work.views),
        "map": work.map.chosen_window,
        "camera": work.space.chosen_camera,
        "beside": work.beside.entry and work.beside.entry.key,
    }


def restore(work: Workspace, view: Mapping[str, Any]) -> None:
    """A part that is missing or makes no sense keeps its default: the work itself does not depend on it."""
    look = work.appearance
    if isinstance(layers := view.get("layers"), dict):
        for name in VIEWS:
            for layer in LAYERS if isinstance(layers.get(name), list) else ():
                look.show(layer, name, layer in layers[name])
    look.set_relief(view.get("relief") is not False)
    look.set_contours(view.get("contours") is True)
    if view.get("views") in ([True, True], [True, False], [False, True]):
        work.show_views(*view["views"])
    surfaces = work.document.surfaces
    if (beside := surfaces.find(view.get("beside"))) in surfaces.peers:
        work.beside.show(beside)
    work.map.chosen_window, work.space.chosen_camera = finite(view.get("map"), 4), finite(view.get("camera"), 3, 3)
