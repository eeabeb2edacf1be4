"""Normal forms, case and kinds of character, with the same result on every Python.

Each Python has the tables of a later Unicode, and 3.11 has those of Unicode 14. So a character
newer than that is left as it is, and is no letter or digit, as on 3.11. The encoders do not use
this: they have tables of their own.
"""

import re
import unicodedata
from collections.abc import Callable
from functools import cache, partial
from typing import Literal

from assoc._base.unicode_14 import ASSIGNED

_NEVER_ASSIGNED = "\uffff"


def mask_newer(text: str) -> str:
    r"""Return `text` ready for `isalpha`, or a pattern with `\d` or `\w`, to be asked about."""
    return text if text.isascii() else _newer_character().sub(_NEVER_ASSIGNED, text)


def is_decimal(text: str) -> bool:
    """Tell whether `text` is one or more digits, of any script."""
    return text.isdecimal() and mask_newer(text) == text


def is_mark(character: str) -> bool:
    """Tell whether a character, such as an accent, attaches to the one before it."""
    return unicodedata.category(mask_newer(character)).startswith("M")


def normalize(form: Literal["NFC", "NFKC", "NFKD"], text: str) -> str:
    """Return `text` in a normal form."""
    if unicodedata.is_normalized(form, text):
        return text
    return _around_newer(partial(unicodedata.normalize, form), text)


def lower(text: str) -> str:
    """Return `text` in lower case, with one sigma for both: which is final varies with Unicode."""
    lowered = _around_newer(str.lower, text)
    return lowered.replace("\N{GREEK SMALL LETTER FINAL SIGMA}", "\N{GREEK SMALL LETTER SIGMA}")


def casefold(text: str) -> str:
    """Return `text` in the form in which case is ignored."""
    return _around_newer(str.casefold, text)


def _around_newer(change: Callable[[str], str], text: str) -> str:
    """Change the stretches of `text` between its newer characters."""
    if text.isascii():
        return change(text)
    parts = _newer_character().split(text)
    parts[::2] = map(change, parts[::2])
    return "".join(parts)


@cache
def _newer_character() -> re.Pattern[str]:
    escaped = re.sub("[0-9A-F]+", lambda code: rf"\U{code[0]:0>8}", ASSIGNED)
    return re.compile(f"([^{''.join(escaped.split())}])")
