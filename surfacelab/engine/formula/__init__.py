"""Typed formulas, and their derivatives of any order."""
