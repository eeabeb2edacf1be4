"""What the papers predict: pure functions of numbers, one module for each model."""

from assoc.theory import channel, familiarity, palimpsest, willshaw

__all__ = ["channel", "familiarity", "palimpsest", "willshaw"]
