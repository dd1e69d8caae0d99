"""Errors and times of the global schemes on synthetic volumes.

Usage: python -m benchmarks.global_volumes
"""

import time

import numpy as np

import surfacelab as sl
from benchmarks.volumes import wave

SCHEMES = "linear", "minimal-energy", "least-squares"


def main() -> None:
    random = np.random.default_rng(0)
    query, few, many = (random.random((count, 3)) for count in (5_000, 400, 3_000))
    holes = np.column_stack([np.repeat(few[:25, :2], 20, axis=0), np.tile(np.linspace(0, 1, 20), 25)])
    cases = [
        ("400 random points", few, 0, 1, "none"),
        ("3,000 random points", many, 0, 1, "none"),
        ("The same, with noise of 0.05", many, 0.05, 1, "none"),
        ("25 boreholes of 20 points", holes, 0, 1, "none"),
        ("400 points, z squeezed 100-fold", few, 0, 0.01, "none"),
        ('The same, with `scale="unit"`', few, 0, 0.01, "unit"),
    ]
    for scheme in SCHEMES:
        sl.fit(few[:30], wave(few[:30]), scheme)  # loads the kernels
    print("| Data | " + " | ".join(f"`{scheme}`" for scheme in SCHEMES) + " |\n|---|---|---|---|")
    for title, sites, noise, thickness, scale in cases:
        values, sides, cells = wave(sites) + noise * random.normal(size=len(sites)), [1, 1, thickness], []
        for scheme in SCHEMES:
            started = time.process_time()
            volume = sl.fit(sites * sides, values, scheme, scale=scale)
            seconds = time.process_time() - started
            cells.append(f"{np.sqrt(np.nanmean((volume(query * sides) - wave(query)) ** 2)):.1e}, {seconds:.1f} s")
        print(f"| {title} | {' | '.join(cells)} |")


if __name__ == "__main__":
    main()
