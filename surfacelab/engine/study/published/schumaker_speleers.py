"""Tables 1 to 3 of Schumaker and Speleers: Hermite and bounded macro-elements on type-1 meshes."""

from surfacelab.engine.formula.known_functions import FUNCTIONS
from surfacelab.engine.schemes.registry import SCHEMES
from surfacelab.engine.study.convergence import Case, Study
from surfacelab.engine.study.published.figures import printed

CELLS = printed("schumaker_speleers")
TABLES = {"1": ("valleys", (0, None)), "2": ("raised-valleys", (0, None)), "3": ("ramp", (0, 1))}
_ELEMENTS = {"PS": "powell-sabin", "CT": "clough-tocher"}
_UNRESTRICTED = {"error_unrestricted": "max", "min": "lowest", "max": "highest"}
_RESTRICTED = {"error_restricted": "max"}


def case(table: str, element: str, bounded: bool, level: int) -> Case:
    (function, bounds), scheme = TABLES[table], _ELEMENTS[element]
    quantities = _RESTRICTED if bounded else _UNRESTRICTED
    cells = [cell for cell in CELLS if (cell["table"], cell["element"], cell["level"]) == (table, element, str(level))]
    rounded_otherwise = (table, element, bounded, level) == ("3", "PS", False, 1)
    return Case(
        FUNCTIONS[function],
        SCHEMES[scheme].title + ", bounded" * bounded,
        scheme,
        "type-1",
        (2 ** (level + 1) + 1) ** 2,
        {"split": "barycenter", "guards": False, "bounds": bounds if bounded else (None, None)},
        exact_slopes=True,
        probes=400,
        published={quantities[c["quantity"]]: float(c["paper"]) for c in cells if c["quantity"] in quantities},
        doubted={"lowest": "The lowest value is known to differ in its last digit."} if rounded_otherwise else {},
    )


def study(table: str) -> Study:
    cases = [case(table, name, bounded, level) for name in _ELEMENTS for bounded in (False, True) for level in range(7)]
    return Study(
        f"Schumaker and Speleers, Table {table}",
        tuple(cases),
        ("max", "lowest", "highest", "rms") if table == "3" else ("max", "lowest", "rms"),
        "Type-1 meshes, barycenter splits, exact slopes, no guards. Errors on a 400 × 400 grid.",
    )
