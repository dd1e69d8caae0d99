"""Reading boundaries and breaklines."""

from surfacelab.io.lines.read import LINE_EXTENSIONS, Lines, read_lines

__all__ = ["LINE_EXTENSIONS", "Lines", "read_lines"]
