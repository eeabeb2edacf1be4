"""A plan made from a sample keeps its promise on the whole of the data."""

import json
import pickle
import random

import numpy as np
import pandas as pd
import pytest
from pytest import approx  # noqa: PT013

import assoc
from assoc.capacity.planning.forecast import Task
from assoc.capacity.planning.rehearsal import rehearse
from assoc.capacity.planning.sample import Sample
from assoc.encoders import Labels, MinHash, Text
from assoc.experiments._knoblauch.system_comparison import character_names
from assoc.theory.willshaw.network import Network

NAMES = random.Random(0).sample(character_names(), 3000)
NO_SIZES = {"address_size": None, "content_size": None, "autoassociative": False}


def delivered(chosen, addresses, contents, keep):
    memory = chosen.build()
    memory.store(addresses, contents)
    return assoc.measure(memory, addresses, contents, keep=keep, rng=1)


def test_a_sample_mends_the_promise_that_real_text_breaks():
    options = {"keep": 0.7, "error": 0.05, "address_size": 1024, "address_active": 48}
    addresses = MinHash(1024, 48).encode(NAMES)
    for_random, chosen = (assoc.plan(3000, sample=s, **options) for s in (None, NAMES[:1500]))
    codes = Labels(3000, for_random.content_size, for_random.content_active).encode(range(3000))
    assert delivered(for_random, addresses, codes, 0.7).error > 0.1

    assert (chosen.address_encoder, chosen.measured_on) == (MinHash(1024, 48), 1500)
    found = delivered(chosen, addresses, chosen.content_encoder.encode(range(3000)), 0.7)
    assert chosen.error_interval[0] < found.error < chosen.error_interval[1] < 0.05
    assert json.loads(json.dumps(chosen.to_dict())) == chosen.to_dict()
    assert pickle.loads(pickle.dumps(chosen)) == chosen


@pytest.mark.parametrize("autoassociative", [pytest.param(False, marks=pytest.mark.slow), True])
def test_with_all_the_data_it_chooses_the_encoder_and_measures_the_bytes(autoassociative):
    names = NAMES[:500]
    options = {"keep": 0.75, "error": 0.1, "autoassociative": autoassociative}
    chosen = assoc.plan(500, sample=pd.Series(names), **options)
    codes = None if autoassociative else chosen.content_encoder.encode(range(500))
    found = delivered(chosen, chosen.address_encoder.encode(names), codes, 0.75)
    assert found.error <= 0.1
    assert found.nbytes == approx(chosen.nbytes, rel=0.03)


@pytest.mark.parametrize("shape", [Network(300, 1500, 8, 3), Network(40, 3000, 4, 1)], ids=str)
def test_some_columns_of_a_sample_have_the_error_of_the_whole_matrix(shape):
    addresses = assoc.patterns.random(3000, shape.m, shape.k, rng=1)
    task, rng = Task(3000, 0.5 if shape.l > 1 else 0.75, 0.2, False), np.random.default_rng(0)
    part, whole = (
        rehearse(
            Sample.checked(rows, None, None, **NO_SIZES), task._replace(pairs=2900), shape, rng
        )
        for rows in (addresses[:1000], addresses)
    )
    assert whole.error > 0.1
    assert part.error == approx(whole.error, rel=0.2)


def test_patterns_and_contents_fix_the_sizes_and_are_checked():
    trigrams, codes = Text(size=2048).encode(NAMES[:300]), Labels(300, 512, 4).encode(range(300))
    chosen = assoc.plan(300, sample=trigrams, contents=codes, error=0.9)
    assert (chosen.address_size, chosen.content_size, chosen.content_encoder) == (2048, 512, None)
    assert chosen.error == delivered(chosen, trigrams, codes, 1).error > 0.001
    with pytest.raises(ValueError, match=f"the best measured {chosen.error:.3g}"):
        assoc.plan(300, sample=trigrams, contents=codes, error=chosen.error / 2)


def test_a_small_sample_is_flagged_and_repeats_count_once():
    chosen = assoc.plan(2000, sample=NAMES[:200] * 2, address_active=16, error=0.1)
    assert chosen.measured_on == 200
    assert "To be sure, give 283 items" in " ".join(chosen.notes)


@pytest.mark.parametrize(
    ("pairs", "options", "message"),
    [
        (10, {"contents": [[1]]}, "describe a sample"),
        (2, {"sample": ["to be", "be to"], "address_active": 8}, "cannot tell 1 of the texts"),
        (10, {"sample": []}, "the sample is empty"),
        (10, {"sample": ["a", None]}, "row 1 of sample"),
        (10, {"sample": pd.DataFrame({"id": [1], "name": ["a"]})}, "one of its columns"),
        (10, {"sample": "names.txt"}, "sample"),
        (10**6, {"sample": NAMES[:50]}, "give at least 1,083"),
        (10, {"sample": NAMES[:5], "autoassociative": True}, "give all the pairs"),
        (2, {"sample": NAMES[:2], "contents": [[1]]}, "2 items but there are 1 contents"),
        (2, {"sample": [[1, 2], [3, 4]], "address_active": 3}, "have about 2 active"),
        (2, {"sample": [[1, 2], [3, 4]], "source": Text()}, "holds patterns"),
    ],
)
def test_a_sample_that_cannot_serve_is_refused(pairs, options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        assoc.plan(pairs, **options)


def test_addresses_within_others_are_named_as_the_obstacle():
    nested = [range(10 * (row // 2), 10 * (row // 2) + 4 + row % 2) for row in range(60)]
    with pytest.raises(ValueError, match="each one that contains it: allow more error"):
        assoc.plan(60, sample=assoc.patterns.from_indices(nested, 300))
