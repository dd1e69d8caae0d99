import os
import zipfile
from pathlib import Path

import numpy as np
import pytest

import surfacelab as sl
from surfacelab.engine.base import memory
from surfacelab.io.container.archive import reading_archive, write_archive
from surfacelab.io.container.members import Repetitive
from surfacelab.io.container.parts import Parts

RANDOM = np.random.default_rng(0)
REPEATS = RANDOM.normal(size=900)[RANDOM.integers(900, size=(1_000, 4))]


def content_of(path):
    with reading_archive(path) as content:
        return content


@pytest.mark.parametrize(("scheme", "is_bounded"), [(None, False), ("kriging", False), (None, True)])
def test_a_volume_of_500_points_is_under_10_mb_and_gives_the_same_bits(tmp_path, scheme, is_bounded):
    sites, query = np.random.default_rng(1).random((2, 500, 3))
    values = np.sin(3 * sites[:, 0] + 1) * np.cos(2 * sites[:, 1]) * np.exp(sites[:, 2] - 1)
    volume = sl.fit(sites, values, scheme, bounds=(values.min(), values.max()) if is_bounded else None)
    sl.export(volume, path := tmp_path / "v.surfacelab")
    loaded = sl.load(path)
    assert path.stat().st_size < 10e6
    for name in ("coefficients", "nodes", "pieces", "marks"):
        assert getattr(loaded.spline, name).tobytes() == getattr(volume.spline, name).tobytes()
    assert loaded(query).tobytes() == volume(query).tobytes()


@pytest.mark.parametrize(
    "array",
    [
        REPEATS,
        REPEATS.T,
        REPEATS.reshape(-1, 20),
        RANDOM.integers(-(2**63), 2**63, (100, 35)).view(float),
        RANDOM.normal(size=3_000),
        RANDOM.choice([0.0, -0.0, np.nan, np.inf, 5e-324], 3_000),
        RANDOM.integers(-5, 5, 3_000).astype(np.int32) * 400_000_000,
        np.arange(3_000),
        np.empty((0, 3)),
    ],
)
def test_sharing_keeps_every_bit(tmp_path, array):
    write_archive(tmp_path / "a", {"a": Repetitive(array)})
    found = content_of(tmp_path / "a")["a"]
    assert (found.dtype, found.shape, found.tobytes()) == (array.dtype, array.shape, array.tobytes())


def test_shared_numbers_lie_as_the_manual_says(tmp_path):
    write_archive(tmp_path / "a", {"a": Repetitive(REPEATS)})
    with zipfile.ZipFile(tmp_path / "a") as archive:
        new, back = (
            [bytes(row) for row in zip(*(archive.read(f"arrays/0/{kind}{k}") for k in range(count)), strict=True)]
            for kind, count in (("new", 8), ("back", 3))
        )
    numbers = []
    for distance in (int.from_bytes(row, "little") for row in back):
        numbers.append(numbers[-distance] if distance else new.pop(0))
    assert b"".join(numbers) == REPEATS.astype("<f8").tobytes()


@pytest.mark.parametrize(
    ("ending", "change", "message"),
    [
        ("back2", lambda content: b"\1" * len(content), "damaged"),
        ("back", lambda content: bytes(len(content)), "damaged"),
        ("back", lambda content: content + b"\0", "damaged"),
        ("new", lambda content: content[:-1], "damaged"),
        ("new3", lambda content: content[:-1], "damaged"),
        ("back", lambda _: bytes(4_000_000), "GB of memory"),
    ],
)
def test_shared_numbers_that_disagree_or_swell_are_refused(tmp_path, monkeypatch, ending, change, message):
    monkeypatch.setattr(memory, "available", lambda: 30e6)
    write_archive(tmp_path / "a", {"a": Repetitive(REPEATS)})
    with zipfile.ZipFile(tmp_path / "a") as good, zipfile.ZipFile(tmp_path / "b", "w", zipfile.ZIP_DEFLATED) as bad:
        for name in good.namelist():
            bad.writestr(name, change(good.read(name)) if ending in name else good.read(name))
    with pytest.raises(sl.InputError, match=message):
        content_of(tmp_path / "b")


@pytest.fixture
def written(monkeypatch):
    """The size of each file that is finished."""
    sizes, flush = [], os.fsync
    monkeypatch.setattr(os, "fsync", lambda file: (sizes.append(os.fstat(file).st_size), flush(file)))
    return sizes


def test_only_new_arrays_are_written_and_old_ones_go(tmp_path, written):
    parts, (first, second) = Parts(tmp_path / "work.surfacelab"), RANDOM.normal(size=(2, 5_000))
    write_archive(parts.path, {"a": Repetitive(REPEATS), "b": first, "c": first.copy()}, parts)
    assert 50_000 < sum(written) < 70_000
    for again in (parts, Parts(parts.path)):
        written.clear()
        write_archive(parts.path, {"a": Repetitive(REPEATS), "b": first.copy(), "name": "new"}, again)
        assert sum(written) < 1_000
    write_archive(parts.path, {"a": Repetitive(REPEATS), "b": second}, parts)
    assert 40_000 < sum(written) < 42_000
    assert len(list(parts.folder.iterdir())) == 2
    found = content_of(parts.path)
    assert (found["a"].tobytes(), found["b"].tobytes()) == (REPEATS.tobytes(), second.tobytes())
    parts.discard()
    assert not list(tmp_path.iterdir())


def test_a_copy_opens_at_every_step_of_its_rewriting(tmp_path, monkeypatch):
    parts, seen = Parts(tmp_path / "work.surfacelab"), []
    write_archive(parts.path, {"a": np.zeros(500), "b": np.zeros(600)}, parts)

    def watched(step):
        def run(*arguments, **options):
            step(*arguments, **options)
            seen.append({name: content_of(parts.path)[name].sum() for name in "ab"})

        return run

    for name in ("replace", "unlink", "touch"):
        monkeypatch.setattr(Path, name, watched(getattr(Path, name)))
    write_archive(parts.path, {"a": np.ones(500), "b": np.ones(600)}, parts)
    assert {tuple(sums.values()) for sums in seen} == {(0, 0), (500, 600)}


def test_a_copy_without_its_parts_says_so(tmp_path):
    parts = Parts(tmp_path / "work.surfacelab")
    write_archive(parts.path, {"a": REPEATS}, parts)
    with pytest.raises(sl.InputError, match=r"autosaved copy.*moved\.parts"):
        content_of(parts.path.rename(tmp_path / "moved.surfacelab"))


@pytest.mark.parametrize("name", ["format-4-volume", "format-4-weighted-volume"])
def test_a_volume_that_format_4_shared_still_opens(name):
    """Synthetic: 1 + 2x + 3y + 4z in the unit cube."""
    query = RANDOM.random((50, 3))
    volume = sl.load(Path(__file__).parents[2] / "model" / "saved" / f"{name}.surfacelab")
    assert volume(query) == pytest.approx(1 + query @ [2, 3, 4], abs=1e-9)
