"""What the map shows, for a figure to show the same."""

from collections.abc import Sequence
from functools import partial

from surfacelab.engine.base.arrays import Floats
from surfacelab.engine.base.errors import InputError
from surfacelab.engine.products.map_image import MapContent
from surfacelab.gui.views.appearance import Appearance
from surfacelab.gui.views.outlines import Outlines
from surfacelab.gui.views.overlays import Overlays
from surfacelab.io.writing.point_labels import label_texts, labels_title
from surfacelab.model.document.fitter import Fitter
from surfacelab.model.drawing.backdrops import Backdrop, ground_under, lines_on, pictures_in
from surfacelab.model.drawing.colouring import KINDS, caption_of
from surfacelab.model.drawing.style import LAYERS

_WIRES = {"mesh": ("partition", "bold"), "split": ("partition", "fine"), "net": ("net", "fine")}


def shown_map(
    fitter: Fitter,
    look: Appearance,
    overlays: Overlays,
    outlines: Outlines,
    backdrops: Sequence[Backdrop],
    polygons: Sequence[Floats],
    polygon_names: Sequence[tuple[str, tuple[float, float]]],
    profile: Sequence[Floats],
) -> MapContent:
    scene, heat = fitter.scene, fitter.heat
    assert scene is not None
    image = look.image_of(scene, heat, look.is_shaded(scene, heat))
    notes, contours = [f"Caution: {image.scale.refusal}"] * bool(image.scale.refusal), None
    if heat is None and (kind := fitter.colouring.kind) != "value":
        notes.append(f'Caution: it is coloured by the value, not by "{KINDS[kind]}". {fitter.heat_refusal}'.strip())
    try:
        if look.contours:
            (wanted := look.contouring_of(scene)).levels(*scene.span)
            contours = wanted
    except InputError as error:
        notes.append(f"Caution: it has no contours. {error}")
    wires = {layer: own for layer, own in overlays.wires.items() if look.shows(layer, "map")}
    lines = {
        name: getattr(wires[layer], part)[:, [0, -1], :2] for name, (layer, part) in _WIRES.items() if layer in wires
    }
    notes += [
        f"Caution: the {LAYERS[layer].lower()} is drawn only around the middle of the window's map."
        for layer, own in wires.items()
        if not own.whole
    ]
    dots: dict[str, Floats] = {"helpers": scene.helpers[:, :2]} if look.shows("partition", "map") else {}
    if look.shows("points", "map"):
        dots |= {"measured": heat.marks[:, [0, 1, -1]]} if heat and len(heat.marks) else {"data": scene.points.sites}
        dots["excluded"] = scene.sheet.cells[scene.sheet.excluded, :2]
    style, ground = look.style, ground_under(scene)
    labels = scene.points.sites, partial(label_texts, scene.points, style.labels)
    return MapContent(
        tuple(scene.sheet.source.names),
        caption_of(scene, heat),
        image,
        look.shows("surface", "map"),
        contours,
        look.zero_interval(scene),
        lines | outlines.shown.flat | {"polygons": polygons, "profile": profile},
        dots,
        tuple(notes),
        dot_size=style.dot_size,
        labels=labels if style.labels and look.shows("points", "map") else None,
        labels_title=labels_title(scene.points, style.labels),
        tags=[*polygon_names, *zip("AB", profile[0][[0, -1]] if profile else (), strict=False)],
        rules=scene.points.rules,
        picture=partial(pictures_in, backdrops, ground),
        cover=style.cover,
        backdrop_lines=partial(lines_on, backdrops, ground),
    )
