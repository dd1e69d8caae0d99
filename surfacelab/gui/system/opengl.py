"""Whether this computer can draw the 3D view."""

from functools import cache

from PySide6.QtGui import QOffscreenSurface, QOpenGLContext

NO_OPENGL = (
    "The 3D view is off, because this computer offers no OpenGL 3.2. The map and all else work. "
    "To get it, update the graphics driver, or on Linux install Mesa."
)


@cache
def has_opengl() -> bool:
    context, surface = QOpenGLContext(), QOffscreenSurface()
    if not context.create():
        return False
    surface.create()
    works = context.makeCurrent(surface) and not context.isOpenGLES()
    context.doneCurrent()
    return works and (context.format().majorVersion(), context.format().minorVersion()) >= (3, 2)
