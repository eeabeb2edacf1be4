"""What Python's tables decide must be the same on every Python."""

import hashlib
import unicodedata
from functools import partial

import pytest
from hypothesis import given
from hypothesis import strategies as st

from assoc._base import unicode

FORMS = ["NFC", "NFKC", "NFKD"]
# The other planes are empty or private.
EVERY_CHARACTER = "".join(map(chr, [*range(0x34000), *range(0xE0000, 0xE0200)]))

# From Unicode 15 and 16: a digit, a capital, a mark, a compatibility letter, and two that compose.
NEWER = ["\U00011f51", "\U00010d50", "\U0001e08f", "\U0001e030", "\U00011382", "\U000113c9"]

on_unicode_14 = pytest.mark.skipif(
    unicodedata.unidata_version != "14.0.0", reason="needs the tables of Python 3.11"
)


def digest(text):
    return hashlib.sha256(text.encode("utf-8", "surrogatepass")).hexdigest()[:16]


def those_that(are):
    return lambda text: "".join(filter(are, unicode.mask_newer(text).replace("\uffff", "")))


@pytest.mark.parametrize(
    ("change", "on_python_3_11"),
    [
        (partial(unicode.normalize, "NFC"), "aaccdfe56347241f"),
        (partial(unicode.normalize, "NFKC"), "9c1b3bd9d8350b26"),
        (partial(unicode.normalize, "NFKD"), "5292f91d96189003"),
        (unicode.lower, "be42efa95047c0a8"),
        (unicode.casefold, "e3672aff50442f49"),
        (those_that(unicode.is_decimal), "89f73c69f6bf477a"),
        (those_that(unicode.is_mark), "38db3d31c11a1eed"),
        (those_that(str.isalpha), "e81817f34cde2ce4"),
        (those_that(str.isalnum), "98066b09114e1e02"),
        (those_that(str.isspace), "690d49e0bc6f7872"),
    ],
)
def test_every_character_is_treated_as_on_python_3_11(change, on_python_3_11):
    assert digest(change(EVERY_CHARACTER)) == on_python_3_11


@on_unicode_14
def test_the_table_is_that_of_unicode_14():
    expected = ("\uffff" if unicodedata.category(c) == "Cn" else c for c in EVERY_CHARACTER)
    assert digest(unicode.mask_newer(EVERY_CHARACTER)) == digest("".join(expected))


@on_unicode_14
@given(st.text([*"aeÉéΣßǅ①한\u0301\u0323\u1100\u1161", *NEWER]))
def test_unicode_14_is_followed(text):
    for form in FORMS:
        assert unicode.normalize(form, text) == unicodedata.normalize(form, text)
    assert unicode.lower(text) == text.lower().replace("ς", "σ")
    assert unicode.casefold(text) == text.casefold()


def test_newer_characters_are_left_as_they_are():
    newer = "".join(NEWER)
    assert {unicode.normalize(form, newer) for form in FORMS} == {newer}
    assert unicode.normalize("NFC", f"e\u0301{newer}e\u0301") == f"é{newer}é"
    assert unicode.lower(f"É{newer}") == unicode.casefold(f"É{newer}") == f"é{newer}"
    assert not any(unicode.is_decimal(c) or unicode.is_mark(c) for c in NEWER)
    assert unicode.is_decimal("١٢3")
