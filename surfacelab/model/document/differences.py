"""The difference of two surfaces, as an entry that is named after them."""

import re
from dataclasses import replace
from pathlib import Path
from weakref import WeakKeyDictionary

from surfacelab.model.document.entry import Entry
from surfacelab.model.document.fits import Fits
from surfacelab.model.document.surfaces import Surfaces
from surfacelab.model.drawing.colouring import Colouring
from surfacelab.model.fitting.setup import DIFFERENCE, Setup
from surfacelab.model.points.sheet import Sheet, blank_sheet


class Differences:
    def __init__(self, surfaces: Surfaces, fits: Fits) -> None:
        self._surfaces = surfaces
        self._usual_names = WeakKeyDictionary[Entry, str]()
        fits.changed.connect(self._follow_names, first=True)

    def show(self, existing: Entry, design: Entry) -> None:
        """Make it current, and add it first unless it is there."""
        setup = Setup(derivation=DIFFERENCE, parents=(existing.key, design.key))
        for entry in self._surfaces.entries:
            if (entry.setup.derivation, entry.setup.parents) == (setup.derivation, setup.parents):
                self._surfaces.choose(entry)
                return
        source = existing.sheet.source
        blank = blank_sheet(2, "depth", Path(f"{source.path.stem}-difference")).source
        sheet = Sheet.of(replace(blank, names=(*source.names[:2], "depth")))
        name = _usual_name(existing, design)
        self._surfaces.add(Entry(sheet, setup, colouring=Colouring("depth"), name=name, visible=False))

    def _follow_names(self) -> None:
        """A name that the user gave stays."""
        for entry in self._surfaces.entries:
            parents = [*filter(None, map(self._surfaces.find, entry.setup.parents))]
            if entry.setup.derivation == DIFFERENCE and len(parents) == 2:
                usual = _usual_name(*parents)
                before, self._usual_names[entry] = self._usual_names.get(entry, usual), usual
                if before != usual and entry.name.startswith(before):
                    entry.name = self._surfaces.free_name(usual + entry.name.removeprefix(before), entry)


def _usual_name(existing: Entry, design: Entry) -> str:
    """Without their columns, if they can be told apart so."""
    names = existing.name, design.name
    short = [re.sub(r" \([^()]*\)$", "", name) for name in names]
    return " − ".join(names if short[0] == short[1] else short)
