"""Writing where there is no room or no leave. A limit on the size of files stands in for a full disk."""

import os
import threading
from contextlib import contextmanager

import numpy as np
import pytest
import pyvista
from vtkmodules import vtkIOLegacy, vtkIOXML
from vtkmodules.vtkCommonCore import vtkOutputWindow

import surfacelab as sl
from surfacelab.io.disk.atomic import replacing
from surfacelab.io.writing.formats import FORMATS
from surfacelab.io.writing.volumes import VOLUME_FORMATS
from tests.meshes import scattered

resource = pytest.importorskip("resource")

EXPORTS = [
    *((2, extension, {}) for format in FORMATS for extension in format.extensions),
    *((3, extension, {}) for format in VOLUME_FORMATS for extension in format.extensions),
    *((2, extension, {"extent": (0, 0, 10, 1)}) for extension in (".png", ".pdf")),
    *((2, extension, {"contours": True}) for extension in (".geojson", ".dxf")),
    (2, ".csv", {"profile": [(2, 2), (8, 8)]}),
    (2, ".csv", {"points": 10 * scattered(30)}),
]


@pytest.fixture(scope="module")
def fits():
    sites = 10 * np.random.default_rng(0).random((60, 3))
    return {dim: sl.fit(sites[:, :dim], np.sin(sites[:, :2]).sum(axis=1), "linear") for dim in (2, 3)}


@contextmanager
def room_for(size):
    usual = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, usual[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, usual)


def contents(folder):
    return {file.name: file.read_bytes() for file in folder.iterdir()}


@pytest.mark.parametrize(("dim", "extension", "settings"), EXPORTS)
def test_a_full_disk_is_named_and_keeps_the_old_file(fits, tmp_path, dim, extension, settings):
    path = tmp_path / f"a{extension}"
    settings = settings or ({} if extension == ".surfacelab" else {"spacing": 1 if dim == 2 else 3})
    sl.export(fits[dim], path, **settings)
    old, size = contents(tmp_path), path.stat().st_size
    for room in (0, size // 2, size - 20):
        with pytest.raises(sl.InputError, match=f"a{extension}: the disk is full"), room_for(room):
            sl.export(fits[dim], path, **settings)
        assert contents(tmp_path) == old


def test_a_writer_that_hides_its_failure_is_found_out(tmp_path):
    with pytest.raises(sl.InputError, match="disk is full"), room_for(100), replacing(tmp_path / "a.png") as scratch:
        os.write(file := os.open(scratch, os.O_WRONLY), bytes(200))
        os.close(file)
    assert not contents(tmp_path)


def test_a_grid_is_not_replaced_without_its_sidecar(fits, tmp_path):
    sl.export(fits[3], tmp_path / "a.csv", spacing=3, crs="EPSG:32633")
    (tmp_path / "a.prj").chmod(0o444)
    old = contents(tmp_path)
    with pytest.raises(sl.InputError, match=r"a\.prj: it is write-protected"):
        sl.export(fits[3], tmp_path / "a.csv", spacing=2, crs="EPSG:32610")
    assert contents(tmp_path) == old


@pytest.mark.parametrize("name", ["a.tif", "link.tif"])
def test_a_write_protected_file_is_refused(fits, tmp_path, name):
    (tmp_path / "a.tif").write_bytes(b"old")
    (tmp_path / "a.tif").chmod(0o444)
    (tmp_path / "link.tif").symlink_to("a.tif")
    with pytest.raises(sl.InputError, match="write-protected"):
        sl.export(fits[2], tmp_path / name)
    assert contents(tmp_path) == {"a.tif": b"old", "link.tif": b"old"}


def test_a_pipe_is_not_replaced(fits, tmp_path):
    os.mkfifo(tmp_path / "a.csv")
    with pytest.raises(sl.InputError, match="pipe"):
        sl.export(fits[2], tmp_path / "a.csv")


def disturbed(kind):
    """Another thread warns while one of these is at work."""

    def warn(*_):
        thread = threading.Thread(target=lambda: vtkOutputWindow.GetInstance().DisplayWarningText("Elsewhere\n"))
        thread.start()
        thread.join()

    def make():
        made = kind()
        made.AddObserver("StartEvent", warn)
        return made

    return make


def test_a_warning_from_another_thread_fails_no_export_or_read(fits, tmp_path, monkeypatch):
    monkeypatch.setattr(vtkIOLegacy, "vtkPolyDataWriter", disturbed(vtkIOLegacy.vtkPolyDataWriter))
    monkeypatch.setattr(vtkIOXML, "vtkXMLPolyDataReader", disturbed(vtkIOXML.vtkXMLPolyDataReader))
    for name in ("a.vtk", "a.vtp"):
        sl.export(fits[2], tmp_path / name)
    assert len(sl.read_points(tmp_path / "a.vtp").sites) == pyvista.read(tmp_path / "a.vtk").n_points
