"""Telling numbers by earlier ones: a repeat by how far back it stood, and a new one by how far it is from a guess.

All of it is integer arithmetic on their bits, so nothing is rounded.
"""

import numpy as np

from surfacelab.engine.base.kernels import inlined, kernel

NEW_BYTES, BACK_BYTES = 8, 3
_TABLE_BITS = 20
_MIXER = np.uint64(0x9E3779B97F4A7C15)
_ONE, _SIGN = np.uint64(1), np.uint64(63)


@inlined
def _guess(bits: np.ndarray, at: int, weights: np.ndarray) -> np.uint64:
    """From the numbers before it in its row, modulo 2**64."""
    column, total = at % len(weights), np.uint64(0)
    for earlier in range(column):
        total += np.uint64(weights[column, earlier]) * bits[at - column + earlier]
    return total


@kernel
def split_repeats(bits: np.ndarray, weights: np.ndarray, new: np.ndarray, back: np.ndarray) -> int:
    """Of (n,) uint64, fill the bytes `new` (8, n) and `back` (3, n), the lowest first. Gives how many are new.

    A number is new where `back` is 0. One that has dropped out of the table counts as new again.
    With (m, m) int64 `weights`, it is told by its miss: 0, -1, 1, -2, ... as 0, 1, 2, 3, ...
    """
    latest, count = np.zeros(1 << _TABLE_BITS, np.int64), 0
    for at in range(len(bits)):
        slot = (bits[at] * _MIXER) >> np.uint64(64 - _TABLE_BITS)
        distance = at - latest[slot]
        if distance >> 8 * BACK_BYTES or bits[at - distance] != bits[at]:
            distance = 0
        latest[slot] = at
        for byte in range(BACK_BYTES):
            back[byte, at] = (distance >> 8 * byte) & 255
        if distance == 0:
            number = bits[at]
            if len(weights):
                miss = number - _guess(bits, at, weights)
                number = ~(miss << _ONE) if miss >> _SIGN else miss << _ONE
            for byte in range(NEW_BYTES):
                new[byte, count] = (number >> np.uint64(8 * byte)) & np.uint64(255)
            count += 1
    return count


@kernel
def join_repeats(new: np.ndarray, back: np.ndarray, weights: np.ndarray, bits: np.ndarray) -> bool:
    """The inverse, which fills `bits`. Gives whether `new` and `back` agree."""
    count = 0
    for at in range(len(bits)):
        distance = 0
        for byte in range(BACK_BYTES):
            distance += back[byte, at] * (1 << 8 * byte)
        if distance > at or (distance == 0 and count == new.shape[1]):
            return False
        if distance:
            bits[at] = bits[at - distance]
            continue
        number = np.uint64(0)
        for byte in range(NEW_BYTES):
            number |= np.uint64(new[byte, count]) << np.uint64(8 * byte)
        if len(weights):
            number = _guess(bits, at, weights) + (~(number >> _ONE) if number & _ONE else number >> _ONE)
        bits[at] = number
        count += 1
    return bool(count == new.shape[1])
