"""From arrays to a surface."""

from collections.abc import Mapping
from typing import Any

from numpy.typing import ArrayLike

from surfacelab.engine.arrays import Ints
from surfacelab.engine.dataset import prepare
from surfacelab.engine.progress import stage
from surfacelab.engine.schemes.bounds import numeric_bounds
from surfacelab.engine.schemes.registry import DEFAULT_SCHEME, find_scheme
from surfacelab.engine.surface import Surface


def fit(sites: ArrayLike, values: ArrayLike, scheme: str | None = None, **options: Any) -> Surface:
    """Fit a surface to (n,) values at (n, 2) sites.

    `scheme` is "clough-tocher" (the default), "powell-sabin" or "linear"; docs/schemes.md lists their options. Raises
    `InputError` for data or options that cannot be honoured. See the result's `notes` for what was skipped or merged.
    """
    return fit_lines(sites, values, scheme, options, None)


def fit_lines(
    sites: ArrayLike, values: ArrayLike, scheme: str | None, options: Mapping[str, Any], lines: Ints | None
) -> Surface:
    """As `fit`, with messages that name each point by its line in a file."""
    name = DEFAULT_SCHEME if scheme is None else scheme
    chosen = find_scheme(name)
    checked = chosen.options.checked(options, name)
    stage("Checking the points")
    data = prepare(sites, values, checked, lines)
    bounds = numeric_bounds(*getattr(checked, "bounds", (None, None)))
    return Surface(name, data.frame, chosen.build(data, checked), data.notes, len(data.sites), bounds)
