"""Compiled loops, run over chunks in threads.

A kernel calls only kernels of its own file: numba's cache does not notice a change in another file.
"""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar, cast

import numba

from surfacelab.engine.progress import advance

F = TypeVar("F", bound=Callable[..., Any])

THREADS = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def kernel(function: F) -> F:
    """Compile with strict IEEE arithmetic and without the GIL."""
    return cast(F, numba.njit(cache=True, nogil=True, error_model="numpy")(function))


def reordering_kernel(function: F) -> F:
    """As `kernel`, but sums may be reordered and fused, which lets them vectorise. Not for geometric tests."""
    flags = {"reassoc", "contract", "nsz"}
    return cast(F, numba.njit(cache=True, nogil=True, error_model="numpy", fastmath=flags)(function))


def inlined(function: F) -> F:
    """A part of a kernel. Inlining spares the reference counting of the arrays that it is passed."""
    return cast(F, numba.njit(inline="always", error_model="numpy")(function))


def run_chunks(work: Callable[..., None], count: int, *arguments: Any, chunk: int = 32_768) -> None:
    """Call `work(start, stop, *arguments)` over `range(count)`, with progress and a chance to cancel per chunk."""
    if count <= chunk:
        work(0, count, *arguments)
        advance(1.0)
        return
    # A pool per call costs 0.1 ms, and leaves no threads to break a later fork.
    pool = ThreadPoolExecutor(THREADS)
    try:
        jobs = [pool.submit(work, start, min(start + chunk, count), *arguments) for start in range(0, count, chunk)]
        for done, job in enumerate(jobs, 1):
            job.result()
            advance(done / len(jobs))
    finally:
        pool.shutdown(cancel_futures=True)
