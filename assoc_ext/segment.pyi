import numpy as np
from numpy.typing import NDArray

MOST_BLOCK_BITS: int
PIECE_SLACK: int

class SegmentView:
    def __init__(self, source: object) -> None: ...
    def columns_of(self, ids: NDArray[np.int64]) -> NDArray[np.int64]: ...
    def read_items(
        self, columns: NDArray[np.int64], indptr: NDArray[np.int64], size: int
    ) -> NDArray[np.int32] | None: ...
