"""Feng and Song's mean errors on Franke's function: order 0 from Table 2, and exact slopes from Table 3."""

from surfacelab.engine.formula.known_functions import FUNCTIONS
from surfacelab.engine.study.convergence import Case, Study
from surfacelab.engine.study.published.figures import printed

CELLS = printed("feng_song")


def case(cell: dict[str, str]) -> Case:
    order = int(cell["order"])
    return Case(
        FUNCTIONS["franke"],
        f"Mean value, order {order}",
        "mean-value",
        "random",
        int(cell["points"]),
        {"order": order, "guards": False},
        exact_slopes=order > 0,
        probes=50,
        draws=11,
        published={"mean": float(cell["paper"])},
    )


def study() -> Study:
    return Study(
        "Feng and Song, mean errors",
        tuple(map(case, CELLS)),
        ("mean", "max", "rms"),
        "Medians of 11 random draws. The paper's own points are unknown, so its means reproduce only to about 20%, "
        "and its maxima not at all.",
    )
