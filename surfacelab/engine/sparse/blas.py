"""The dense steps of the factorisation, by SciPy's BLAS and LAPACK.

SciPy's Python wrappers copy a part of a matrix and hold the GIL, which would freeze the window. The C entry points that
it publishes for Cython do neither.
"""

import ctypes
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

from scipy.linalg import cython_blas, cython_lapack
from threadpoolctl import ThreadpoolController

from surfacelab.engine.base.arrays import Floats


def _routine(module: Any, name: str, arguments: int) -> Any:
    capsule = module.__pyx_capi__[name]
    name_of = ctypes.PYFUNCTYPE(ctypes.c_char_p, ctypes.py_object)(("PyCapsule_GetName", ctypes.pythonapi))
    opener = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)
    address = opener(("PyCapsule_GetPointer", ctypes.pythonapi))(capsule, name_of(capsule))
    return ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * arguments)(address)


_potrf = _routine(cython_lapack, "dpotrf", 5)
_trsm = _routine(cython_blas, "dtrsm", 11)
_syrk = _routine(cython_blas, "dsyrk", 10)
_ONE, _MINUS_ONE = ctypes.byref(ctypes.c_double(1.0)), ctypes.byref(ctypes.c_double(-1.0))


_controller = cache(ThreadpoolController)
_limits: list[Any] = []
_lock = threading.Lock()


@contextmanager
def single_threaded() -> Iterator[None]:
    """On many small matrices BLAS's threads gain nothing, and on a busy machine they lose tenfold or more."""
    with _lock:
        _limits.append(_controller().limit(limits=1, user_api="blas"))
        _yield_control()
    try:
        yield
    finally:
        with _lock:
            _limits.pop().restore_original_limits()
            _yield_control()


def _yield_control() -> None:
    """threadpoolctl ignores all threads but the first to set a limit, until that one ends or leaves a `with` block."""
    with _controller().limit(limits=None):
        pass


def eliminate(front: Floats, first: int, count: int) -> bool:
    """Factor `count` rows of a symmetric matrix, kept in its upper triangle, and update the rows after them.

    False if the matrix is not positive definite.
    """
    size, failure = len(front), ctypes.c_int(0)
    stride, width, rest = (ctypes.byref(ctypes.c_int(n)) for n in (size, count, size - first - count))
    corner = front.ctypes.data + 8 * first * (size + 1)
    _potrf(b"L", width, corner, stride, ctypes.byref(failure))
    if not failure.value and first + count < size:
        panel = corner + 8 * count
        _trsm(b"R", b"L", b"T", b"N", rest, width, _ONE, corner, stride, panel, stride)
        _syrk(b"L", b"N", rest, width, _MINUS_ONE, panel, stride, _ONE, corner + 8 * count * (size + 1), stride)
    return not failure.value
