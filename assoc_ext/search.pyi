from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from assoc_ext.segment import SegmentView

METRICS: dict[str, int]

class Searcher:
    def __init__(self, views: Iterable[SegmentView]) -> None: ...
    def search_one(
        self,
        units: NDArray[np.int32],
        k: int,
        metric: int,
        min_score: float,
        allowed: NDArray[np.uint8] | None,
    ) -> tuple[NDArray[np.int64], NDArray[np.float64]]: ...
    def fill_best(
        self,
        indptr: NDArray[np.int64],
        indices: NDArray[np.int32],
        metric: int,
        min_score: float,
        allowed: NDArray[np.uint8] | None,
        ids: NDArray[np.int64],
        scores: NDArray[np.float64],
    ) -> None: ...
    def find_all(
        self,
        indptr: NDArray[np.int64],
        indices: NDArray[np.int32],
        metric: int,
        min_score: float,
        allowed: NDArray[np.uint8] | None,
        counts: NDArray[np.int64],
    ) -> tuple[NDArray[np.int64], NDArray[np.float64]]: ...
