"""Numbers as the window shows and reads them."""

import math
import re


def to_step(value: float, step: float) -> str:
    """With as many digits as `step` needs. A UTM coordinate is written out, never as 6.08e+06."""
    digit = math.floor(math.log10(step) + 1e-9)
    value = round(value, -digit) + 0.0
    if value and (digit < -9 or abs(value) >= 1e10):
        return f"{value:.{min(max(math.floor(math.log10(abs(value))) - digit, 0), 15)}e}"
    return f"{value:.{max(-digit, 0) if digit >= -9 else 0}f}"


def as_typed(value: object) -> str:
    """What a field shows for numbers, for text that is none, or for nothing."""
    if isinstance(value, tuple):
        return ", ".join(map(as_typed, value))
    return "" if value is None else f"{value:.15g}" if isinstance(value, float) else str(value)


def typed_number(text: str) -> float | str | None:
    """A number with a decimal point or comma; None for nothing; otherwise the text, for the model to refuse."""
    text = text.strip().replace("−", "-")
    whole, comma, rest = text.partition(",")
    if comma and len(rest) == 3 and whole.lstrip("+-") not in ("", "0"):
        return text  # 1,000 could be one or a thousand
    try:
        return float(text.replace(",", ".")) if text else None
    except ValueError:
        return text


def typed_numbers(text: str) -> tuple[float, ...] | str | None:
    """Several of them. A lone comma between digits is a decimal one, so "1,5 2" are two numbers and "1,5,2" three."""
    words = re.split(r",?[\s;]+", text := text.strip().rstrip(",; "))
    numbers = [typed_number(word) for word in (text.split(",") if len(words) == 1 and text.count(",") > 1 else words)]
    known = tuple(number for number in numbers if isinstance(number, float))
    return known if len(known) == len(numbers) else text or None
