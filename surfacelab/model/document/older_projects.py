"""A project of one surface and its kept fits, as formats 1 to 3 hold it, turned into a list of surfaces."""

from pathlib import PureWindowsPath
from typing import Any

from surfacelab.engine.pde.equation import EQUATIONS
from surfacelab.engine.schemes.registry import default_scheme, schemes_for
from surfacelab.model.document.earthworks_choices import LEVEL
from surfacelab.model.document.entry import free_name, new_key, usual_name

_MEASURED = {"polygon", "base", "unit"}


def as_list_of_surfaces(content: dict[str, Any]) -> dict[str, Any]:
    return content if "surfaces" in content else _with_own_layers(_with_project_earthworks(_listed(content)))


def _with_own_layers(content: dict[str, Any]) -> dict[str, Any]:
    """The layers were once the window's, and the hillshade was on whatever the values were."""
    view = dict(content["view"])
    palettes = {"value": {"is_shaded": view.get("relief") is not False}}
    shared = {"layers": view.get("layers"), "contours": view.get("contours"), "palettes": palettes}
    return {**content, "surfaces": [{**one, "style": shared | dict(one["style"])} for one in content["surfaces"]]}


def _with_project_earthworks(content: dict[str, Any]) -> dict[str, Any]:
    """Cut and fill were once marks of each surface. Those of the current one, or else the first, are the project's."""
    surfaces = content["surfaces"]
    marked = [one for one in (surfaces[content["current"]], *surfaces) if _MEASURED & dict(one.get("marks", {})).keys()]
    if not marked:
        return content
    key, marks = str(marked[0]["key"]), marked[0]["marks"]
    base, rings = marks.get("base"), marks.get("polygon")
    choices = {
        "existing": key,
        "base": (base or new_key()) if isinstance(base, str) else LEVEL,
        "level": None if isinstance(base, str) else base,
        "polygons": rings and (("Polygon", rings, key),),
        "unit": marks.get("unit"),
    }
    surfaces = [
        {**one, "marks": {name: mark for name, mark in dict(one.get("marks", {})).items() if name not in _MEASURED}}
        for one in surfaces
    ]
    settings = {**content["settings"], **{name: value for name, value in choices.items() if value}}
    return {**content, "surfaces": surfaces, "settings": settings}


def _listed(content: dict[str, Any]) -> dict[str, Any]:
    view, marks, colouring = dict(content["view"]), dict(content.get("marks", {})), content["colouring"]
    shared = {"credit": content["credit"], "style": view, "visible": True}
    plain = {"kind": "value", "function": colouring["function"], "checks": None, "other": None}
    kept = [
        {**shared, **_as_surface(fit), "key": new_key(), "marks": dict(marks), "colouring": plain}
        for fit in content["fits"]
    ]
    keys = [surface["key"] for surface in kept]
    if isinstance(base := marks.get("base"), str):
        marks["base"] = next((key for key, fit in zip(keys, content["fits"], strict=True) if fit["name"] == base), "")
    elif kept:
        marks.setdefault("base", 0.0)  # a kept fit is no design
    beside, other = view.get("beside"), colouring["other"]
    view["beside"] = keys[beside] if type(beside) is int and 0 <= beside < len(keys) else None
    colouring = {**colouring, "other": None if other is None else keys[other]}
    current = {**content, **shared, "key": new_key(), "name": _usual(content), "marks": marks, "colouring": colouring}
    taken: list[str] = []
    for surface in (*kept, current):  # a name that the user gave comes first
        surface["name"] = free_name(surface["name"], taken)
        taken.append(surface["name"])
    return {"surfaces": [current, *kept], "current": 0, "settings": {}, "view": view}


def _as_surface(fit: dict[str, Any]) -> dict[str, Any]:
    """One that only had the name of its scheme gets those of its file and column too."""
    name, scheme, dim = str(fit["name"]), fit["scheme"], fit["source"]["sites"].shape[1]
    if name.rstrip("0123456789 ") == (EQUATIONS.get(scheme) or schemes_for(dim)[scheme].title):
        name = f"{_usual(fit)}, {name}"
    if scheme in EQUATIONS:
        return {**fit, "name": name, "scheme": default_scheme(dim), "options": {}, "equation": fit["options"]}
    return {**fit, "name": name}


def _usual(content: dict[str, Any]) -> str:
    source = content["source"]
    # It takes both kinds of slash, and so the path of any system.
    return usual_name(PureWindowsPath(source["path"]), None if source["choices"] is None else source["names"][-1])
