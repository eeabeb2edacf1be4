"""Which rows `match` pairs, and how it scores them."""

import multiprocessing
import random
from collections import Counter
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import assoc
from tests.support.names import companies, mistyped

VENDORS = {
    "name": [
        "Orion Supply Ltd",
        "Eastern Glass Works",
        "Hale, Moor and Sons",
        "Silver Lake Dairy",
        "Orion Supply Ltd",
    ],
    "city": ["Derby", "Norwich", "London", "Bath", "Exeter"],
}


def triples(matches):
    return list(
        zip(*(a.tolist() for a in (matches.left, matches.right, matches.score)), strict=True)
    )


def pairs(matches):
    return [triple[:2] for triple in triples(matches)]


@pytest.fixture(scope="module")
def join():
    """Mistyped names of which the first 300 have a match, and the names."""
    rng, names = random.Random(0), companies(3000)
    return [mistyped(name, rng) for name in names[:300] + names[2100:]], names[:2100]


def test_columns_need_not_pair_up():
    invoices = {
        "payee": ["ORION SUPPLY LIMITED", "Eastrn Glass Wks", "Hale, Moor & Sons", "Iris Books"],
        "town": ["Exeter", "Norwich", "London", "Bath"],
        "amount": [10, 20, 30, 40],
    }
    found = assoc.match(invoices, VENDORS, left_on=["payee", "town"], right_on=["city", "name"])
    assert pairs(found) == [(0, 4), (1, 1), (2, 2)]


@pytest.mark.parametrize("n_others", [0, 10, 500])
@pytest.mark.parametrize("as_one_text", [False, True])
def test_sharing_only_a_city_is_no_match(n_others, as_one_text):
    towns = ["New Orleans", "San Diego", "Boston", "El Paso"]
    others = [(name, towns[row % 4]) for row, name in enumerate(companies(n_others))]
    right = [("Green Olive", "New Orleans"), ("Harbor Diner", "San Diego"), *others]
    left = [("Old Mill", "New Orleans"), ("Sunset Diner", "San Diego")]
    if as_one_text:
        left = [", ".join(row) for row in left]
    if n_others:  # no other company is a diner, so that word would then be real evidence
        left = left[:1]
    assert pairs(assoc.match(left, right)) == []


def test_most_rows_may_have_no_match(join):
    found = assoc.match(*join)
    is_right = found.left == found.right
    assert is_right[found.left < 300].sum() >= 285
    assert (~is_right).sum() <= 30


def test_identical_rows_score_1_and_empty_ones_match_nothing():
    left = ["ACME, Inc.", "", None, float("nan"), "nan", " - ", "Inc. Acme"]
    right = [None, "Acme Inc", "", float("nan"), "-", "acme inc"]
    found = triples(assoc.match(left, right, k=5, min_score=0))
    assert found[:2] == [(0, 1, 1), (0, 5, 1)]
    assert [(a, b, 0.5 < score < 1) for a, b, score in found[2:]] == [(6, 1, True), (6, 5, True)]


@pytest.mark.parametrize(("left", "right"), [([], []), ([], ["a"]), (["a"], []), ([""], [""])])
@pytest.mark.parametrize("one_to_one", [False, True])
def test_empty_tables(left, right, one_to_one):
    found = assoc.match(left, right, one_to_one=one_to_one)
    assert len(found) == 0
    assert found.join() == {"left": left, "right": [None] * len(left), "score": [None] * len(left)}


def test_a_score_depends_on_neither_k_nor_min_score(join):
    everything = triples(assoc.match(*join, k=8, min_score=0))
    assert everything == sorted(everything, key=lambda t: (t[0], -t[2], t[1]))
    best = list({triple[0]: triple for triple in reversed(everything)}.values())[::-1]
    assert triples(assoc.match(*join, min_score=0.7)) == [t for t in best if t[2] >= 0.7]


def test_rows_of_common_words_find_their_twins():
    rows = [f"Row {a} Shelf {b} Bin {c}" for a in range(20) for b in range(20) for c in range(20)]
    assert triples(assoc.match(rows, rows)) == [(row, row, 1) for row in range(len(rows))]


@pytest.mark.parametrize(("k", "expected"), [(1, [2]), (2, [2, 0]), (4, [2, 0, 1, 3])])
def test_typed_accents_break_ties(k, expected):
    right = ["Dương", "Duong", "Đường", "Duong Van"]
    assert assoc.match(["đường"], right, k=k, min_score=0).right.tolist() == expected


@pytest.mark.parametrize("one_to_one", [False, True])
def test_of_identical_rows_each_gets_its_own_copy(one_to_one):
    names = ["Đường", "Dương", "Élodie", "Elodie"]
    found = assoc.match(names, ["Duong", *(f"{n}." for n in names[::-1])], one_to_one=one_to_one)
    assert found.right.tolist() == [4, 3, 2, 1]
    people = {"first": ["Martin", "James"], "last": ["James", "Martin"]}
    james = {"first": ["JAMES"], "last": ["Martin"]}
    assert assoc.match(james, people, one_to_one=one_to_one).right.tolist() == [1]


def test_a_decimal_comma_is_not_taken_for_thousands():
    doses = ["Digoxin 125 mg", "Digoxin 0.125 mg", "Aspirin 100 mg"]
    assert assoc.match(["Digoxin 0,125 mg"], doses).right.tolist() == [1]


def test_a_row_with_only_its_city_matches_nothing_but_one_with_only_its_name_does():
    names = [
        f"{first} {last}"
        for first in ("Red", "Blue", "Old", "Tall")
        for last in ("Barn", "Grill", "Mill")
    ]
    right = {"name": [*names, "Blue Note"], "city": [*["Leeds", "York"] * 6, "San Francisco"]}
    left = {
        "name": [*names, None, None, "Blue Note"],
        "city": [*right["city"], "San Francisco", None],
    }
    found = assoc.match(left, right)
    assert (found.left.tolist(), found.right.tolist()) == ([*range(12), 14], list(range(13)))
    assert len(set(assoc.dedupe(left).tolist())) == 15


