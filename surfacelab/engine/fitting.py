"""From arrays to a surface."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from surfacelab.engine.arrays import Ints
from surfacelab.engine.dataset import Dataset, prepare
from surfacelab.engine.errors import InputError, as_floats
from surfacelab.engine.frame import box
from surfacelab.engine.ground.placing import placed
from surfacelab.engine.mesh.region import mapped
from surfacelab.engine.options import MESHING, Options
from surfacelab.engine.progress import stage
from surfacelab.engine.schemes.bounds import numeric_bounds
from surfacelab.engine.schemes.registry import default_scheme, find_scheme
from surfacelab.engine.sparse.blas import single_threaded
from surfacelab.engine.strays import stray_cautions, stray_rows
from surfacelab.engine.surface import Surface
from surfacelab.engine.volume import Volume

AUTO = "auto"
Fitted = Surface | Volume


def fit(sites: ArrayLike, values: ArrayLike | None, scheme: str | None = None, **options: Any) -> Fitted:
    """Fit a surface to (n,) values at (n, 2) sites, or a volume at (n, 3) sites (see docs/volumes.md).

    `scheme` is "clough-tocher" (the default), "powell-sabin", "linear", "least-squares", "minimal-energy",
    "boundary-ct" or "mean-value"; docs/schemes.md lists their options. "auto" takes the winner of `compare`. Raises
    `InputError` for data or options that cannot be honoured. See the result's `notes` for what was skipped or merged.

    With "minimal-energy" and `gradients`, `values` may be None: the surface is then 0 at the first site.
    """
    if values is None:
        if scheme != "minimal-energy" or options.get("gradients") is None:
            raise InputError("values is None. Only the minimal-energy scheme can fit gradients alone.")
        values, options = np.zeros(as_floats(sites, "sites").shape[:1]), {**options, "slopes_only": True}
    return fit_lines(sites, values, scheme, options, None)


def fit_lines(
    sites: ArrayLike, values: ArrayLike, scheme: str | None, options: Mapping[str, Any], lines: Ints | None
) -> Fitted:
    """As `fit`, with messages that name each point by its line in a file."""
    sites, options, ground, notes = placed(as_floats(sites, "sites"), values, options)
    if isinstance(scheme, str) and scheme == AUTO:
        from surfacelab.engine.analysis.compare import Contest  # which itself fits

        best = Contest(sites, values, options, lines=lines).adopt(partial(fit_lines, sites, values, lines=lines))
        best.notes.extend(note for note in notes if note not in best.notes)
        return best
    dim = 3 if sites.shape[1:] == (3,) else 2
    name = default_scheme(dim) if scheme is None else scheme
    chosen = find_scheme(name, dim)
    checked = chosen.options.checked(options, name)
    stage("Checking the points")
    data = prepared(sites, values, checked, lines)
    used = np.flatnonzero(data.site_of_row >= 0)
    strays = used[stray_rows(sites if len(used) == len(sites) else sites[used])]
    data.notes[:0] = [*stray_cautions(strays, partial(data.source.name, in_full=True)), *notes]
    bounds = numeric_bounds(*getattr(checked, "bounds", (None, None)))
    with single_threaded():
        spline = chosen.build(data, checked)
    if dim == 3:
        extent = np.ravel(box(sites[used])).tolist()
        return Volume(name, data.frame, spline, data.notes, len(data.sites), tuple(extent), checked.crs)
    vertices = spline.partition.mesh.vertices
    helpers = vertices[len(data.sites) :] if np.array_equal(vertices[: len(data.sites)], data.sites) else vertices[:0]
    helpers = helpers[~np.isnan(spline.evaluate(helpers))] if spline.outline else helpers
    beyond = None if data.extrapolated is None else mapped(data.extrapolated, data.frame.to_user)
    creases = tuple(data.frame.to_user(line[:, :2]) for line in data.breaklines)
    frame, count = replace(data.frame, geographic=ground.in_degrees), len(data.sites)
    return Surface(
        name, frame, spline, data.notes, count, helpers, bounds, checked.crs, beyond, creases, checked.value_unit
    )


def prepared(sites: ArrayLike, values: ArrayLike, options: Options, lines: Ints | None) -> Dataset:
    """The data as a scheme gets them."""
    data = prepare(sites, values, options, lines)
    if all(getattr(options, name) is None for name in MESHING):
        return data
    from surfacelab.engine.boundaries.confine import confined  # which loads shapely

    return confined(data, options)
