"""How the benchmarks measure time and memory."""

import subprocess
import sys
import time
from collections.abc import Callable
from typing import Any


def timed(work: Callable[..., Any], *arguments: Any) -> float:
    start = time.perf_counter()
    work(*arguments)
    return time.perf_counter() - start


def best(work: Callable[[], Any], repeats: int) -> float:
    return min(timed(work) for _ in range(repeats))


def peak_memory(benchmark: str, *arguments: object) -> str:
    """Of a process that does nothing else. Given `--memory` and the arguments, it prints `own_peak_memory`."""
    command = [sys.executable, "-m", f"benchmarks.{benchmark}", "--memory", *map(str, arguments)]
    return subprocess.check_output(command, text=True).strip()


def own_peak_memory() -> str:
    if sys.platform != "linux":
        return "not measured"
    with open("/proc/self/status") as status:
        return next(f"{int(line.split()[1]) / 1e6:.2f} GB" for line in status if line.startswith("VmHWM"))
