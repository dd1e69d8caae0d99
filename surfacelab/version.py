from importlib import metadata


def version() -> str:
    try:
        return metadata.version("surfacelab")
    except metadata.PackageNotFoundError:
        return "(not installed)"
