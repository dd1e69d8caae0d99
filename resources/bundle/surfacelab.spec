"""PyInstaller's recipe for a folder that needs no Python. `python run.py bundle` runs it."""

import sys
from pathlib import Path

from PyInstaller.utils.hooks import collect_data_files, collect_submodules, copy_metadata

ROOT = Path(SPECPATH).parents[1]
sys.path.insert(0, str(ROOT))

from surfacelab.desktop import macos

# These belong to the machine's graphics driver, which fails beside older copies of them.
SYSTEM_LIBRARIES = ("libstdc++.", "libgcc_s.", "libgbm.", "libdrm", "libglapi.", "libxcb-dri", "libxcb-glx.", "libX11")

analysis = Analysis(
    [str(Path(SPECPATH) / "start.py")],
    pathex=[str(ROOT)],
    datas=[
        *((str(ROOT / folder), f"surfacelab/{folder}") for folder in ("resources/icons", "sample_data", "docs")),
        *collect_data_files("surfacelab"),
        *collect_data_files("rasterio"),
        *collect_data_files("pyproj"),
        *collect_data_files("pyogrio", excludes=["tests"]),
        *copy_metadata("surfacelab"),
    ],
    hiddenimports=[
        *collect_submodules("surfacelab"),
        *collect_submodules("rasterio", lambda name: ".rio" not in name),
        *collect_submodules("pyogrio", lambda name: ".tests" not in name),
        *collect_submodules("vtkmodules.util"),
        *collect_submodules("pyvista", lambda name: not any(part in name for part in (".ext", ".trame", ".demos"))),
        "lazrs",
        "matplotlib.backends.backend_agg",
        "matplotlib.backends.backend_pdf",
    ],
    excludes=["tkinter", "pytest", "hypothesis", "mypy", "IPython", "sympy", "openpyxl"],
    # numba stamps its cache with each kernel's source file.
    module_collection_mode={"surfacelab": "py", "pyvista": "pyz+py"},
)
if sys.platform == "linux":
    analysis.binaries = [entry for entry in analysis.binaries if not entry[0].startswith(SYSTEM_LIBRARIES)]

icon = None if sys.platform == "linux" else str(ROOT / "resources" / "icons" / "surfacelab.png")
archive = PYZ(analysis.pure)
# On Windows a program has a console always or never, so there are two.
names = {"surfacelab": sys.platform != "darwin"} | ({"SurfaceLab Window": False} if sys.platform == "win32" else {})
programs = [
    EXE(archive, analysis.scripts, exclude_binaries=True, name=name, console=console, icon=icon)
    for name, console in names.items()
]
folder = COLLECT(*programs, analysis.binaries, analysis.datas, name="SurfaceLab")
if sys.platform == "darwin":
    BUNDLE(folder, name="SurfaceLab.app", icon=icon, bundle_identifier=macos.IDENTIFIER, info_plist=macos.DOCUMENTS)
