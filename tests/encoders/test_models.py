"""Each encoder against its plain model, and the properties that users rely on."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import assoc
from assoc.encoders import Labels, MinHash, Text, Tokens, Vectors
from assoc.encoders.folding import fold
from tests.support import encoder_models
from tests.support.encoder_models import rows

texts = st.lists(st.text("abcAÉß 北京+-'क\u093e\U0001f600", max_size=150), max_size=4)
tokens = (
    st.text("a1é李\0\U0001f600", max_size=4) | st.integers(2, 2**64 - 1) | st.integers(-(2**63), -1)
)
sizes = st.sampled_from([1, 7, 1000, 2**31 - 1])
seeds = st.sampled_from([0, 1, 2**64 - 1])


def overlaps(patterns):
    return np.array([len(set(row) & set(rows(patterns)[0])) for row in rows(patterns)[1:]])


@given(texts, st.integers(1, 5), sizes)
def test_text(items, ngram, size):
    expected = [encoder_models.text(folded, ngram, size) for folded in fold(items)]
    assert rows(Text(ngram, size=size).encode(items)) == expected


def test_a_chinese_word_is_found_inside_a_longer_run():
    assert overlaps(Text().encode(["北京", "中国北京市", "南京", "上海"])).tolist() == [3, 2, 0]


@given(st.lists(st.lists(tokens, max_size=6), max_size=4), sizes)
def test_tokens(items, size):
    assert rows(Tokens(size=size).encode(items)) == [
        encoder_models.tokens(row, size) for row in items
    ]


@pytest.mark.parametrize("count", [15, 16, 17, 33, 127, 128, 129])
@pytest.mark.parametrize("size", [1, 40, 2**31 - 1])
def test_a_pattern_of_any_length_is_sorted_and_has_no_repeats(count, size):
    alone = Tokens(size=size).encode([{f"t{number}"} for number in range(count)])
    together = Tokens(size=size).encode([[f"t{number}" for number in range(count)]])
    assert together.indices.tolist() == sorted(set(alone.indices.tolist()))


def test_tokens_are_exact():
    assert Tokens().encode([["7", 7, "Red", "red", "", 0]]).nnz == 6


@given(texts, sizes, st.integers(1, 5), st.integers(1, 3), seeds)
def test_minhash(items, size, active, band, seed):
    active = min(active, size)
    expected = [
        encoder_models.minhash(row, size, active, band, seed) for row in rows(Text().encode(items))
    ]
    assert rows(MinHash(size, active, band=band, seed=seed).encode(items)) == expected


@pytest.mark.parametrize("band", [1, 2, 3])
def test_minhash_agrees_as_jaccard_to_the_band(band):
    encoder = MinHash(2**30, 4000, source=Tokens(), band=band)
    (shared,) = overlaps(encoder.encode([range(0, 75), range(25, 100)]))
    assert shared / 4000 == pytest.approx(0.5**band, abs=0.03)


def test_minhash_uses_units_evenly_although_all_items_share_words():
    items = [f"the {number} of {number * 7919}" for number in range(4000)]
    plain, even = Text(size=512).encode(items), MinHash(512, 16).encode(items)
    assert set(even.sum(axis=1).tolist()) == {16}
    assert plain.sum(axis=0).max() == 4000
    assert even.sum(axis=0).max() < 2000


@given(st.sampled_from([1, 3, 256, 300, 1000]), st.integers(1, 1200), st.integers(1, 40), seeds)
def test_vectors(dimensions, size, active, seed):
    active = min(active, size)
    items = np.random.default_rng(size).normal(size=(3, dimensions)) * [[1], [0], [1e37]]
    expected = [encoder_models.vector(row, size, active, seed) for row in items]
    assert rows(Vectors(dimensions, size, active, seed=seed).encode(items)) == expected


@pytest.mark.parametrize("dimensions", [2, 50, 700])
def test_vectors_overlap_less_as_the_angle_grows(dimensions):
    angles = np.radians([0, 0, 15, 40, 70, 180])
    items = np.zeros((len(angles), dimensions))
    items[:, 0], items[:, -1] = np.cos(angles), np.sin(angles)
    items[1] *= 1000
    shared = overlaps(Vectors(dimensions, 8192, 256).encode(items))
    assert (shared[0], shared[-1]) == (256, 0)
    assert (np.diff(shared) < 0).all()


@given(st.integers(0, 2**31 - 2), st.sampled_from([1001, 2**31 - 1]), st.integers(4, 40), seeds)
def test_labels(label, size, active, seed):
    encoder = Labels(2**31 - 1, size, active, seed=seed)
    assert rows(encoder.encode([label])) == [encoder_models.label(label, size, active, seed)]


@pytest.mark.parametrize(("count", "size", "active"), [(1, 3, 3), (10, 10, 1), (36, 10, 3)])
def test_labels_can_use_every_code_once(count, size, active):
    labels = Labels(count, size, active)
    assert labels.decode(labels.encode(range(count)), threads=1).tolist() == list(range(count))
    with pytest.raises(ValueError, match=f"only {count} different codes"):
        Labels(count + 1, size, active)


def test_labels_use_units_as_random_codes_would():
    use = Labels(30_000, 1024, 8).encode(range(30_000)).sum(axis=0)
    assert use.var() / use.mean() == pytest.approx(1, abs=0.15)


@given(st.lists(st.sets(st.integers(0, 59), max_size=12), max_size=6), st.integers(1, 200))
def test_decode_picks_the_largest_overlap_then_the_lowest_label(patterns, count):
    labels = Labels(count, 60, 4)
    codes = rows(labels.encode(range(count)))
    shared = [[len(pattern.intersection(code)) for code in codes] for pattern in patterns]
    expected = [row.index(max(row)) if max(row) else -1 for row in shared]
    assert labels.decode(patterns).tolist() == expected


@pytest.mark.parametrize("threads", [1, 3])
def test_decode_copes_with_noisy_recalls(threads):
    labels = Labels(30_000, 4096, 16)
    noisy = assoc.patterns.corrupt(labels.encode(range(3000)), keep=0.5, add=2.0, rng=0)
    assert labels.decode(noisy, threads=threads).tolist() == list(range(3000))
