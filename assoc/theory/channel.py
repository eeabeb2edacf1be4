"""The binary channel, as in appendix A of Knoblauch, Palm and Sommer (2010)."""

import math
from typing import Any, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import xlog1py, xlogy

__all__ = ["entropy", "transinformation"]


@overload
def entropy(p: float) -> float: ...
@overload
def entropy(p: ArrayLike) -> Any: ...
def entropy(p: ArrayLike) -> Any:
    """Return the information, in bits, of a unit that is active with probability `p` (A.1).

    Parameters
    ----------
    p : float or array
        Probabilities, from 0 to 1.

    Returns
    -------
    float or ndarray
        An array has the shape of `p`.

    Examples
    --------
    >>> entropy(0.5), entropy(0)
    (1.0, 0.0)
    >>> entropy([0.015, 0.985]).round(4)
    array([0.1124, 0.1124])
    """
    return _plain(_entropy(_probabilities("p", p)))


@overload
def transinformation(p: float, p01: float, p10: float = ...) -> float: ...
@overload
def transinformation(p: ArrayLike, p01: ArrayLike, p10: ArrayLike = ...) -> Any: ...
def transinformation(p: ArrayLike, p01: ArrayLike, p10: ArrayLike = 0.0) -> Any:
    """Return the bits that one recalled unit tells about the stored one (A.4).

    Parameters
    ----------
    p : float or array
        The probability that the stored unit is active.
    p01 : float or array
        The probability that a silent unit is recalled as active.
    p10 : float or array, default 0
        The probability that an active unit is recalled as silent.

    Returns
    -------
    float or ndarray
        An array has the shape that the arguments broadcast to.

    Examples
    --------
    >>> round(transinformation(0.5, 0.01), 4)
    0.9595
    >>> transinformation(0.1, 0, 0) == entropy(0.1)
    True
    """
    p, p01, p10 = _probabilities("p", p), _probabilities("p01", p01), _probabilities("p10", p10)
    recalled = np.minimum(p * (1 - p10) + (1 - p) * p01, 1.0)
    bits = _entropy(recalled) - p * _entropy(p10) - (1 - p) * _entropy(p01)
    # Rounding can take a useless channel just below zero.
    return _plain(np.maximum(bits, 0.0))


def _probabilities(name: str, value: ArrayLike) -> NDArray[np.float64]:
    """Return `value` as an array of numbers in [0, 1], or raise an error that names it."""
    array = np.asarray(value)
    if array.dtype.kind not in "iuf":
        raise TypeError(f"{name} must be a probability or an array of them, not {value!r}")
    outside = ~((array >= 0) & (array <= 1))
    if outside.any():
        raise ValueError(f"{name} must be between 0 and 1, not {array[outside][0]}")
    return array.astype(np.float64)


def _entropy(p: NDArray[np.float64]) -> NDArray[np.float64]:
    nats: NDArray[np.float64] = np.abs(xlogy(p, p) + xlog1py(1 - p, -p))
    return nats / math.log(2)


def _plain(array: NDArray[np.float64]) -> Any:
    return float(array) if np.ndim(array) == 0 else array
