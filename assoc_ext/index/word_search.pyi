import numpy as np
from numpy.typing import NDArray

from assoc_ext.index.texts import StringsView
from assoc_ext.table.weighted_search import WeightedTable

class WordSearch:
    def __init__(
        self, table: WeightedTable, offsets: NDArray[np.int64], points: NDArray[np.uint32]
    ) -> None: ...
    def lone_words(self) -> NDArray[np.int64]: ...
    def can_be_beaten(
        self, rows: NDArray[np.int64], in_hand: NDArray[np.float64]
    ) -> NDArray[np.bool_]: ...
    def fill_candidates(
        self,
        rows: NDArray[np.int64],
        budget: int,
        allowed: NDArray[np.uint8] | None,
        ids: NDArray[np.int64],
        sums: NDArray[np.float64],
    ) -> None: ...
    def scores(
        self,
        folded_offsets: NDArray[np.int64],
        folded: NDArray[np.uint32],
        strings: StringsView,
        starts: NDArray[np.int64],
        ids: NDArray[np.int64],
    ) -> NDArray[np.float64]: ...
