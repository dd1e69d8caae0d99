"""Every cell of Zhou and Lai's tables: as printed, from an independent prototype, and from SurfaceLab.

Usage: python -m benchmarks.zhou_lai
"""

from surfacelab.engine.study.published.zhou_lai import CELLS, case

if __name__ == "__main__":
    print("| Table | Function | Scheme | N | Paper | Prototype | SurfaceLab |")
    gaps = []
    for cell in CELLS:
        error = case(cell).measure()["max"]
        gaps.append(abs(error / float(cell["prototype"]) - 1))
        print("| " + " | ".join([*cell.values(), f"{error:.4e}"]) + " |", flush=True)
    print(f"All {len(gaps)} cells lie within {max(gaps):.2%} of the prototype's.")
