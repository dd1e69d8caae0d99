"""Where the icons, the sample data and the manual are."""

from pathlib import Path


def asset(path: str) -> Path:
    """A file or folder, by its path from the top of the repository. A wheel or a bundle has it inside the package."""
    package = Path(__file__).resolve().parent
    return (package if (package / "sample_data").is_dir() else package.parent) / path
