"""The public name of `AmbiguousInput`."""

from surfacelab.io.reading.table.table import AmbiguousInput

__all__ = ["AmbiguousInput"]
