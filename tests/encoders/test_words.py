"""How `Words` splits and hashes text. Saved files depend on all of it."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from assoc.encoders import Words
from tests.support import words_model
from tests.support.sparse import rows_of


def units(text):
    return rows_of(Words().encode([text]))[0]


@settings(max_examples=300)
@given(st.text("abC019  .,-'+#/&", max_size=24) | st.text("001,. ", max_size=12))
def test_units_are_those_of_the_model(text):
    if words := words_model.split(text):
        assert units(text) == words_model.units(words)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("I.B.M. Corp", ["ibm", "corp"]),
        ("A-B-C & Sons", ["abc", "sons"]),
        ("XYZ-6526", ["xyz", "6526"]),
        ("−20 °C (-4)", ["-20", "°", "c", "-4"]),
        ("3,5mm, 1,000.25 or .5", ["3.5mm", "1000.25", "or", ".5"]),
        ("0,125 mg, 0.125 or 10,125", [".125", "mg", ".125", "or", "10125"]),
        ("2.0l 60614.00 0.0 -0.5", ["2l", "60614", "0", "-.5"]),
        ("1.000 3.10 2.05", ["1.000", "3.10", "2.05"]),
        ("３．５ ٣٫٥", ["3.5", "3.5"]),
        ("1.2.3 or 23.12.2026", ["1", "2", "3", "or", "23", "12", "2026"]),
        ("C++ O'Neil", ["c", "++", "oneil"]),
        ("Zürich", ["zurich"]),
        ("北京大学", ["北", "京", "大", "学"]),
        ("トヨタ ﾄﾖﾀ", ["とよた", "とよた"]),
        ("یورک", ["يورك"]),
        ("x" * 70, ["x" * 64, "x" * 6]),
        ("--", ["--"]),
        (" ", []),
    ],
)
def test_words_of_a_text(text, words):
    assert units(text) == words_model.units(words)


def test_a_long_text_is_sorted_like_a_short_one():
    words = [f"w{number}" for number in range(300)]
    assert units(" ".join(words)) == words_model.units(words)
