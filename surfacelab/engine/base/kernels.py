"""Compiled loops, run over chunks in threads.

A kernel calls only kernels of its own file, and the primitives here and in `lanes`. It may also read imported
numbers and arrays. The cache would not notice a change in anything else: see `_fingerprint`.
"""

import hashlib
import os
import sys
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from contextvars import copy_context
from functools import cache
from io import BytesIO
from itertools import pairwise
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from llvmlite import ir
from numba.core import caching, cgutils, event
from numba.extending import intrinsic

from surfacelab.engine.base.progress import advance, aside

F = TypeVar("F", bound=Callable[..., Any])

COMPILING = "Compiling for this computer (first use only)"
THREADS = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class _CompileNotice(event.Listener):
    """Explains the wait when a kernel is not in the cache."""

    def __init__(self) -> None:
        self._depth = 0  # numba compiles under one lock, and nests

    def on_start(self, _: Any) -> None:
        self._depth += 1
        aside(COMPILING)

    def on_end(self, _: Any) -> None:
        self._depth -= 1
        if not self._depth:
            aside(None)


event.register("numba:compile", _CompileNotice())


@cache
def _digest(path: Path) -> bytes:
    return hashlib.sha256(path.read_bytes()).digest()


def _fingerprint(function: Callable[..., Any]) -> str:
    """Of what is compiled into a kernel from other files: the flags and primitives, and its module's constants.

    numba watches only the kernel's own file, and in a bundle only the executable, which holds none of our code.
    """
    files = [Path(__file__), Path(__file__).with_name("lanes.py")]
    if getattr(sys, "frozen", False):
        files.append(Path(function.__globals__["__file__"]))
    digest = hashlib.sha256(b"".join(map(_digest, files)))
    for name, value in function.__globals__.items():
        # No kernel reads THREADS, and it may differ from one start to the next.
        if name != "THREADS" and isinstance(value, int | float | np.number | np.ndarray):
            digest.update(repr(np.asarray(value).tolist()).encode())
    return digest.hexdigest()[:8]


class _CheckedFiles(caching.IndexDataCacheFile):
    """A kernel's files in the cache. Each ends in a checksum, as damaged machine code might run and be wrong.

    One that is damaged counts as missing, so the kernel is compiled again and the file replaced.
    """

    def load(self, key: Any) -> Any:
        # The index may name a file that another process filled, or an old one that could not be replaced.
        made_for, code = super().load(key) or (None, None)
        return code if made_for == (self._source_stamp, key) else None

    def save(self, key: Any, data: Any) -> None:
        super().save(key, ((self._source_stamp, key), data))

    def _load_index(self) -> Any:
        return super()._load_index() if _is_whole(self._index_path) else {}

    def _load_data(self, name: str) -> Any:
        return super()._load_data(name) if _is_whole(self._data_path(name)) else None

    @contextmanager
    def _open_for_write(self, filepath: str) -> Iterator[BytesIO]:
        yield (content := BytesIO())
        with super()._open_for_write(filepath) as file:
            file.write(content.getvalue() + hashlib.sha256(content.getvalue()).digest())


def _is_whole(path: str) -> bool:
    try:
        content = Path(path).read_bytes()
    except OSError:
        return False
    return hashlib.sha256(content[:-32]).digest() == content[-32:]


class _Cache(caching.FunctionCache):
    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        stamp = self._impl.locator.get_source_stamp()
        self._cache_file = _CheckedFiles(self.cache_path, self._impl.filename_base, stamp)

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(OSError):  # a full disk costs only another compilation at the next start
            super().save_overload(sig, data)


def _compiled(function: F, **options: Any) -> F:
    """numba caches beside the source or, if that is read-only, in the user's cache folder."""
    cached: Any = caching.NullCache()
    with suppress(OSError, RuntimeError):  # there is no source, or neither folder can be written
        function.__qualname__ += f"_{_fingerprint(function)}"  # which names its files in the cache
        cached = _Cache(function)
    compiled = numba.njit(nogil=True, error_model="numpy", **options)(function)
    compiled._cache = cached
    return cast(F, compiled)


def kernel(function: F) -> F:
    """Compile with strict IEEE arithmetic and without the GIL."""
    return _compiled(function)


def bare_kernel(function: F) -> F:
    """As `kernel`, for one that makes no arrays. It counts no references, which an inner loop would feel."""
    return _compiled(function, _nrt=False)


def reordering_kernel(function: F) -> F:
    """As `kernel`, but sums may be reordered and fused, which lets them vectorise. Not for geometric tests."""
    flags = {"reassoc", "contract", "nsz"}
    return _compiled(function, fastmath=flags)


def fused_kernel(function: F) -> F:
    """As `bare_kernel`, but a product and a sum may be fused into one step. Not for geometric tests."""
    return _compiled(function, _nrt=False, fastmath={"contract"})


def inlined(function: F) -> F:
    """A part of a kernel, compiled into it."""
    return cast(F, numba.njit(inline="always", error_model="numpy")(function))


@intrinsic
def prefetch(typing_context: Any, array: Any, row: Any) -> Any:
    """In a kernel, `prefetch(array, row)` starts to load a short row into the cache. Any row number is safe."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        view = context.make_array(array)(context, builder, arguments[0])
        stride = builder.extract_value(view.strides, 0)
        offset = builder.mul(context.cast(builder, arguments[1], row, numba.intp), stride)
        word = ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, word, word, word])
        hint = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        last = builder.sub(stride, stride.type(1))
        for place in (offset, builder.add(offset, builder.lshr(last, stride.type(1))), builder.add(offset, last)):
            builder.call(
                hint, [cgutils.pointer_add(builder, view.data, place, cgutils.voidptr_t), *map(word, (0, 3, 1))]
            )
        return context.get_dummy_value()

    return numba.void(array, row), generate


def run_chunks(work: Callable[..., None], count: int, *arguments: Any, chunk: int = 32_768) -> None:
    """Call `work(start, stop, *arguments)` over `range(count)`, with progress and a chance to cancel per chunk."""
    if count <= chunk:
        work(0, count, *arguments)
        advance(1.0)
        return
    # A pool per call costs 0.1 ms, and leaves no threads to break a later fork.
    pool = ThreadPoolExecutor(THREADS)
    try:
        # Equal shares in pairs, so that no thread is left to finish alone. They are the same on every computer.
        parts = min(-(-count // (2 * chunk)) * 2, count)
        spans = pairwise(count * part // parts for part in range(parts + 1))
        jobs = [pool.submit(copy_context().run, work, *span, *arguments) for span in spans]
        for done, job in enumerate(jobs, 1):
            job.result()
            advance(done / len(jobs))
    finally:
        pool.shutdown(cancel_futures=True)
