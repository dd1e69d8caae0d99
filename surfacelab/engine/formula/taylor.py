"""Derivatives of any order, by carrying a truncated power series through each operation.

The series of a result follows from those of the operation's partial derivatives, one order lower. numpy's functions
are redirected here, so the partial derivatives in `operations` serve for numbers and for series alike.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from surfacelab.engine.formula.operations import CALLS, NEGATE, OPERATORS, Operation

_BY_FUNCTION = {known.value: known for known in (NEGATE, *OPERATORS.values(), *CALLS.values())}
_BY_FUNCTION[np.power] = OPERATORS["^"]


class Series(NDArrayOperatorsMixin):
    """terms[0] + terms[1] t + terms[2] t² + ..., with at least two terms. A constant is a plain array instead."""

    def __init__(self, terms: Sequence[Any]) -> None:
        self.terms = terms

    def __array_ufunc__(self, function: Any, method: str, *arguments: Any, **_: Any) -> Any:
        if function in _BY_FUNCTION:
            return applied(_BY_FUNCTION[function], arguments)
        return function(*(terms_of(argument, 0)[0] for argument in arguments))  # a comparison

    def __array_function__(self, function: Any, types: Any, arguments: Any, keywords: Any) -> Any:
        if function is not np.where:
            return NotImplemented
        order = len(self.terms) - 1
        pairs = zip(terms_of(arguments[1], order), terms_of(arguments[2], order), strict=True)
        return Series([np.where(arguments[0], *pair) for pair in pairs])


def line(start: Any, step: float, order: int) -> Any:
    """start + step t"""
    return Series([start, step, *[0.0] * (order - 1)]) if step and order else start


def terms_of(value: Any, order: int) -> Sequence[Any]:
    return value.terms[: order + 1] if isinstance(value, Series) else [value, *[0.0] * order]


def applied(operation: Operation, arguments: Sequence[Any]) -> Any:
    order = max(len(argument.terms) - 1 if isinstance(argument, Series) else 0 for argument in arguments)
    value = operation.value(*(terms_of(argument, 0)[0] for argument in arguments))
    if not order:
        return value
    terms = [value, *[0.0] * order]
    shorter = [
        Series(argument.terms[:-1]) if order > 1 and isinstance(argument, Series) else terms_of(argument, 0)[0]
        for argument in arguments
    ]
    for argument, partial in zip(arguments, operation.partials, strict=True):
        if isinstance(argument, Series):
            outer, inner = terms_of(partial(*shorter), order - 1), argument.terms
            for k in range(1, order + 1):
                terms[k] = terms[k] + sum(j / k * _times(outer[k - j], inner[j]) for j in range(1, k + 1))
    return Series(terms)


def _times(a: Any, b: Any) -> Any:
    # Zero times an infinite slope counts as zero, so that sqrt(max(0, x)) is level where x < 0.
    product = a * b
    return np.where((a == 0) | (b == 0), 0.0, product) if np.isnan(product).any() else product