def test_k_may_be_none_or_more_than_there_are():
    assert len(assoc.match(["Orion"], VENDORS, k=0)) == 0
    found = assoc.match(
        ["Orion"], ["Orion"] * 3 + [f"Orion {n}" for n in range(40)], k=10**9, min_score=0
    )
    assert sorted(found.right.tolist()) == list(range(43))


def test_leaving_out_units_that_nobody_seeks_changes_nothing(join, monkeypatch):
    left, right = join[0][200:400], join[1]
    expected, replaced = triples(assoc.match(left, right, k=3, min_score=0)), []
    keeping_all = SimpleNamespace(replace_others=lambda *patterns: replaced.append(patterns))
    monkeypatch.setattr("assoc.matching._neighbors.SoughtUnits", lambda left: keeping_all)
    assert triples(assoc.match(left, right, k=3, min_score=0)) == expected
    assert replaced


def test_the_order_of_columns_changes_nothing(join):
    left, right = ({"a": names, "b": [name[::-1] for name in names]} for names in join)
    expected = triples(assoc.match(left, right))
    assert triples(assoc.match(left, right, left_on=["b", "a"], right_on=["a", "b"])) == expected


def test_threads_and_executors_change_nothing(join):
    expected, reports = triples(assoc.match(*join, k=2, min_score=0, threads=1)), []
    with ThreadPoolExecutor(2) as executor:
        for options in ({"threads": 3}, {"executor": executor}):
            found = assoc.match(
                *join, k=2, min_score=0, progress=lambda *r: reports.append(r), **options
            )
            assert triples(found) == expected
            assert reports[-1] == (len(join[0]), len(join[0]))


def test_on_dask(join):
    clusters, names = pytest.importorskip("tests.distributed.clusters"), join[0] + join[1]
    with clusters.local_client(processes=False) as client:
        assert triples(assoc.match(*join, executor=client)) == triples(assoc.match(*join))
        assert np.array_equal(assoc.dedupe(names, executor=client), assoc.dedupe(names))


def test_in_other_processes(join):
    names = join[0] + join[1]
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as executor:
        assert triples(assoc.match(*join, executor=executor)) == triples(assoc.match(*join))
        assert np.array_equal(assoc.dedupe(names, executor=executor), assoc.dedupe(names))


@pytest.mark.parametrize("block_size", [3, 200])
def test_exact_acts_before_the_cut(block_size):
    names = companies(block_size)
    right = {
        "name": [f"{name} Group" for name in names] + names * 30,
        "code": [7] * block_size + [code for code in range(10, 40) for _ in names],
    }
    left = {"name": [*names, names[0], names[0]], "zip": [7.0] * block_size + [8, None]}
    found = assoc.match(left, right, "name", exact={"zip": "code"}, min_score=0.01)
    assert pairs(found) == [(row, row) for row in range(block_size)]


few_names = st.lists(st.sampled_from(["ab cd", "ab cde", "abb cd", "cd", "xy", ""]), max_size=9)


@given(few_names, few_names, st.integers(1, 3))
def test_one_to_one_takes_the_best_pairs_first(left, right, k):
    possible = triples(assoc.match(left, right, k=9, min_score=0))
    taken = triples(assoc.match(left, right, k=k, min_score=0, one_to_one=True))
    assert set(taken) <= set(possible)
    assert max(Counter(b for _, b, _ in taken).values(), default=1) == 1
    assert max(Counter(a for a, _, _ in taken).values(), default=k) <= k
    for a, b, score in possible:
        # A pair is left out only if pairs as good use up its right row, or its left record's rows.
        better = [(x, y) for x, y, other in taken if other >= score]
        n_granted = sum(left[x] == left[a] for x, _ in better)
        assert b in [y for _, y in better] or n_granted == k * left.count(left[a])


def test_copies_and_long_cells_cost_little():
    # Work in proportion to all pairs would take hours here.
    left = ["Acme Ltd"] * 50_000 + ["word " * 200_000]
    right = ["Acme Limited"] * 50_000 + ["Word " * 200_000]
    assert assoc.match(left, right).right.tolist() == [0] * 50_000 + [50_000]
    assert np.array_equal(assoc.match(left, right, one_to_one=True).right, np.arange(50_001))


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"on": "nme"}, ValueError, "columns of left are 'name', 'city'. Did you mean 'name'"),
        ({"right_on": ["name", "town"]}, ValueError, "right_on names 'town'"),
        ({"exact": "zip"}, ValueError, "exact names 'zip'"),
        ({"exact": ["name", "city"]}, ValueError, "no column of left is left"),
        ({"on": "name", "left_on": "name"}, TypeError, "either on"),
        ({"k": -1}, ValueError, "k must be"),
        ({"min_score": 80}, ValueError, "between 0 and 1"),
        ({"executor": 4}, TypeError, "Executor or a Dask client"),
        ({"left": "Orion"}, TypeError, "put it in a list"),
        ({"left": ["Orion"], "left_on": "name"}, ValueError, "single column"),
        ({"left": {"a": [1], "b": []}}, ValueError, "equally long"),
        ({"left": [b"\xff"]}, ValueError, "not UTF-8"),
        ({"left": [list(range(300))]}, ValueError, "limit is 256"),
    ],
)
def test_bad_arguments(options, error, message):
    with pytest.raises(error, match=message):
        assoc.match(**{"left": VENDORS, "right": VENDORS} | options)
