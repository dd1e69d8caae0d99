"""Zhou and Lai's tables on type-1 meshes: Lagrange, clamped, Hermite and boundary-CT splines of least energy."""

from typing import Any

from surfacelab.engine.formula.known_functions import FUNCTIONS
from surfacelab.engine.study.convergence import Case, Study
from surfacelab.engine.study.published.figures import printed

CELLS = printed("zhou_lai")
TEST_FUNCTIONS = {
    "f1": FUNCTIONS["cubic"],
    "f2": FUNCTIONS["wave"],
    "f3": FUNCTIONS["franke"],
    "sin(5pi(x^2+y^2))": FUNCTIONS["ripples"],
}
TABLES = {
    "1a": "Most E3 values at N = 32 are known not to reproduce.",
    "2a": "Most E3 values at N = 32 are known not to reproduce.",
    "5a": "The printed gain of boundary CT over plain E3 is known not to reproduce.",
    "8": "Most of this table is known not to reproduce.",
}
_SCHEMES: dict[str, tuple[str, str, dict[str, Any]]] = {
    "Lagrange S_5^1/E2": ("Lagrange S₅¹, E2", "minimal-energy", {"degree": 5, "smoothness": 1}),
    "Lagrange S_8^2/E2": ("Lagrange S₈², E2", "minimal-energy", {"degree": 8, "smoothness": 2}),
    "Lagrange S_8^2/E3": ("Lagrange S₈², E3", "minimal-energy", {"energy": 3}),
    "Hermite S_8^2/E3": ("Hermite S₈², E3", "minimal-energy", {"energy": 3, "clamp": "all"}),
    "clamped S_8^2/E3": ("Clamped S₈², E3", "minimal-energy", {"energy": 3, "clamp": "boundary"}),
    "BCT S_7^{2,3,4}/E3": ("Boundary CT, E3", "boundary-ct", {}),
}
_AGREEMENT = 0.06
"""The E2 cells of Tables 1 and 2, which do reproduce, lie this close to the prototype's."""


def case(cell: dict[str, str]) -> Case:
    series, scheme, options = _SCHEMES[cell["scheme"]]
    return Case(
        TEST_FUNCTIONS[cell["function"]],
        series,
        scheme,
        "type-1",
        (int(cell["cells"]) + 1) ** 2,
        {**options, "guards": False},
        exact_slopes="clamp" in options,
        probes=201,
        published={"max": float(cell["paper"])},
        doubted=_doubted(cell),
    )


def study(table: str) -> Study:
    cells = sorted((cell for cell in CELLS if cell["table"] == table), key=lambda cell: cell["function"])
    return Study(
        f"Zhou and Lai, Table {table.replace('a', '(a)')}",
        tuple(map(case, cells)),
        note=f"Type-1 meshes of N × N cells, N = 4 to 32, no guards. {TABLES[table]}",
    )


def _doubted(cell: dict[str, str]) -> dict[str, str]:
    paper, prototype = float(cell["paper"]), float(cell["prototype"])
    if abs(paper / prototype - 1) <= _AGREEMENT:
        return {}
    cause = ""
    if (cell["table"], cell["function"], cell["scheme"]) == ("5a", "f3", "Lagrange S_8^2/E3"):
        cause = " The printed row is that of the clamped scheme."
    elif cell["table"] == "5a" and cell["scheme"].startswith("BCT"):
        cause = " This space gives the errors of plain E3."
    elif cell["table"] != "8" and cell["cells"] == "32":
        cause = " The paper's solver may not have converged."
    return {"max": f"Known not to reproduce: an independent prototype gives {prototype:.2e}.{cause}"}
