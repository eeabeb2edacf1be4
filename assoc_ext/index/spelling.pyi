import numpy as np
from numpy.typing import NDArray

from assoc_ext.index.texts import StringsView

def text_scores(
    offsets: NDArray[np.int64],
    points: NDArray[np.uint32],
    strings: StringsView,
    starts: NDArray[np.int64],
    ids: NDArray[np.int64],
    jaccard: NDArray[np.float64],
    k: int,
) -> NDArray[np.float64]: ...
def rival_jaccard(
    in_hand: NDArray[np.float64],
) -> tuple[NDArray[np.int64], NDArray[np.float64]]: ...
