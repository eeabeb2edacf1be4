import numpy as np
from numpy.typing import NDArray

def stray_characters(
    offsets: NDArray[np.int64], points: NDArray[np.uint32]
) -> NDArray[np.int64]: ...
