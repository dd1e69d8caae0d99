"""Typed formulas. The text is never run as code: it is parsed into a list of steps from `operations`."""

import difflib
import re
from dataclasses import dataclass
from math import factorial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from surfacelab.engine.base.arrays import Floats
from surfacelab.engine.base.errors import InputError, as_floats, counted, listed
from surfacelab.engine.base.progress import check_cancel
from surfacelab.engine.formula.operations import CALLS, CHAINED, CONSTANTS, NEGATE, OPERATORS, Operation
from surfacelab.engine.formula.taylor import applied, line, terms_of

MOST_CHARACTERS = 1_000
MOST_DEPTH = 40
_CHUNK = 32_768
_TOKEN = re.compile(
    r"(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)"
    r"|(?P<name>[A-Za-z_][A-Za-z_0-9]*|π)"
    r"|(?P<sign>\*\*|[-+*/^(),−×·])"
    r"|(?P<other>\S)"
)
_SPELLINGS = {"**": "^", "−": "-", "×": "*", "·": "*", "π": "pi", "arcsin": "asin", "arccos": "acos", "arctan": "atan"}

Step = float | str | Operation
"""Push a number, push a variable, or replace the top of the stack by an operation on it."""


class Formula:
    """A function of (..., len(variables)) points. It is NaN wherever it has no finite, real value."""

    def __init__(self, text: str, variables: tuple[str, ...] = ("x", "y")) -> None:
        if len(text) > MOST_CHARACTERS:
            raise InputError(f"The formula has {len(text):,} characters. Shorten it to {MOST_CHARACTERS:,}.")
        if not text.strip():
            raise InputError("Type a formula, such as sin(pi*x) * y^2.")
        self.text, self.variables = " ".join(text.split()), variables
        self._steps = _Parser(text, variables).parse()

    def __call__(self, points: ArrayLike) -> Floats:
        """(..., dim) -> (...)"""
        return self.derivative(points, np.zeros(len(self.variables)), 0)

    def gradient(self, points: ArrayLike) -> Floats:
        """(..., dim) -> (..., dim), exact to rounding."""
        return np.stack([self.derivative(points, axis, 1) for axis in np.eye(len(self.variables))], axis=-1)

    def derivative(self, points: ArrayLike, direction: Floats, order: int) -> Floats:
        """(..., dim) -> (...) the derivative of that order along a (dim,) vector, exact to rounding."""
        places, dim = as_floats(points, "points"), len(self.variables)
        if places.shape[-1:] != (dim,):
            raise InputError(f"points must have shape (m, {dim}), not {places.shape}.")
        rows = places.reshape(-1, dim)
        result = np.empty(len(rows))
        with np.errstate(all="ignore"):
            for start in range(0, len(rows), _CHUNK):
                check_cancel()
                part = slice(start, start + _CHUNK)
                lines = [line(at, step, order) for at, step in zip(rows[part].T, direction, strict=True)]
                terms = terms_of(self._run(lines), order)
                result[part] = np.where(np.isfinite(terms[0]), terms[order] * factorial(order), np.nan)
        result[~np.isfinite(result)] = np.nan
        return result.reshape(places.shape[:-1])

    def _run(self, variables: list[Any]) -> Any:
        stack: list[Any] = []
        for step in self._steps:
            if isinstance(step, Operation):
                count = len(step.partials)
                stack[-count:] = [applied(step, stack[-count:])]
            else:
                stack.append(variables[self.variables.index(step)] if isinstance(step, str) else np.float64(step))
        return stack[0]


@dataclass(frozen=True)
class _Token:
    kind: str
    typed: str
    place: int

    @property
    def text(self) -> str:
        return _SPELLINGS.get(self.typed.lower(), self.typed.lower())

    def __str__(self) -> str:
        shown = self.typed if len(self.typed) <= 20 else self.typed[:20] + "…"
        return f"{shown!r} at character {self.place}"


