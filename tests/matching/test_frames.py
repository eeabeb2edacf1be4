"""Frames of each library go in, and come back joined with their types."""

import datetime
from collections import namedtuple
from decimal import Decimal

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

import assoc
from tests.support.optional import pl

DAY = datetime.date(2024, 2, 29)
LEFT = {"name": ["Orion Suply", None, "Iris Books"], "score": [1, 2, 3]}
RIGHT = {
    "id": [2**60 + 1, 7],
    "name": ["Orion Supply", "Hale Moor"],
    "open": [True, False],
    "since": [DAY, DAY],
    "tags": [["a"], []],
}
FRAMES = [pd.DataFrame, pl.DataFrame, pa.table]


def cells(frame):
    if isinstance(frame, pd.DataFrame):
        frame = pa.Table.from_pandas(frame)
    return frame.to_pydict() if isinstance(frame, pa.Table) else frame.to_dict(as_series=False)


@pytest.mark.parametrize("left_kind", [*FRAMES, dict])
@pytest.mark.parametrize("right_kind", FRAMES)
def test_join_keeps_every_row_and_value(left_kind, right_kind):
    left, right = left_kind(LEFT), right_kind(RIGHT)
    matches = assoc.match(left, right, "name")
    joined = matches.join()
    assert type(joined) is type(right if left_kind is dict else left)
    assert cells(joined) == LEFT | {
        "id": [2**60 + 1, None, None],
        "name_right": ["Orion Supply", None, None],
        "open": [True, None, None],
        "since": [DAY, None, None],
        "tags": [["a"], None, None],
        "match_score": [matches.score[0], None, None],
    }
    assert cells(right) == RIGHT


@pytest.mark.parametrize("kind", FRAMES)
def test_join_without_a_match_or_without_rows(kind):
    nothing = assoc.match(kind({"name": ["zzz"]}), kind(RIGHT), "name").join()
    assert cells(nothing)["id"] == cells(nothing)["score"] == [None]
    assert len(assoc.match(kind(LEFT)[:0], kind(RIGHT), "name").join()) == 0
    assert cells(assoc.match(kind(LEFT), kind(RIGHT)[:0], "name").join())["id"] == [None] * 3


def test_pandas_keeps_its_labels_and_types():
    left = pd.DataFrame({0: ["Hale Moor", "?", "Orion Supply"]}, index=["x", "y", "x"])
    right = pd.DataFrame(
        {0: pd.Categorical(RIGHT["name"]), "n": np.array([1, 2], np.uint8)}, index=[5, 5]
    )
    joined = assoc.match(left, right, 0).join(suffix="_b")
    assert joined.index.tolist() == ["x", "y", "x"]
    assert joined.columns.tolist() == [0, "0_b", "n", "score"]
    assert joined.dtypes.astype(str).tolist()[1:] == ["category", "UInt8", "float64"]
    assert joined["n"].tolist() == [2, pd.NA, 1]


def test_names_that_clash_twice_are_told_apart():
    table = {"a": ["x"], "a_right": ["y"]}
    names = list(assoc.match(table, table).join())
    assert len(set(names)) == len(names) == 5


@pytest.mark.parametrize(
    "column",
    [
        lambda values: pd.Series(values, name="payee"),
        lambda values: pd.Series(values, dtype="string[pyarrow]"),
        lambda values: pd.Series(values, dtype="category"),
        pd.Index,
        pl.Series,
        pa.array,
        lambda values: pa.chunked_array([values]),
        lambda values: np.array(values, object),
        iter,
    ],
)
def test_a_column_is_a_side(column):
    matches = assoc.match(column(LEFT["name"]), {"name": ["nan", "None", "Orion Supply"]}, "name")
    assert (matches.left.tolist(), matches.right.tolist()) == ([0], [2])
    assert len(matches.join()["score"]) == 3


def test_rows_may_be_dicts_or_tuples():
    row = namedtuple("Row", "name city")
    for left in ([{"name": "Hale Moor"}, {"city": "Bath"}], [row("Hale Moor", "York")]):
        assert assoc.match(left, RIGHT, "name").right.tolist() == [1]


def test_the_type_of_a_cell_does_not_matter():
    typed = pd.DataFrame({"zip": [2134, None], "day": pd.to_datetime([DAY, None])})
    found = assoc.match(typed, {"zip": ["NaT nan", "2134"], "day": ["", "2024-02-29"]}, min_score=0)
    assert (found.left.tolist(), found.right.tolist(), found.score.tolist()) == ([0], [1], [1])


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ([Decimal("10.00")], [10]),
        (["Zu\u0308rich "], ["Zürich"]),
        (np.array(["2024-02-29"], "datetime64[ns]"), [DAY]),
    ],
)
def test_nor_does_it_in_exact(one, other):
    assert len(assoc.match({"a": ["x"], "key": one}, {"a": ["x"], "key": other}, exact="key")) == 1


def test_no_kind_of_missing_value_is_text():
    assert (
        len(assoc.match([Decimal("NaN"), np.datetime64("NaT", "s"), pd.NA], ["nan", "NaT", "NA"]))
        == 0
    )


def test_join_shows_the_rows_that_were_matched():
    left, right = pd.DataFrame({"a": ["Acme", "Bolt"]}), pd.DataFrame({"b": ["Acme", "Bolt", "x"]})
    matches = assoc.match(left, right)
    right.loc[5] = "y"
    del right["b"]
    left["c"] = 1
    assert cells(matches.join()) == {"a": ["Acme", "Bolt"], "b": ["Acme", "Bolt"], "score": [1, 1]}


@pytest.mark.parametrize("kind", FRAMES)
def test_join_with_awkward_columns_of_another_kind(kind):
    right = pd.DataFrame(
        {"name": ["x", "Hale"], "mixed": [1, "b"]}, index=pd.Index([9, 3], name="n")
    )
    assert cells(assoc.match(kind({"a": ["hale"]}), right, right_on="name").join())["mixed"] == [
        "b"
    ]
    right = {"name": ["x", "Hale"], "id": [None, 2**60 + 1], "size": [1, 2.5]}
    joined = cells(assoc.match(kind({"a": ["hale"]}), right, right_on="name").join())
    assert (joined["id"], joined["size"]) == ([2**60 + 1], [2.5])


def test_arrow_batches_and_views():
    left = pa.record_batch({"a": pa.array(["Hale", "zz"], pa.string_view())})
    joined = assoc.match(left, left[:1]).join()
    assert joined["a_right"].to_pylist() == ["Hale", None]
    assert joined["a_right"].type == pa.string_view()


def test_frames_that_cannot_be_read():
    with pytest.raises(TypeError, match="collect"):
        assoc.match(pl.LazyFrame(LEFT), RIGHT)
    with pytest.raises(ValueError, match="rename them"):
        assoc.match(pd.DataFrame([[1, 2]], columns=["a", "a"]), RIGHT)


@pytest.mark.parametrize("make", [pd.DataFrame, pl.DataFrame, pa.table])
def test_scores_are_floats_even_if_nothing_matches(make):
    def type_of_scores(name):
        scores = assoc.match(make({"n": [name]}), make({"n": ["Acme"]})).join()["score"]
        return getattr(scores, "type", None) or scores.dtype

    assert type_of_scores("zzz") == type_of_scores("Acme")
