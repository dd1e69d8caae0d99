"""Names for the array types. Each function gives the shapes in its docstring."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Flags = NDArray[np.bool_]
Index = int | np.integer[Any]
"""In a kernel, an unsigned index saves the test for a negative one."""
