"""Names for the array types. Each function gives the shapes in its docstring."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Flags = NDArray[np.bool_]
Index = int | np.integer[Any]
"""In a kernel, an unsigned index saves the test for a negative one."""


def unsigned(numbers: Ints) -> Ints:
    """Numbers of vertices or sides as such indices. Contiguous int32 are not copied."""
    return np.ascontiguousarray(numbers, np.int32).view(np.uint32)
