"""Checks of the look-up table's own arguments: metrics, ids and filters."""

from collections.abc import Iterable
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from assoc._base.checks import choice, real_number
from assoc._base.frames import unmasked_array
from assoc_ext.table.search import METRICS

Ids = ArrayLike | Iterable[int]
Metric: TypeAlias = Literal["jaccard", "tanimoto", "dice", "cosine", "overlap", "containment"]

_METRIC_CODES = {**METRICS, "tanimoto": METRICS["jaccard"]}


class Scoring(NamedTuple):
    """What counts as a match, in the kernels' terms."""

    metric: int
    min_score: float


def checked_scoring(metric: str, min_score: float) -> Scoring:
    """Check a metric's name and a least score."""
    # Plain values skip the general checks, which would show in the latency of a single query.
    if type(metric) is not str or metric not in _METRIC_CODES:
        metric = choice("metric", metric, _METRIC_CODES)
    if type(min_score) is not float or not 0.0 <= min_score <= 1.0:
        min_score = real_number("min_score", min_score, high=None if metric == "overlap" else 1.0)
    return Scoring(_METRIC_CODES[metric], min_score)


def checked_ids(ids: Ids, next_id: int, name: str) -> NDArray[np.int64]:
    """Return one id or a collection of them as a flat array."""
    given = _as_array(ids, name).reshape(-1)
    if given.size == 0:
        return np.empty(0, np.int64)
    if given.dtype == np.bool_:
        raise TypeError(f"{name} must be integers; numpy.flatnonzero gives the ids of a mask")
    if given.dtype.kind not in "iu":
        given = _python_integers(given, name)
    lowest, highest = int(given.min()), int(given.max())
    if len(given) == next_id >= 3 and lowest >= 0 and highest <= 1:
        raise ValueError(
            f"{name} has a 0 or a 1 for each item, so it could be a mask or ids; "
            "pass numpy.flatnonzero of a mask, or the ids as a set"
        )
    for extreme in (lowest, highest):
        if not 0 <= extreme < next_id:
            known = f"its ids run from 0 to {next_id - 1:,}" if next_id else "it is empty"
            if extreme == -1:
                known += "; drop the padding of a search with ids[ids >= 0]"
            raise ValueError(f"{name} holds {extreme:,}, which the table never gave out: {known}")
    return given.astype(np.int64, copy=False)


def checked_allow(allow: Ids, next_id: int) -> NDArray[np.bool_] | NDArray[np.int64]:
    """Return a mask with an entry for each id, or ids in any order."""
    given = _as_array(allow, "allow")
    if given.dtype != np.bool_:
        return checked_ids(given, next_id, "allow")
    if given.shape != (next_id,):
        raise ValueError(
            f"allow is a mask of shape {given.shape}, but needs one entry for each id given "
            f"out, removed ones included: {next_id:,} (the table's next_id)"
        )
    return given


def _as_array(ids: Ids, name: str) -> NDArray[Any]:
    if isinstance(ids, Iterable) and not hasattr(ids, "__array__"):
        return np.asarray(list(ids))
    return unmasked_array(ids, name)


def _python_integers(given: NDArray[Any], name: str) -> NDArray[Any]:
    """Let through an array of objects that are all integers, however large."""
    for value in given.tolist():
        if isinstance(value, bool) or not isinstance(value, int | np.integer):
            raise TypeError(f"{name} must hold integer ids, not {value!r}")
    return given
