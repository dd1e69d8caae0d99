"""The time that bounds take, beside that of the same fit without them.

Usage: python -m benchmarks.bounds
"""

import time

import numpy as np

import surfacelab as sl
from benchmarks.volumes import wave
from surfacelab.engine.base.arrays import Floats
from surfacelab.engine.formula.known_functions import franke

SCHEMES = {
    2: ("clough-tocher", "least-squares", "minimal-energy"),
    3: ("worsey-farin", "worsey-farin-hermite", "least-squares", "minimal-energy"),
}
COUNT, SHARES = 1_000, (0.02, 0.5)


def seconds(sites: Floats, values: Floats, scheme: str, bounds: tuple[float, None] | None) -> float:
    started = time.process_time()
    sl.fit(sites, values, scheme, bounds=bounds)
    return time.process_time() - started


def main() -> None:
    print("| Scheme | " + " | ".join(f"{share:.0%} zeros" for share in SHARES) + " |\n|---|---|---|")
    for dim, truth in ((2, franke), (3, wave)):
        sites = np.random.default_rng(0).random((COUNT, dim))
        cases = [(truth(sites) - np.quantile(truth(sites), share)).clip(0) for share in SHARES]
        for scheme in SCHEMES[dim]:
            seconds(sites[:60], cases[-1][:60], scheme, (0, None))  # loads the kernels
            ratios = [seconds(sites, z, scheme, (0, None)) / seconds(sites, z, scheme, None) for z in cases]
            print(f"| `{scheme}`, {dim}D | {' | '.join(f'{ratio:.1f}' for ratio in ratios)} |")


if __name__ == "__main__":
    main()
