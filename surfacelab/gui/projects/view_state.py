"""What the window shows, as a project records it."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from surfacelab.gui.system.opengl import has_opengl
from surfacelab.gui.views.appearance import COLOUR_MAPS, LAYERS, VIEWS
from surfacelab.gui.window.workspace import Workspace
from surfacelab.model.drawing.volume_field import Cuts


def capture(work: Workspace) -> dict[str, Any]:
    look, fits = work.appearance, work.document.inputs.setup.fits
    return {
        "layers": {view: [layer for layer in LAYERS if look.shows(layer, view)] for view in VIEWS},
        "colour_map": look.colour_map,
        "opacity": look.opacity,
        "relief": look.relief,
        "contours": look.contours,
        "exaggeration": look.exaggeration,
        "cuts": {**vars(look.cuts), "cell": None},
        "views": list(work.views),
        "map": work.map.chosen_window,
        "camera": work.space.chosen_camera,
        "beside": fits.index(work.beside.fit) if work.beside.fit in fits else None,
    }


def restore(work: Workspace, view: Mapping[str, Any]) -> None:
    """A part that is missing or makes no sense keeps its default: the work itself does not depend on it."""

    def numbers(key: str, *shape: int) -> Any:
        try:
            found = np.array(view.get(key), float)
        except (TypeError, ValueError):
            return None
        return found.tolist() if found.shape == shape and np.isfinite(found).all() else None

    look, fits = work.appearance, work.document.inputs.setup.fits
    if isinstance(layers := view.get("layers"), dict):
        for name in VIEWS:
            for layer in LAYERS if isinstance(layers.get(name), list) else ():
                look.show(layer, name, layer in layers[name])
    if view.get("colour_map") in list(COLOUR_MAPS):
        look.set_colour_map(view["colour_map"])
    look.set_opacity(float(np.clip(numbers("opacity") or 1, 0.1, 1)))
    look.set_relief(view.get("relief") is not False)
    look.set_contours(view.get("contours") is True)
    look.set_exaggeration(abs(numbers("exaggeration") or 0) or None)
    with suppress(TypeError, ValueError, KeyError):
        cuts = view["cuts"]
        x, y, z, level, clip, explode = np.clip(
            [*cuts["places"], cuts["level"], cuts["clip"], cuts["explode"]], 0, 1
        ).tolist()
        a, b, c = map(bool, cuts["slices"])
        shown = bool(cuts["isosurface"]), level, bool(cuts["cloud"]), str(cuts["label"])
        look.set_cuts(Cuts(int(cuts["normal"]) % 3, (x, y, z), (a, b, c), *shown, clip, explode))
    if view.get("views") in ([True, True], [True, False], [False, True]):
        work.show_views(*view["views"])
    if type(beside := view.get("beside")) is int and 0 <= beside < len(fits) and has_opengl():
        work.beside.show(fits[beside])
    work.map.chosen_window, work.space.chosen_camera = numbers("map", 4), numbers("camera", 3, 3)
