"""Finding points by their codes."""

import fnmatch
import re
from collections import Counter

import numpy as np

from surfacelab.engine.base.arrays import Flags
from surfacelab.io.reading.points import Texts

_MOST_OFFERED = 300


def common_codes(codes: Texts) -> list[str]:
    counts = Counter(code.strip() for code in codes.tolist())
    return sorted((code for code, _ in counts.most_common(_MOST_OFFERED) if code), key=str.casefold)


def with_code(codes: Texts, pattern: str) -> Flags:
    """In either case, and with any words after it. * stands for any letters, and ? for one."""
    plain = pattern.strip().replace("[", "[[]")
    wanted = re.compile("|".join(map(fnmatch.translate, (plain, f"{plain} *"))), re.IGNORECASE)
    every = codes.tolist()
    matching = {code for code in {*every} if wanted.match(code.strip())}
    return np.fromiter(map(matching.__contains__, every), bool, len(every))
