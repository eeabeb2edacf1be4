"""The papers' tables and figures, computed again by theory and by simulation.

An experiment is a function from `Trials` to a `Reproduction`, listed in `_registry.py`.
"""

from assoc.experiments._registry import available, reproduce
from assoc.experiments._results import Reproduction

__all__ = ["Reproduction", "available", "reproduce"]
