"""Collections of tags, words or ids."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import chain
from numbers import Number

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import issparse

from assoc._base.batch import Batch
from assoc._base.checks import MAX_SIZE, unit_count
from assoc._base.columns import as_list, describe, is_integer, is_missing, plain_value
from assoc.encoders.base import Encoder, TokenRow, lengths
from assoc.patterns.fingerprints import fingerprint_units, is_fingerprint, looks_like_counts
from assoc_ext.base import strings
from assoc_ext.encoders import features

# Signed and unsigned 64-bit ids both fit.
INTEGER_TOKENS = range(-(2**63), 2**64)

_COUNTS = (Number, np.bool_)


@dataclass(frozen=True, kw_only=True)
class Tokens(Encoder[list[TokenRow]]):
    """Encode collections of strings or integers, with one hashed unit for each token.

    Order and repeats do not matter. Tokens are taken exactly as they are: "Red" is not "red",
    and 7 is not "7". Integers may have up to 64 bits, signed or unsigned. The tokens of an RDKit
    fingerprint are the numbers of its bits that are on.

    Parameters
    ----------
    size : int, default 2**31 - 1
        Units to hash into. The default makes collisions rare and costs a `LookupTable` nothing.

    Examples
    --------
    >>> from assoc.encoders import Tokens
    >>> patterns = Tokens().encode([["red", "wool", 42], {"wool", "blue"}])
    >>> patterns.sum(axis=1).tolist()
    [3, 2]
    """

    size: int = MAX_SIZE

    def __post_init__(self) -> None:
        self._set(size=unit_count("size", self.size))

    def _read(self, items: object, name: str) -> list[TokenRow]:
        if issparse(items):
            raise TypeError(f"{name} is a sparse matrix, which a memory takes without an encoder")
        rows = enumerate(as_list(items, name))
        return [_read_row(tokens, row, name, self.size) for row, tokens in rows]

    def _work(self, items: list[TokenRow]) -> NDArray[np.float64]:
        return 200 * (lengths(items) + 1)

    def _encode_chunk(self, items: list[TokenRow]) -> Batch:
        tokens = list(chain.from_iterable(items))
        texts = [token for token in tokens if isinstance(token, str)]
        integers = [token % 2**64 for token in tokens if isinstance(token, int)]
        is_text = np.array([isinstance(token, str) for token in tokens], np.bool_)

        hashes = np.empty(len(tokens), np.uint64)
        hashes[is_text] = features.hash_strings(*strings.to_code_points(texts))
        hashes[~is_text] = features.hash_integers(np.array(integers, np.uint64))
        offsets = np.cumsum([0, *map(len, items)], dtype=np.int64)
        return Batch(*features.hashes_to_units(offsets, hashes, self.size), self.size)


def _read_row(collection: object, row: int, name: str, size: int) -> TokenRow:
    if isinstance(collection, str | bytes):
        raise TypeError(
            f"row {row} of {name} is one string, not a collection of tokens; "
            "split it, put it in a list, or use the Text encoder"
        )
    if isinstance(collection, Mapping) and any(isinstance(v, str) for v in collection.values()):
        # Counts may stand for their keys, but records with the same fields would all be alike.
        raise TypeError(
            f"row {row} of {name} is a record, of which only the field names would count; "
            'pass its .keys(), its .values(), or tokens such as "colour=red"'
        )
    if isinstance(collection, Mapping):
        collection = _counted_tokens(collection)
    elif getattr(collection, "name", None) == "count" and hasattr(collection, "to_dict"):
        raise TypeError(
            f"row {row} of {name} comes from value_counts(), so its values are no tokens; "
            "pass its .index"
        )
    if not isinstance(collection, Iterable):
        if is_fingerprint(collection):
            return tuple(fingerprint_units(collection, f"row {row} of {name}"))
        raise TypeError(
            f"row {row} of {name} is {describe(collection)}, not a collection of tokens"
        )

    tokens = tuple(collection.tolist() if isinstance(collection, np.ndarray) else collection)
    if not set(map(type, tokens)) <= {str, int}:
        tokens = tuple(_plain_token(token, row, name) for token in tokens)
    if integers := [token for token in tokens if isinstance(token, int)]:
        lowest, highest = min(integers), max(integers)
        if lowest not in INTEGER_TOKENS or highest not in INTEGER_TOKENS:
            raise ValueError(f"row {row} of {name} has an integer of over 64 bits; pass it as text")
        if len(integers) == len(tokens) >= 3 and lowest >= 0:
            if highest <= 1:
                raise ValueError(
                    f"row {row} of {name} holds only zeros and ones, like a mask; "
                    "pass the positions of its ones (numpy.flatnonzero), or a set of tokens"
                )
            if (highest < len(tokens) or len(tokens) == size) and looks_like_counts(integers, size):
                raise ValueError(
                    f"row {row} of {name} looks like a vector of counts, not like tokens; pass "
                    "the positions of its nonzero counts (numpy.flatnonzero), or a set of tokens"
                )
    return tokens


def _counted_tokens(counts: Mapping[object, object]) -> list[object]:
    """Return the keys whose count is neither zero nor missing, or all those of `dict.fromkeys`."""
    plain = {token: plain_value(count) for token, count in counts.items()}
    if all(count is None for count in plain.values()):
        return list(plain)
    return [
        token
        for token, count in plain.items()
        if not (is_missing(count) or (isinstance(count, _COUNTS) and count == 0))
    ]


def _plain_token(token: object, row: int, name: str) -> str | int:
    token = plain_value(token)
    if isinstance(token, str):
        return str.__str__(token)
    if is_integer(token):
        return int(token)
    remedy = "use strings or integers"
    if isinstance(token, bool | np.bool_ | float | np.floating) and token in (0, 1):
        remedy += ", such as the positions of a mask's or a vector's nonzeros (numpy.flatnonzero)"
    raise TypeError(f"row {row} of {name} has a token {describe(token)}; {remedy}")
