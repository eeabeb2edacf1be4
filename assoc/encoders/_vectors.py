"""Dense vectors as the winners of a random projection."""

from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import issparse

from assoc._base.batch import Batch
from assoc._base.checks import whole_number
from assoc._base.columns import as_list, describe
from assoc._base.frames import as_array
from assoc.encoders.base import Encoder, checked_code, fixed_activity_batch, require_room
from assoc.patterns.fingerprints import fingerprint_width, is_fingerprint
from assoc_ext.encoders import projection

MAX_DIMENSIONS = 2**20
# Every unit is computed for every vector, so this many already take a tenth of a second each.
MAX_UNITS = 2**24


@dataclass(frozen=True)
class Vectors(Encoder[NDArray[np.float32]]):
    """Encode dense vectors, so that those of high cosine similarity share many units.

    A fixed random projection gives each vector `size` outputs, and the `active` largest are its
    pattern. Values are read as 32-bit floats. A vector of zeros gives an empty pattern.

    This is a way to put dense data into a memory. To search dense vectors, a library made for
    that, such as faiss, is much faster.

    Parameters
    ----------
    dimensions : int
        Length of a vector, at most 2**20.
    size : int
        Units in a pattern, at most 2**24. Encoding takes time in proportion to it.
    active : int
        Active units in a pattern, at most 65,536. More preserve the similarities better.
    seed : int, default 0
        Picks the projection.

    Examples
    --------
    >>> from assoc.encoders import Vectors
    >>> patterns = Vectors(3, 2048, 32).encode([[1, 2, 3], [1, 2, 3.3], [3, -2, 0]])
    >>> (patterns.astype(int) @ patterns[[0]].T).toarray().ravel().tolist()
    [32, 29, 2]
    """

    dimensions: int
    size: int
    active: int
    _: KW_ONLY
    seed: int = 0

    def __post_init__(self) -> None:
        size = whole_number("size", self.size, low=1, high=MAX_UNITS)
        self._set(
            dimensions=whole_number("dimensions", self.dimensions, low=1, high=MAX_DIMENSIONS),
            **checked_code(size, self.active, self.seed),
        )

    def _read(self, items: object, name: str) -> NDArray[np.float32]:
        given = self._as_matrix(items, name)
        require_room(len(given), self.active)
        with np.errstate(over="ignore", under="ignore"):
            vectors = np.require(given, np.float32, ["C_CONTIGUOUS", "ALIGNED"])
        # NaN and infinity both reach a row's extremes, and these need no copy of the matrix.
        largest = np.maximum(vectors.max(axis=1), -vectors.min(axis=1))
        unfit = ~np.isfinite(largest)
        unfit[largest == 0] = given[largest == 0].any(axis=1)
        if unfit.any():
            row = int(unfit.argmax())
            if np.isfinite(given[row]).all():
                raise ValueError(f"row {row} of {name} does not fit 32-bit floats; rescale it")
            raise ValueError(
                f"row {row} of {name} has NaN, infinity or a missing value; drop or fill such rows"
            )
        return vectors

    def _as_matrix(self, items: object, name: str) -> NDArray[Any]:
        if issparse(items):
            raise TypeError(f"{name} is a sparse matrix; Vectors takes dense ones, from .toarray()")
        if np.ma.is_masked(items):
            raise ValueError(f"{name} has masked values; drop or fill such rows")
        if hasattr(items, "__array__"):
            items = as_array(items)
            if items.dtype.kind in "biuf" and items.shape[1:] == (self.dimensions,):
                return items
        rows = [self._as_row(values, row, name) for row, values in enumerate(as_list(items, name))]
        return np.array(rows).reshape(len(rows), self.dimensions)

    def _as_row(self, values: Any, row: int, name: str) -> NDArray[Any]:
        wanted = f"a vector of {self.dimensions:,} numbers"
        if is_fingerprint(values):
            # NumPy would spell out all 2**32 entries of an unfolded one.
            if (width := fingerprint_width(values)) != self.dimensions:
                raise ValueError(f"row {row} of {name} has {width:,} entries, and is not {wanted}")
            values = list(values)
        if np.ma.is_masked(values):
            raise ValueError(f"row {row} of {name} has masked values; drop or fill it")
        try:
            vector = as_array(values)
            if vector.dtype == object and vector.ndim == 1:
                (vector,) = as_array([as_list(values, name)])
        except ValueError:
            raise ValueError(f"row {row} of {name} is nested unevenly, not {wanted}") from None
        if vector.dtype.kind not in "biuf":
            raise TypeError(f"row {row} of {name} is {describe(values)}, not {wanted}")
        if vector.shape != (self.dimensions,):
            remedy = "; put a single vector in a list" if vector.ndim == 0 else ""
            raise ValueError(f"row {row} of {name} has shape {vector.shape}, not {wanted}{remedy}")
        return vector

    def _work(self, items: NDArray[np.float32]) -> NDArray[np.float64]:
        return np.full(len(items), 10.0 * max(self.size, self.dimensions))

    def _encode_chunk(self, items: NDArray[np.float32]) -> Batch:
        units = projection.winners(items, self.size, self.active, self.seed)
        filled = units[:, 0] >= 0
        return fixed_activity_batch(np.sort(units[filled]), filled, self.active, self.size)
