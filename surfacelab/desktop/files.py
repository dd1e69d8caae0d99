"""What the launchers of all systems are made from."""

from pathlib import Path

from surfacelab.assets import asset
from surfacelab.io.disk.atomic import replacing

ABOUT = "Smooth surfaces from scattered measurements"


def put(path: Path, content: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with replacing(path) as scratch:
        scratch.write_bytes(content)


def put_icon(path: Path) -> None:
    """As .ico or .icns."""
    from PIL import Image

    path.parent.mkdir(parents=True, exist_ok=True)
    with Image.open(asset("resources/icons/surfacelab.png")) as image, replacing(path) as scratch:
        image.save(scratch)
