"""To how many decimals numbers were written."""

import numpy as np

from surfacelab.engine.base.arrays import Floats

_SAMPLE = 500


def last_decimal(numbers: Floats) -> float:
    """0.001 for numbers rounded to three decimals. 0 for those that may be exact, such as tenths or eighths."""
    sample = numbers.ravel()[:: numbers.size // _SAMPLE + 1]
    sample = sample[np.isfinite(sample)]
    noise = 4 * np.spacing(np.abs(sample).max(initial=0))

    def are_multiples(step: float) -> bool:
        return bool((np.abs(sample - np.round(sample / step) * step) <= noise).all())

    for step in 10.0 ** -np.arange(2, 10):
        if step > 100 * noise and are_multiples(step):
            return 0.0 if are_multiples(5 * step) else float(step)
    return 0.0
