"""Smooth surfaces from scattered measurements. The names below are the whole public interface."""

from surfacelab.engine.errors import InputError
from surfacelab.engine.fitting import fit
from surfacelab.io.export import export
from surfacelab.io.read import read_points

__all__ = ["InputError", "export", "fit", "read_points"]
