"""Everything that a typed formula can compute, each with its derivatives."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import erf


@dataclass(frozen=True)
class Operation:
    value: Callable[..., Any]
    partials: tuple[Callable[..., Any], ...]
    """The derivative by each argument, as a function of all of them."""


def _unary(value: Callable[..., Any], derivative: Callable[..., Any]) -> Operation:
    return Operation(value, (derivative,))


def _power(a: Any, b: Any) -> Any:
    # IEEE has NaN^0 = 1^NaN = 1, which would hide an argument outside its domain.
    return np.where(np.isnan(a) | np.isnan(b), np.nan, a**b)


def _atan2_by(top: Any, a: Any, b: Any) -> Any:
    return top / np.hypot(a, b) / np.hypot(a, b)


def _share(a: Any, b: Any) -> Any:
    return np.where(a == 0, 0.0, a / np.hypot(a, b))


CONSTANTS = {"pi": np.pi, "e": np.e}
NEGATE = _unary(np.negative, lambda a: -1.0)
OPERATORS = {
    "+": Operation(np.add, (lambda a, b: 1.0, lambda a, b: 1.0)),
    "-": Operation(np.subtract, (lambda a, b: 1.0, lambda a, b: -1.0)),
    "*": Operation(np.multiply, (lambda a, b: b, lambda a, b: a)),
    "/": Operation(np.divide, (lambda a, b: 1 / b, lambda a, b: -a / b / b)),
    "^": Operation(
        _power,
        (
            lambda a, b: np.where(b == 0, 0.0, b * a ** (b - 1)),
            lambda a, b: np.where((a == 0) & (b > 0), 0.0, a**b * np.log(a)),
        ),
    ),
}
CALLS = {
    "sin": _unary(np.sin, np.cos),
    "cos": _unary(np.cos, lambda a: -np.sin(a)),
    "tan": _unary(np.tan, lambda a: 1 / np.cos(a) ** 2),
    "asin": _unary(np.arcsin, lambda a: 1 / np.sqrt(1 - a * a)),
    "acos": _unary(np.arccos, lambda a: -1 / np.sqrt(1 - a * a)),
    "atan": _unary(np.arctan, lambda a: 1 / (1 + a * a)),
    "atan2": Operation(np.arctan2, (lambda a, b: _atan2_by(b, a, b), lambda a, b: _atan2_by(-a, a, b))),
    "sinh": _unary(np.sinh, np.cosh),
    "cosh": _unary(np.cosh, np.sinh),
    "tanh": _unary(np.tanh, lambda a: 1 / np.cosh(a) ** 2),
    "exp": _unary(np.exp, np.exp),
    "log": _unary(np.log, lambda a: 1 / a),
    "ln": _unary(np.log, lambda a: 1 / a),
    "log2": _unary(np.log2, lambda a: 1 / (a * np.log(2))),
    "log10": _unary(np.log10, lambda a: 1 / (a * np.log(10))),
    "sqrt": _unary(np.sqrt, lambda a: 0.5 / np.sqrt(a)),
    "cbrt": _unary(np.cbrt, lambda a: 1 / (3 * np.cbrt(a) ** 2)),
    "hypot": Operation(np.hypot, (_share, lambda a, b: _share(b, a))),
    "erf": _unary(erf, lambda a: 2 / np.sqrt(np.pi) * np.exp(-a * a)),
    "abs": _unary(np.abs, np.sign),
    "sign": _unary(np.sign, lambda a: 0.0),
    "floor": _unary(np.floor, lambda a: 0.0),
    "ceil": _unary(np.ceil, lambda a: 0.0),
    "min": Operation(np.minimum, (lambda a, b: 1.0 * (a <= b), lambda a, b: 1.0 * (a > b))),
    "max": Operation(np.maximum, (lambda a, b: 1.0 * (a >= b), lambda a, b: 1.0 * (a < b))),
}
CHAINED = ("min", "max")
"""These take any number of arguments from two up."""
