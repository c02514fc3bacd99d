"""Problem files: TOML text → checked tables → shapes, fields and conditions → a Problem and its options."""

from .reader import ProblemFile, read_problem

__all__ = ["ProblemFile", "read_problem"]
