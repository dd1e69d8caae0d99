"""Making a surface of a project, whatever its source: points, an equation or other surfaces."""

from collections.abc import Sequence

from surfacelab.engine.base.errors import InputError
from surfacelab.engine.bform.volume import Fitted
from surfacelab.model.fitting.equations import in_words, solve
from surfacelab.model.fitting.fit import fit_points
from surfacelab.model.fitting.setup import DERIVATIONS, Setup
from surfacelab.model.points.sheet import Sheet


def make_surface(sheet: Sheet, setup: Setup, parents: Sequence[Fitted | None] = ()) -> Fitted:
    """`parents` are the surfaces of `setup.parents`, with None for one that is gone or has no fit."""
    if setup.derivation is not None:
        if any(parent is None for parent in parents):
            raise InputError("A surface that this one is made from has been removed, or has no fit.")
        return DERIVATIONS[setup.derivation].make(*parents)
    if setup.equation is None:
        return fit_points(sheet.points, setup.scheme, setup.options)
    try:
        return solve(dict(setup.equation))
    except InputError as refusal:
        raise InputError(in_words(str(refusal))) from None
