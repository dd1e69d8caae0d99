"""Time to read a text file of a million rows, with a progress listener, beside numpy.loadtxt in the same run.

Usage: python -m benchmarks.reading [ROWS]

Each figure is the median of 11 turns.
Where loadtxt cannot read a form, it is timed on the plain file of the same points.
"""

import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import surfacelab as sl
from surfacelab.engine.base.progress import watching

REPEATS = 11
SURVEY = np.dtype([("point", int), ("x", float), ("y", float), ("z", float), ("code", "U8")])


def timed(*jobs: Callable[[], Any]) -> np.ndarray:
    """(repeats, jobs, 2) wall and processor seconds. The jobs take turns, so that a busy machine slows them alike."""
    times = np.empty((REPEATS, len(jobs), 2))
    for repeat, job in np.ndindex(times.shape[:2]):
        wall, processor = time.perf_counter(), time.process_time()
        jobs[job]()
        times[repeat, job] = time.perf_counter() - wall, time.process_time() - processor
    return times


def read(path: Path, reports: list[float]) -> None:
    reports.clear()
    with watching(lambda _, fraction: reports.append(fraction)):
        sl.read_points(path)


def main(count: int, folder: Path) -> None:
    numbers = np.random.default_rng(0).uniform((5e5, 6e6, 0), (5.1e5, 6.01e6, 900), (count, 3))
    rows = [f"{x:.3f},{y:.3f},{z:.3f}" for x, y, z in numbers.tolist()]
    plain = "x,y,z\n" + "\n".join(rows)
    survey = "point,x,y,z,code\n" + "\n".join(f"{n},{row},{('TOP', 'TOE')[n % 2]}" for n, row in enumerate(rows, 1))
    nulls = "x,y,z\n" + "\n".join(row if n % 200 else row.rpartition(",")[0] + ",NA" for n, row in enumerate(rows))
    tracks = "x,y,z\n" + "\n".join(row if n % 300 else f"# track\n{row}" for n, row in enumerate(rows))
    forms: dict[str, tuple[str, dict[str, Any] | None]] = {
        "commas": (plain, {"delimiter": ","}),
        "spaces": (plain.replace(",", " "), {}),
        "point numbers and codes": (survey, {"delimiter": ",", "dtype": SURVEY}),
        "a comment every 300 rows": (tracks, {"delimiter": ","}),
        "NA in every 200th row": (nulls, None),
        "decimal commas": (plain.replace(",", ";").replace(".", ","), None),
    }
    (peer := folder / "plain.csv").write_text(plain)
    print(f"{'':26}{'seconds':>8}{'loadtxt':>9}{'ratio':>7}{'in CPU':>8}{'reports':>9}")
    for name, (text, how) in forms.items():
        (path := folder / "points.txt").write_text(text)
        reports: list[float] = []
        load = partial(np.loadtxt, peer, delimiter=",") if how is None else partial(np.loadtxt, path, **how)
        times = timed(partial(read, path, reports), partial(load, skiprows=1))
        (ours, theirs), (wall, processor) = np.median(times, axis=0), np.median(times[:, 0] / times[:, 1], axis=0)
        print(f"{name:26}{ours[0]:8.2f}{theirs[0]:9.2f}{wall:7.2f}{processor:8.2f}{len(reports):9}", flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(int(sys.argv[1]) if len(sys.argv) > 1 else 1_000_000, Path(scratch))
