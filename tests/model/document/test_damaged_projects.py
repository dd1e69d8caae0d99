"""Damage that the zip's checksums do not show."""

import zipfile
from dataclasses import replace
from pathlib import Path

import pytest

import surfacelab as sl
from surfacelab.model.document.project_file import Project, read_project, write_project

SAVED = Path(__file__).parents[1] / "saved" / "format-2.surfacelab"


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("letter", [b"(", b"'", b"\0", b"\n"])
def test_any_letter_in_an_arrays_header_is_refused_or_harmless(tmp_path, letter):
    with zipfile.ZipFile(SAVED) as source:
        members = {name: source.read(name) for name in source.namelist()}
    array, path, refused = members["arrays/0.npy"], tmp_path / "bad.surfacelab", 0
    for place in range(0, 80, 3):
        with zipfile.ZipFile(path, "w") as target:
            for name, content in (members | {"arrays/0.npy": array[:place] + letter + array[place + 1 :]}).items():
                target.writestr(name, content)
        try:
            cells = read_project(path).entries[0].sheet.cells
        except sl.InputError as error:
            refused += "bad.surfacelab is damaged" in str(error)
        else:
            assert (cells == read_project(SAVED).entries[0].sheet.cells).all()
    assert refused > 15


@pytest.mark.parametrize("lines", [(None,), ((1.0, 2.0),), (((0.0, "x"), (1.0, 1.0)),)])
def test_breaklines_of_the_wrong_shape_are_refused(tmp_path, lines):
    (entry,) = read_project(SAVED).entries
    setup = replace(entry.setup, scheme="linear", settings={"breaklines": lines})
    write_project(tmp_path / "bad.surfacelab", Project((replace(entry, setup=setup, saved=None),)))
    with pytest.raises(sl.InputError, match="breaklines are damaged"):
        sl.load(tmp_path / "bad.surfacelab")
