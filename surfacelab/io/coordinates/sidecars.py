"""The files beside an export that hold what its format cannot: the coordinate system, and the NoData value."""

from pathlib import Path
from xml.etree import ElementTree

from surfacelab.engine.base.errors import InputError
from surfacelab.engine.ground.ground import Ground
from surfacelab.engine.ground.systems import crs_title, height_datum, plan_crs, same_crs, with_heights, wkt_of
from surfacelab.engine.ground.units import Unit
from surfacelab.io.coordinates.declared import sidecar_crs
from surfacelab.io.disk.atomic import remove, replacing
from surfacelab.io.disk.paths import beside


def check_prj(path: Path, crs: str | None) -> None:
    """A shapefile of the same name shares the .prj file, and must not be moved by it."""
    if crs and beside(path, ".shp") and not same_crs(sidecar_crs(path)[0], crs):
        raise InputError(f"{path.stem}.prj would change the coordinate system of {path.stem}.shp. Choose another name.")


def write_prj(path: Path, crs: str | None) -> list[str]:
    prj, old = path.with_suffix(".prj"), sidecar_crs(path)[0]
    if crs is None:
        stale = f"Caution: {prj.name} lies beside it, so other programs will take it to be in "
        return [f"{stale}{crs_title(old)}. If it is not, remove that file."] if old else []
    notes = [f"Its coordinate system, {crs_title(crs)}, is in {prj.name}."]
    if same_crs(old, crs) and (beside(path, ".shp") or _heights(old) == _heights(crs)):
        return notes
    if _is_wkt2(text := wkt_of(crs, esri=True)):  # as heights above the ellipsoid need
        text = wkt_of(with_heights(plan_crs(crs), Ground(crs).height_unit), esri=True)
    with replacing(prj) as scratch:
        scratch.write_text(text, encoding="utf-8")
    if _is_wkt2(text):
        notes.append(f"Caution: only WKT 2 can hold that system, and some programs read no such {prj.name}.")
    if old:
        notes.append(f"Caution: {prj.name} held {crs_title(old)} before. Other files may depend on it.")
    return notes


def _is_wkt2(text: str) -> bool:
    return text.partition("[")[0].endswith("CRS")


def _heights(crs: str | None) -> tuple[Unit | None, str | None]:
    return Ground(crs).height_unit, height_datum(crs)


def write_auxiliary(path: Path, crs: str | None, nodata: float | None) -> None:
    """GDAL looks for both in an .aux.xml file. An old one, which also caches statistics, would overrule the grid."""
    auxiliary = path.with_name(f"{path.name}.aux.xml")
    if crs is None and nodata is None:
        remove(auxiliary)
        return
    root = ElementTree.Element("PAMDataset")
    if crs is not None:
        ElementTree.SubElement(root, "SRS").text = wkt_of(crs)
    if nodata is not None:
        band = ElementTree.SubElement(root, "PAMRasterBand", band="1")
        ElementTree.SubElement(band, "NoDataValue").text = f"{nodata:.15g}"
    with replacing(auxiliary) as scratch:
        scratch.write_bytes(ElementTree.tostring(root, "utf-8"))
