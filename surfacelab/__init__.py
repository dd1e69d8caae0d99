"""Smooth surfaces from scattered measurements. The names below are the whole public interface."""

from surfacelab.engine.analysis.compare import compare
from surfacelab.engine.errors import InputError
from surfacelab.engine.fitting import fit
from surfacelab.io.export import export
from surfacelab.io.lines import read_lines
from surfacelab.io.read import read_points
from surfacelab.model.equations import solve
from surfacelab.model.measuring import measure
from surfacelab.model.project import load

__all__ = ["InputError", "compare", "export", "fit", "load", "measure", "read_lines", "read_points", "solve"]
