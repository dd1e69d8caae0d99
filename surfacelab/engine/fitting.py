"""The engine's front door: from arrays to a surface or a volume."""

from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from surfacelab.engine.base.errors import InputError, as_floats
from surfacelab.engine.bform.volume import Fitted
from surfacelab.engine.data.placing import placed
from surfacelab.engine.schemes.fitting import fit_scheme
from surfacelab.engine.validation.compare import Contest

AUTO = "auto"


def fit(sites: ArrayLike, values: ArrayLike | None, scheme: str | None = None, **options: Any) -> Fitted:
    """Fit a surface to (n,) values at (n, 2) sites, or a volume at (n, 3) sites (see docs/volumes.md).

    `scheme` is "clough-tocher" (the default), "kriging", "powell-sabin", "linear", "least-squares", "minimal-energy",
    "boundary-ct" or "mean-value"; docs/schemes.md lists their options. "auto" takes the winner of `compare`. Raises
    `InputError` for data or options that cannot be honoured. See the result's `notes` for what was skipped or merged.

    With "minimal-energy" and `gradients`, `values` may be None: the surface is then 0 at the first site.
    """
    if values is None:
        if scheme != "minimal-energy" or options.get("gradients") is None:
            raise InputError("values is None. Only the minimal-energy scheme can fit gradients alone.")
        values, options = np.zeros(as_floats(sites, "sites").shape[:1]), {**options, "slopes_only": True}
    if not (isinstance(scheme, str) and scheme == AUTO):
        return fit_scheme(sites, values, scheme, options)
    sites, options, _, notes = placed(as_floats(sites, "sites"), values, options)
    best = Contest(sites, values, options, quick=True).adopt(partial(fit_scheme, sites, values))
    best.notes.extend(note for note in notes if note not in best.notes)
    return best
