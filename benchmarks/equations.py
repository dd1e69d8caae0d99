"""Time to a maximum error of 1e-8, beside scikit-fem's elements.

Usage: python -m benchmarks.equations

Needs scikit-fem. Each side searches its own elements or degrees, and meshes, for the quickest that reaches the error.
A time covers meshing, assembly and solving, and is the best of three. Ours also covers the report on the result.
"""

import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import skfem
from skfem.helpers import dd, ddot, dot, grad

import surfacelab as sl

TARGET, SLOWEST = 1e-8, 15.0
CELLS = 1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64, 96, 128
PROBES = np.stack(np.meshgrid(*[np.linspace(0, 1, 38)] * 2), axis=-1).reshape(-1, 2)
Evaluate = Callable[[Any], Any]


def truth(kind: str, x: Any, y: Any) -> Any:
    return (np.sin(np.pi * x) * np.sin(np.pi * y)) ** (1 if kind == "poisson" else 2)


def load(kind: str, x: Any, y: Any) -> Any:
    a, b = np.cos(2 * np.pi * x), np.cos(2 * np.pi * y)
    return 2 * np.pi**2 * truth(kind, x, y) if kind == "poisson" else 4 * np.pi**4 * (4 * a * b - a - b)


def ours(kind: str, degree: int, cells: int) -> Evaluate:
    loads = {
        "poisson": "2*pi^2*sin(pi*x)*sin(pi*y)",
        "biharmonic": "4*pi^4*(4*cos(2*pi*x)*cos(2*pi*y) - cos(2*pi*x) - cos(2*pi*y))",
    }
    domain = {"box": [[0, 0], [1, 1]], "cells": cells}
    return sl.solve({"equation": kind, "degree": degree, "load": loads[kind], "domain": domain})


def theirs(kind: str, element: Callable[[], Any], cells: int) -> Evaluate:
    shape = skfem.MeshQuad if "Quad" in type(made := element()).__name__ else skfem.MeshTri
    basis = skfem.Basis(shape.init_tensor(*[np.linspace(0, 1, cells + 1)] * 2), made)
    form = (lambda u, v, _: dot(grad(u), grad(v))) if kind == "poisson" else (lambda u, v, _: ddot(dd(u), dd(v)))
    matrix = skfem.BilinearForm(form).assemble(basis)
    vector = skfem.LinearForm(lambda v, w: load(kind, *w.x) * v).assemble(basis)
    fixed = basis.get_dofs().all()
    if isinstance(made, skfem.ElementTriArgyris):  # the second derivative across a clamped edge is free
        sides = [basis.get_dofs(lambda x, axis=axis: np.isclose(np.abs(x[axis] - 0.5), 0.5)) for axis in range(2)]
        fixed = np.union1d(sides[0].drop("u_xx").all(), sides[1].drop("u_yy").all())
    solution = skfem.solve(*skfem.condense(matrix, vector, D=fixed))
    return lambda points: skfem.Basis(basis.mesh, element(), intorder=1).probes(points.T) @ solution


def quickest(kind: str, solve: Callable[[int], Evaluate]) -> tuple[float, float, int]:
    """The error, seconds and cells on the coarsest mesh that reaches the target, or else on the most accurate one."""
    tried = []
    for cells in CELLS:
        seconds, evaluate = timed(partial(solve, cells))
        tried.append((error := float(np.abs(evaluate(PROBES) - truth(kind, *PROBES.T)).max()), seconds, cells))
        if error <= TARGET:
            return error, min(seconds, *(timed(partial(solve, cells))[0] for _ in range(2))), cells
        if seconds > SLOWEST:
            break
    return min(tried)


def timed(solve: Callable[[], Evaluate]) -> tuple[float, Evaluate]:
    start = time.perf_counter()
    result = solve()
    return time.perf_counter() - start, result


def main() -> None:
    elements = {
        "poisson": {"TriP4": skfem.ElementTriP4}
        | {f"QuadP({p})": partial(skfem.ElementQuadP, p) for p in (4, 5, 6, 7, 8, 10)},
        "biharmonic": {"TriArgyris": skfem.ElementTriArgyris, "QuadBFS": skfem.ElementQuadBFS},
    }
    for kind, named in elements.items():
        ours(kind, 6, 2)  # loads the kernels
        sides = {
            "SurfaceLab": {f"degree {degree}": partial(ours, kind, degree) for degree in (6, 8, 10, 12)},
            "scikit-fem": {name: partial(theirs, kind, element) for name, element in named.items()},
        }
        least = []
        for side, entrants in sides.items():
            results = {name: quickest(kind, solve) for name, solve in entrants.items()}
            for name, (error, seconds, cells) in results.items():
                print(
                    f"{kind:10}  {side:10}  {name:10}  {cells:3} cells  error {error:.1e}  {seconds:.3f} s", flush=True
                )
            least.append(min((max(error, TARGET), seconds) for error, seconds, _ in results.values()))
        short = f", which got only to {least[1][0]:.1e}" * (least[1][0] > TARGET)
        print(f"{kind}: {least[1][1] / least[0][1]:.1f} times as fast as scikit-fem{short}\n")


if __name__ == "__main__":
    main()
