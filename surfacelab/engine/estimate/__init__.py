"""Local fits, which give values and slopes where none were measured."""
