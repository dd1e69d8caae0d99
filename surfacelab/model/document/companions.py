"""The visible surfaces that are drawn along with the current one, and why the rest are not."""

from surfacelab.engine.base.arrays import Floats
from surfacelab.model.document.document import Document
from surfacelab.model.document.entry import Entry
from surfacelab.model.drawing.companion import Companion, companion, sparse_wires
from surfacelab.model.drawing.scene import Scene
from surfacelab.model.jobs.events import Event
from surfacelab.model.jobs.workers import Crew

COLOURS = "#e07b1a", "#d9508f", "#9670db", "#a0643c", "#858c99", "#d9483b", "#a39414", "#1aa7b8"
"""By place in the list. The first are the farthest from the usual colour scale, and each suits both themes."""


class Companions:
    def __init__(self, document: Document, crew: Crew) -> None:
        self._surfaces, self._fits, self._worker = document.surfaces, document.fits, crew.hire()
        self._inputs, self._fitter = document.inputs, document.fitter
        self.shown: dict[Entry, Companion] = {}
        self.left_out: dict[Entry, str] = {}
        """With the reason."""
        self.wires: dict[Entry, Floats] = {}
        """They stand in for those that are shown, while a point is dragged."""
        self._made: dict[Entry, tuple[Scene, Companion]] = {}
        """With the entry's own scene at that time. Hidden ones stay, so that they come back at once."""
        self._listed = self._surfaces.entries
        self._basis: object = None
        self._asked: object = None
        self._told: object = None
        self.changed = Event()

        self._fitter.scene_changed.connect(self._follow, first=True)
        self._fits.changed.connect(self._follow)

    def colour_of(self, entry: Entry) -> str:
        return COLOURS[self._listed.index(entry) % len(COLOURS)]

    @property
    def notes(self) -> list[str]:
        """For the user."""
        notes = [note for other in self.shown.values() for note in other.notes]
        reasons = self.left_out if self._inputs.dim == 2 else {}
        groups = [
            f"{', '.join(entry.name for entry in reasons if reasons[entry] == reason)}: {reason.rstrip('.')}."
            for reason in dict.fromkeys(reasons.values())
        ]
        return notes + [f"Not in the 3D view or the profile — {' '.join(groups)}"] * bool(groups)

    def _follow(self) -> None:
        if self._inputs.is_dragging:
            return
        current, main = self._surfaces.current, self._fitter.scene
        ground = main and main.surface and main.surface.ground
        basis = current, ground and (current.sheet.source, ground.crs, ground.value_unit, ground.up, ground.in_degrees)
        if basis != self._basis:
            self._basis, self._made, self.wires = basis, {}, {}
        others = [
            (entry, entry.name, scene, entry.setup.derivation == current.setup.derivation)
            for entry in self._surfaces.peers
            if entry.visible and self._fits.of(entry.key) and (scene := entry.outcome.scene) and current.sheet.dim == 2
        ]

        def work() -> dict[Entry, tuple[Scene, Companion, Floats]]:
            assert main is not None
            made = {entry: (own, companion(main, own, name, is_alike)) for entry, name, own, is_alike in others}
            return {entry: (own, other, sparse_wires(other.scene)) for entry, (own, other) in made.items()}

        def done(made: dict[Entry, tuple[Scene, Companion, Floats]]) -> None:
            for entry, (own, other, wires) in made.items():
                self._made[entry], self.wires[entry] = (own, other), wires
            if not self._inputs.is_dragging:
                self._tell()

        if (main, others) != self._asked:
            self._asked = main, others
            self._worker.cancel()
            if ground and others:
                self._worker.start(work, done)
        self._tell()

    def _tell(self) -> None:
        current, entries = self._surfaces.current, self._surfaces.entries
        self._made = {entry: made for entry, made in self._made.items() if entry in entries}
        self.wires = {entry: self.wires[entry] for entry in self._made}
        self.shown, self.left_out, self._listed = {}, {}, entries
        for entry in (entry for entry in entries if entry.visible and entry is not current):
            own, other = self._made.get(entry, (None, None))
            if 3 in (entry.sheet.dim, current.sheet.dim):
                self.left_out[entry] = "a volume is drawn alone"
            elif other is not None and other.reason:
                self.left_out[entry] = other.reason
            elif other is not None and own is entry.outcome.scene and self._fits.of(entry.key):
                self.shown[entry] = other
        state = self.shown, self.left_out, [entry.name for entry in entries]
        if state != self._told:
            self._told = state
            self.changed.emit()
