"""Numbers as the window shows and reads them."""

import math


def to_step(value: float, step: float) -> str:
    """With as many digits as `step` needs. A UTM coordinate is written out, never as 6.08e+06."""
    digit = math.floor(math.log10(step) + 1e-9)
    value = round(value, -digit) + 0.0
    if value and (digit < -9 or abs(value) >= 1e10):
        return f"{value:.{min(max(math.floor(math.log10(abs(value))) - digit, 0), 15)}e}"
    return f"{value:.{max(-digit, 0) if digit >= -9 else 0}f}"


def ticks(low: float, high: float, most: float) -> list[tuple[float, str]]:
    """At most about `most` round values in a range, with their labels. At least two, since one gives no scale."""
    from surfacelab.engine.analysis.grid import round_step  # it loads the engine, and the first screen must not wait

    most = max(most, 2.2)
    step = round_step(2.2 * (high - low) / most)
    values = _multiples(low, high, step)
    if len(values) < 2:
        while len(values) < 2 and step > (high - low) / 10:
            step = round_step(0.9 * step)
            values = _multiples(low, high, step)
        values = values[:: max(min(math.ceil(len(values) / most), len(values) - 1), 1)]
    is_tiny = max(abs(low), abs(high)) < 1e-4  # nobody can count the zeros of 0.00000002
    return [(value, f"{value:.12g}" if is_tiny else to_step(value, step)) for value in values]


def _multiples(low: float, high: float, step: float) -> list[float]:
    return [count * step for count in range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)]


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
