"""Threads, OpenGL, the user's folders and the log of failures."""
