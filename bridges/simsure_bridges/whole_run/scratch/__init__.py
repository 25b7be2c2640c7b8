"""A run works in a private copy of the model's folder, and of what it uses from around it."""

from simsure_bridges.whole_run.scratch.folder import Scratch
from simsure_bridges.whole_run.scratch.plan import listed_files

__all__ = ["Scratch", "listed_files"]
