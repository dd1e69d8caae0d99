"""How much work a fit is. It is estimated, not timed, so that what is planned from it is the same on every machine."""

from collections.abc import Mapping
from typing import Any


def effort(scheme: str, options: Mapping[str, Any], count: int) -> float:
    """Of fitting `count` sites, in units of roughly a second."""
    degree = options.get("degree") or (8 if options.get("energy") == 3 else 5)
    if scheme == "least-squares":
        triangles = 2 * options["cells"] ** 2 if options.get("cells") else min(max(count / 4, 72), 5_000)
        solves = 1 if isinstance(options.get("penalty"), float | int) else 3
        return 0.02 + 3e-4 * triangles * solves * (degree / 5) ** 3 + 5e-6 * count
    if scheme == "minimal-energy":
        pieces = {"clough-tocher": 3, "powell-sabin": 6}.get(options.get("partition", ""), 1)
        return 0.02 + 1e-3 * count * pieces * (degree / 5) ** 3
    if scheme == "boundary-ct":
        return 0.1 + 1e-2 * count
    return 0.003 + (3e-6 if scheme == "linear" else 1e-5) * count
