"""Break ties between texts by the accents that were typed, which folding hides from the score."""

from collections import Counter
from functools import lru_cache

from assoc._base import unicode
from assoc.encoders.folding import fold


def typed_accents(text: str) -> Counter[str]:
    """Count each accent with its letter, and each letter such as đ that folds to another."""
    accents: Counter[str] = Counter()
    if text.isascii():
        return accents
    letter = ""
    for character in _caseless(text):
        is_mark = unicode.is_mark(character)
        if not is_mark:
            letter = character
        if not character.isascii() and _is_folded_away(letter, character if is_mark else ""):
            accents[letter + character if is_mark else letter] += 1
    return accents


def accent_demerits(query: str, accents: Counter[str], text: str) -> int:
    """Return 0 if the text is the query but for case, and else 1 plus the accents that it lacks."""
    if _caseless(text) == _caseless(query):
        return 0
    return 1 + (accents - typed_accents(text)).total()


def _caseless(text: str) -> str:
    # Unlike casefold, lower keeps ß apart from ss.
    return unicode.lower(unicode.normalize("NFKD", text))


@lru_cache(maxsize=4096)
def _is_folded_away(letter: str, mark: str) -> bool:
    plain, marked = fold([letter, letter + mark])
    return plain == marked if mark else unicode.mask_newer(letter).isalpha() and plain != letter
