"""The equation, its data, and the spline space in which it is solved."""

from PySide6.QtWidgets import QWidget

from surfacelab.engine.pde.equation import (
    EQUATIONS,
    HIGHEST_DEGREE,
    HIGHEST_SMOOTHNESS,
    boundary_kind,
    coefficient_names,
    default_space,
)
from surfacelab.gui.panels.equation_domain import DomainSection
from surfacelab.gui.panels.equation_entries import EntrySection
from surfacelab.gui.views.sketch import Draw
from surfacelab.gui.widgets.controls import Combo
from surfacelab.gui.widgets.layouts import FLUSH, vbox
from surfacelab.model.document.inputs import Inputs
from surfacelab.model.fitting.equations import part, presets
from surfacelab.model.jobs.workers import Crew

_FORMS = {"poisson": "−Δu = f", "elliptic": "−∇·(a∇u) = f", "biharmonic": "Δ²u = f"}
_OWN = "Your own problem"
_VALUE, _SLOPE, _KIND = "boundary.value", "boundary.normal_derivative", "boundary.kind"
_NORMAL = " It may use the outward normal: nx, ny and nz."


class EquationPanel(QWidget):
    """It takes the place of the panels for points."""

    def __init__(self, inputs: Inputs, draw: Draw, crew: Crew) -> None:
        super().__init__()
        self.equation, self.domain = EquationSection(inputs), DomainSection(inputs, draw, crew)
        self.space = SpaceSection(inputs)
        vbox(self.equation, self.domain, self.space, on=self, margins=FLUSH)


class EquationSection(EntrySection):
    def __init__(self, inputs: Inputs) -> None:
        super().__init__("1  Equation", inputs)
        preset = Combo({title: title for title in (_OWN, *presets())})
        preset.setMaxVisibleItems(preset.count())
        kind = Combo({key: f"{title}:  {_FORMS[key]}" for key, title in EQUATIONS.items()})
        edge = Combo({"dirichlet": "Value (Dirichlet)", "neumann": "Slope (Neumann)"})
        self._add(
            "title",
            "Preset",
            preset,
            "A ready problem to start from. Examples are Awanou, Lai and Wenston's.",
            wide=True,
        )
        self._add("equation", "Equation", kind, "Poisson: a membrane, or heat. Biharmonic: a thin plate.", wide=True)
        self._add_text("load", "Load f", "A formula in x, y and z, such as sin(pi*x) * y^2.")
        for name in coefficient_names(3):
            self._add_text(f"coefficients.{name}", name, "An entry of the symmetric, positive definite matrix a.")
        self._add(_KIND, "On the edge", edge, "What is given on the whole boundary.")
        self._add_text(_VALUE, "Edge value", "The solution on the boundary." + _NORMAL)
        self._add_text(_SLOPE, "Edge slope", "The outward derivative. With coefficients, the flux n·a∇u." + _NORMAL)
        about = (
            "Type a solution to test the method: the load and the boundary data are derived, and the error is shown."
        )
        self._add_text("exact", "Exact solution", about, self._set_exact)

        preset.activated.connect(lambda: self._choose_preset(preset.value))
        kind.activated.connect(lambda: self._choose_equation(kind.value))
        edge.activated.connect(lambda: self._choose_edge(edge.value))

    @property
    def _is_neumann(self) -> bool:
        kind = self.entry("equation")
        return kind != "biharmonic" and boundary_kind(kind, part(self.entries, "boundary")) == "neumann"

    def refresh(self) -> None:
        kind, is_neumann = str(self.entry("equation")).lower(), self._is_neumann
        unset = "derived" if "exact" in self.entries else "0"
        self._show("title", next((title for title, entries in presets().items() if entries == self.entries), _OWN))
        self._show("equation", kind if kind in EQUATIONS else None)
        self._show("load", self.entry("load"), placeholder=unset)
        given = part(self.entries, "coefficients")
        for name, (i, j) in coefficient_names(3).items():
            value = given.get(name, given.get(f"a{j + 1}{i + 1}"))
            self._show(f"coefficients.{name}", value, kind == "elliptic" and j < self._inputs.dim, str(int(i == j)))
        self._show(_KIND, "neumann" if is_neumann else "dirichlet", kind != "biharmonic")
        self._show(_VALUE, self.entry(_VALUE), not is_neumann or self.entry(_VALUE) is not None, unset)
        self._show(_SLOPE, self.entry(_SLOPE), is_neumann or kind == "biharmonic", unset)
        self._show("exact", self.entry("exact"), placeholder="optional")

    def _choose_preset(self, title: str) -> None:
        if title == _OWN:
            self.refresh()
        else:
            self._inputs.set_equation(f"Choose {title}", presets()[title])

    def _choose_equation(self, kind: str) -> None:
        """What the new equation cannot take is dropped. Undo brings it back."""
        old = self.entry("equation")
        changes = {
            "equation": kind,
            "coefficients": self.entry("coefficients", {"a11": "1"}) if kind == "elliptic" else None,
        }
        if kind != old and "biharmonic" in (kind, old):
            changes |= {_SLOPE: None, _KIND: None}
        if kind == "biharmonic" and self.entry("smoothness") == 0:
            changes["smoothness"] = 1
        self.change("the equation", changes)

    def _choose_edge(self, kind: str) -> None:
        if (kind == "neumann") != self._is_neumann:
            self.change("the boundary data", {_KIND: kind, _VALUE: None, _SLOPE: None})

    def _set_exact(self, text: str) -> None:
        changes: dict[str, str | None] = {"exact": text or None}
        if text and "exact" not in self.entries:
            changes |= {"load": None, _VALUE: None, _SLOPE: None, _KIND: "neumann" if self._is_neumann else None}
        self.change("the exact solution", changes)


class SpaceSection(EntrySection):
    def __init__(self, inputs: Inputs) -> None:
        super().__init__("3  Spline", inputs)
        about = "Of the polynomial pieces. For a smooth solution, raising it gains digits faster than refining does."
        self._add_count("degree", "Degree", about, 1, HIGHEST_DEGREE[2])
        about = "How many derivatives r are continuous. Full accuracy needs a degree of at least 3r + 2."
        self._add_count("smoothness", "Smoothness", about, 0, HIGHEST_SMOOTHNESS)
        self.fields["smoothness"].setPrefix("C")

    def refresh(self) -> None:
        degree, smoothness = default_space(self.entry("equation"), self._inputs.dim)
        self._show("degree", self.entry("degree", degree))
        self._show("smoothness", self.entry("smoothness", min(smoothness, self.fields["degree"].value() - 1)))
