"""The caution on a surface that swings in a void."""

import re

import numpy as np
import pytest

import surfacelab as sl
from surfacelab.cli.main import main
from surfacelab.engine.formula.known_functions import franke

UTM = np.array([500_000, 6_000_000])


def lake(count=700, seed=0):
    """Banks that rise by 0.3 from a round shore at 100."""
    random = np.random.default_rng(seed)
    sites = random.uniform(-60, 60, (count, 2))
    sites = sites[np.hypot(*sites.T) > 30]
    return sites, (100 + 0.3 * (np.hypot(*sites.T) - 30) + random.normal(0, 0.03, len(sites))).round(2)


def swings(surface):
    return [note for note in surface.notes if note.startswith("Caution") and "void" in note]


@pytest.mark.parametrize(("scheme", "sign", "verb"), [("least-squares", 1, "sinks"), ("minimal-energy", -1, "rises")])
def test_a_swing_is_named_with_its_place_and_depth(scheme, sign, verb):
    sites, values = lake()
    surface = sl.fit(sites + UTM, sign * values, scheme)
    (note,) = swings(surface)
    value, *place = map(float, re.search(rf"{verb} to (\S+) in a void near \((\S+), (\S+)\)", note).groups())
    assert np.hypot(*(place - UTM)) < 10
    assert value == pytest.approx(surface(place), abs=0.1)
    assert sign * value < 99


def test_the_command_line_shows_it(tmp_path, capsys):
    np.savetxt(path := tmp_path / "lake.csv", np.column_stack(lake()), delimiter=",", header="x,y,z", comments="")
    main(["fit", str(path), "--scheme", "least-squares", "-o", str(tmp_path / "lake.tif")])
    assert "Caution: the surface sinks to 9" in capsys.readouterr().err


@pytest.mark.parametrize("noise", [0, 0.05])
def test_a_void_in_ordinary_ground_gets_none(noise):
    random = np.random.default_rng(1)
    sites = random.random((700, 2))
    sites = sites[np.hypot(*(sites - [0.55, 0.45]).T) > 0.15]
    assert not swings(sl.fit(sites, franke(sites) + random.normal(0, noise, len(sites)), "least-squares"))


def test_a_void_that_is_cut_out_or_has_its_own_heights_gets_none():
    sites, values = lake(300)
    turn = np.linspace(0, 2 * np.pi, 13)
    ring = np.column_stack([np.cos(turn), np.sin(turn)]).round(9)
    square = 60 * np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]])
    assert not swings(sl.fit(sites, values, "least-squares", boundary=[square, 29 * ring]))
    floor = np.array([[-12, 0, 90], [12, 0, 90]])
    assert not swings(sl.fit(sites, values, "minimal-energy", breaklines=[floor]))
