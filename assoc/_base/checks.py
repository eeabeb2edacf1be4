"""Checks of scalar arguments, shared so that every error reads alike."""

import numbers
from collections.abc import Collection
from typing import TypeVar

import numpy as np

MAX_SIZE = 2**31 - 1
"""The most units a pattern may have: indices are 32-bit."""

# The built-in types come first, since asking an abstract one is slow.
_INTEGERS, _REALS = (int, numbers.Integral), (float, int, numbers.Real)

_Option = TypeVar("_Option")


def whole_number(name: str, value: object, *, low: int = 0, high: int | None = None) -> int:
    """Return `value` as an `int` in [low, high], or raise an error that names the argument."""
    if isinstance(value, bool) or not isinstance(value, _INTEGERS):
        raise TypeError(f"{name} must be an integer, not {value!r}")
    number = int(value)
    if number < low or (high is not None and number > high):
        allowed = f"at least {low:,}" if high is None else f"between {low:,} and {high:,}"
        raise ValueError(f"{name} must be {allowed}, not {number:,}")
    return number


def unit_count(name: str, value: object) -> int:
    """Return `value` as the number of units in a pattern."""
    return whole_number(name, value, low=1, high=MAX_SIZE)


def real_number(name: str, value: object, *, low: float = 0.0, high: float | None = None) -> float:
    """Return `value` as a finite `float` in [low, high]."""
    if isinstance(value, bool) or not isinstance(value, _REALS):
        raise TypeError(f"{name} must be a number, not {value!r}")
    number = float(value)
    if not low <= number < float("inf") or (high is not None and number > high):
        allowed = (
            f"finite and at least {low:g}" if high is None else f"between {low:g} and {high:g}"
        )
        raise ValueError(f"{name} must be {allowed}, not {number!r}")
    return number


def fraction(name: str, value: object) -> float:
    """Return `value` as a `float` in [0, 1]."""
    return real_number(name, value, high=1.0)


def flag(name: str, value: object) -> bool:
    """Return `value` as a `bool`, so that a word such as "no" is not taken for True."""
    if not isinstance(value, bool | np.bool_):
        raise TypeError(f"{name} must be True or False, not {value!r}")
    return bool(value)


def check_executor(executor: object) -> None:
    """Refuse what is neither None nor something that takes work."""
    if executor is not None and not callable(getattr(executor, "submit", None)):
        raise TypeError(
            f"executor must be a concurrent.futures.Executor or a Dask client, not {executor!r}"
        )


def choice(name: str, value: object, options: Collection[_Option]) -> _Option:
    """Return the one of `options` that equals `value`."""
    for option in options:
        if isinstance(value, type(option)) and value == option:
            return option
    raise ValueError(f"{name} must be one of {', '.join(map(repr, options))}, not {value!r}")
