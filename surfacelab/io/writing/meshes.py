"""Triangle meshes as VTK, PLY, OBJ and STL.

VTK's own PLY and STL writers keep single precision, which moves a UTM northing by up to 0.25 m, and have nowhere to
record a shift. So those formats, and OBJ beside them, are written here.
"""

from pathlib import Path
from typing import Any, TextIO

import numpy as np

from surfacelab.engine.base import memory
from surfacelab.engine.base.arrays import Floats, Ints
from surfacelab.engine.base.errors import InputError
from surfacelab.engine.base.progress import advance

Origin = tuple[float, float, float]

_BLOCK = 50_000


def remark(origin: Origin, crs: str | None = None) -> str:
    """One line of ASCII, for a file's header."""
    shift = " origin {:.15g} {:.15g} {:.15g}".format(*origin) if any(origin) else ""
    system = "" if crs is None else " crs " + " ".join(crs.encode("ascii", "replace").decode().split())
    return f"SurfaceLab{shift}{system}"


def write_rows(file: TextIO, line: str, rows: Any) -> None:
    """Each row of an array through a % format."""
    for start in range(0, len(rows), _BLOCK):
        advance(start / len(rows))
        block = rows[start : start + _BLOCK]
        file.write(line * len(block) % tuple(block.ravel().tolist()))


def write_vtk(
    path: Path, points: Floats, triangles: Ints, origin: Origin, crs: str | None, value: float | None = None
) -> None:
    """Legacy .vtk, or XML .vtp or .vtu. The points carry `value`, or else their heights."""
    import pyvista

    mesh = pyvista.PolyData.from_regular_faces(points, triangles)
    mesh.point_data["value"] = points[:, 2] + origin[2] if value is None else np.full(len(points), float(value))
    if any(origin):
        mesh.field_data["origin"] = origin
    save_vtk(path, mesh.cast_to_unstructured_grid() if path.suffix == ".vtu" else mesh, crs)


def save_vtk(path: Path, dataset: Any, crs: str | None) -> None:
    """VTK writes to memory, because on a full disk it keeps quiet, or aborts the process."""
    from vtkmodules import vtkIOLegacy, vtkIOXML

    if crs is not None:
        dataset.field_data["crs"] = [crs.encode("ascii", "replace").decode()]
    memory.require(4 * 1024 * dataset.actual_memory_size, "Use a coarser spacing.", "This export")
    kind = type(dataset).__name__
    if path.suffix == ".vtk":
        writer = getattr(vtkIOLegacy, f"vtk{kind}Writer")()
        writer.SetFileTypeToBinary()
    else:
        writer = getattr(vtkIOXML, f"vtkXML{kind}Writer")()
        writer.SetDataModeToBinary()
        writer.SetCompressorTypeToZLib()
    writer.SetInputData(dataset)
    writer.WriteToOutputStringOn()
    if not writer.Write() or writer.GetErrorCode():
        raise InputError("VTK could not encode this export, as happens when memory runs out. Use a coarser spacing.")
    content = writer.GetOutputStdString() if path.suffix == ".vtk" else writer.GetOutputString()
    # VTK gives text wherever the bytes happen to be UTF-8.
    path.write_bytes(content.encode() if isinstance(content, str) else content)


def write_ply(path: Path, points: Floats, triangles: Ints, origin: Origin, crs: str | None) -> None:
    header = [
        "ply",
        "format binary_little_endian 1.0",
        f"comment {remark(origin, crs)}",
        f"element vertex {len(points)}",
        *(f"property double {axis}" for axis in "xyz"),
        f"element face {len(triangles)}",
        "property list uchar int vertex_indices",
        "end_header\n",
    ]
    faces = np.empty(len(triangles), [("count", "u1"), ("vertices", "<i4", 3)])
    faces["count"], faces["vertices"] = 3, triangles
    with path.open("wb") as file:
        file.writelines(["\n".join(header).encode(), points.astype("<f8").tobytes(), faces.tobytes()])


def write_obj(path: Path, points: Floats, triangles: Ints, origin: Origin, crs: str | None) -> None:
    with path.open("w", encoding="ascii", newline="\n") as file:
        file.write(f"# {remark(origin, crs)}\n")
        write_rows(file, "v %r %r %r\n", points)
        write_rows(file, "f %d %d %d\n", triangles + 1)


def write_stl(path: Path, points: Floats, triangles: Ints, origin: Origin, crs: str | None) -> None:
    with path.open("wb") as file:
        file.write(remark(origin).encode().ljust(80) + len(triangles).to_bytes(4, "little"))
        for start in range(0, len(triangles), _BLOCK):
            advance(start / len(triangles))
            corners = points[triangles[start : start + _BLOCK]]
            normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
            facets = np.zeros(len(corners), [("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("spare", "<u2")])
            facets["normal"] = normals / np.linalg.norm(normals, axis=1, keepdims=True).clip(1e-300)
            facets["corners"] = corners
            file.write(facets.tobytes())
