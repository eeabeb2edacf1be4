"""Argument types that the commands share."""

import argparse
import math
from collections.abc import Callable

from assoc._base import unicode


class UsageError(Exception):
    """The arguments are wrong in themselves, whatever the files hold: exit status 2."""


def integer(low: int = 0) -> Callable[[str], int]:
    """Return an argument type for whole numbers from `low` up, also written 20,000 or 2e4."""

    def parse(text: str) -> int:
        groups = text.split(",")
        digits = "".join(groups) if all(len(group) == 3 for group in groups[1:]) else text
        value = int(digits) if unicode.is_decimal(digits) else _to_float(digits)
        if not low <= value < math.inf or value != int(value):
            raise argparse.ArgumentTypeError(f"expected an integer of at least {low}, not {text!r}")
        return int(value)

    return parse


def number(low: float = 0.0, high: float = math.inf) -> Callable[[str], float]:
    """Return an argument type for finite numbers in [low, high]."""
    allowed = f"of at least {low:g}" if high == math.inf else f"from {low:g} to {high:g}"

    def parse(text: str) -> float:
        value = _to_float(text)
        if not (low <= value <= high and math.isfinite(value)):
            raise argparse.ArgumentTypeError(f"expected a number {allowed}, not {text!r}")
        return value

    return parse


def _to_float(text: str) -> float:
    """Return NaN for what is not a number, which then fails every check of range."""
    try:
        return float(unicode.mask_newer(text))
    except ValueError:
        return math.nan