class _Parser:
    """Recursive descent with Python's precedence: -x^2 is -(x^2), and x^y^2 is x^(y^2)."""

    def __init__(self, text: str, variables: tuple[str, ...]) -> None:
        tokens = [_Token(str(match.lastgroup), match[0], match.start() + 1) for match in _TOKEN.finditer(text)]
        self._tokens = [_Token("end", "", len(text) + 1), *reversed(tokens)]
        self._last = tokens[-1]
        self._variables = variables
        self._steps: list[Step] = []
        self._depth = 0
        for token in tokens:
            if token.kind == "other":
                hint = "Type only what follows it." if token.text == "=" else "Use + - * / ^ and round brackets."
                raise InputError(f"{token} cannot be part of a formula. {hint}")

    def parse(self) -> list[Step]:
        self._sum()
        if self._next.kind != "end":
            raise self._unexpected()
        return self._steps

    @property
    def _next(self) -> _Token:
        return self._tokens[-1]

    def _take(self, *signs: str) -> _Token | None:
        return self._tokens.pop() if self._next.text in signs else None

    def _sum(self) -> None:
        self._product()
        while sign := self._take("+", "-"):
            self._product()
            self._steps.append(OPERATORS[sign.text])

    def _product(self) -> None:
        self._signed_power()
        while sign := self._take("*", "/"):
            self._signed_power()
            self._steps.append(OPERATORS[sign.text])

    def _signed_power(self) -> None:
        if self._depth > MOST_DEPTH:
            raise InputError(f"The formula is nested over {MOST_DEPTH} deep at character {self._next.place}.")
        self._depth += 1
        if sign := self._take("+", "-"):
            self._signed_power()
            self._steps += [NEGATE] * (sign.text == "-")
        else:
            self._operand()
            if self._take("^"):
                self._signed_power()
                self._steps.append(OPERATORS["^"])
        self._depth -= 1

    def _operand(self) -> None:
        token = self._tokens.pop()
        if token.kind == "end":
            raise InputError(f"The formula ends too soon, after {self._last}.")
        if token.kind == "number":
            if not np.isfinite(float(token.text)):
                raise InputError(f"{token} is too large a number.")
            self._steps.append(float(token.text))
        elif token.text == "(":
            self._sum()
            self._close(token)
        elif token.kind == "sign":
            raise InputError(f"A number or a name is missing before {token}.")
        elif token.text in self._variables:
            self._steps.append(token.text)
        elif token.text in CONSTANTS:
            self._steps.append(CONSTANTS[token.text])
        elif token.text in CALLS:
            self._call(token)
        else:
            raise InputError(f"{token} is not a known name. {self._hint(token.text)}")

    def _call(self, name: _Token) -> None:
        if not (bracket := self._take("(")):
            raise InputError(f"{name} needs brackets, as in {name.text}(…).")
        operation, count = CALLS[name.text], 1
        self._sum()
        while self._take(","):
            self._sum()
            count += 1
            self._steps += [operation] * (name.text in CHAINED)
        self._close(bracket)
        if name.text not in CHAINED:
            if count != len(operation.partials):
                raise InputError(f"{name} takes {counted(len(operation.partials), 'argument')}, not {count}.")
            self._steps.append(operation)
        elif count < 2:
            raise InputError(f"{name} takes 2 or more arguments, not 1.")

    def _close(self, bracket: _Token) -> None:
        if self._next.kind == "end":
            raise InputError(f"{bracket} is never closed.")
        if not self._take(")"):
            raise self._unexpected()

    def _unexpected(self) -> InputError:
        if self._next.text == ")":
            return InputError(f"{self._next} closes nothing.")
        if self._next.text == ",":
            return InputError(f"{self._next} separates no arguments. Write decimals with a point.")
        return InputError(f"An operator is missing before {self._next}. Write * to multiply.")

    def _hint(self, name: str) -> str:
        if set(name) <= set("".join(self._variables)):
            return f"Did you mean {'*'.join(name[:20])}?"
        if close := difflib.get_close_matches(name, [*CALLS, *CONSTANTS], 1, 0.7):
            return f"Did you mean {close[0]}?"
        if self._next.text == "(":
            return f"The functions are {', '.join(CALLS)}."
        return f"Use {listed(self._variables, len(self._variables))}."
