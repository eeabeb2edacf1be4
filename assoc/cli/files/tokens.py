"""Sets of tags, as files and queries spell them."""

import json
import re
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from assoc.cli.files.cells import clean, text_of

if TYPE_CHECKING:
    from assoc._base.batch import Batch

TokenSet = tuple[str | int, ...]

# Up to 18 digits always fit the 64 bits that an integer token may have.
_WHOLE_NUMBER = re.compile(r"0|-?[1-9][0-9]{0,17}")


def token_set(values: Iterable[str]) -> TokenSet:
    """Return the distinct tokens. A shell cannot tell 7 from "7", so both are the integer."""
    texts = filter(None, map(clean, values))
    tokens = [int(text) if _WHOLE_NUMBER.fullmatch(text) else text for text in texts]
    distinct = tuple(dict.fromkeys(tokens))
    if len(distinct) < len(tokens) and _is_a_vector(tokens):
        raise ValueError(
            "a list looks like a vector of bits or counts, not like a set; list the positions of"
            " its nonzeros, or save the vectors with scipy.sparse.save_npz"
        )
    return distinct


def parse_tokens(text: str) -> TokenSet:
    """Return the set in ``a b``, ``new york, paris``, ``a|b``, ``{a,b}`` or ``["a", "b"]``."""
    if text[:1] + text[-1:] in ("[]", "{}"):
        try:
            return token_set(map(text_of, json.loads(f"[{text[1:-1]}]")))
        except (ValueError, RecursionError):
            return token_set(part.strip().strip("'\"") for part in _split(text[1:-1]))
    return token_set(_split(text))


def sorted_tokens(tokens: Iterable[str | int]) -> list[str | int]:
    """Return a set in the order in which it is shown: numbers first."""
    return sorted(tokens, key=lambda token: (isinstance(token, str), token))


def _is_a_vector(tokens: list[str | int]) -> bool:
    """Tell whether `Tokens` would refuse these, which it cannot once their repeats are gone."""
    from assoc.patterns.fingerprints import looks_like_counts

    if len(tokens) < 3:
        return False
    if set(tokens) <= {0, 1, "true", "false"}:
        return True
    numbers = [token for token in tokens if isinstance(token, int) and token >= 0]
    return len(numbers) == len(tokens) and looks_like_counts(numbers, None)


def _split(text: str) -> list[str]:
    parts = re.split(r"[,;|]", text)
    return parts if len(parts) > 1 else text.split()


def patterns_of(sets: Sequence[TokenSet]) -> "Batch":
    """Return sets as patterns with one unit for each distinct token."""
    from assoc.patterns.reading import as_batch

    units: dict[str | int, int] = {}
    rows = [[units.setdefault(token, len(units)) for token in tokens] for tokens in sets]
    return as_batch(rows, len(units), "the sets", only_indices=True)
