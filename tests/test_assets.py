"""The icons, the samples and the manual are found in the checkout, and where a wheel puts them."""

import runpy
import shutil
import tomllib
from pathlib import Path

from surfacelab.assets import asset

ROOT = Path(__file__).resolve().parents[1]
NEEDED = "resources/icons/open.svg", "sample_data/franke.csv", "sample_data/equations/01-membrane.toml"
NEEDED += "docs/window.md", "docs/pictures/plate.webp"


def test_the_checkout_has_them_at_its_top():
    assert all(asset(name) == ROOT / name and asset(name).is_file() for name in NEEDED)


def test_a_wheel_has_them_inside_the_package(tmp_path):
    wheel = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["hatch"]["build"]["targets"]["wheel"]
    for folder in set(wheel["only-include"]) - {"surfacelab"}:
        top, *rest = folder.split("/")
        shutil.copytree(ROOT / folder, tmp_path.joinpath(wheel["sources"][top], *rest))
    installed = runpy.run_path(shutil.copy(ROOT / "surfacelab" / "assets.py", tmp_path / "surfacelab"))["asset"]
    assert all(installed(name).is_relative_to(tmp_path / "surfacelab") and installed(name).is_file() for name in NEEDED)
    assert not installed("resources/bundle").exists()
