"""What a search returns, and in which order."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from assoc import Index
from assoc.encoders import MinHash, Tokens, Vectors
from assoc.index._arrays import Strings
from assoc_ext.base import strings
from assoc_ext.index import ordering, spelling
from tests.support.spelling_model import spelling_cost

PLACES = ["Zürich", "Geneva", "Basel", "Zug", "Munich", "Zurich Airport", "New York", "York"]
SHORT = [
    "G1",
    "G2",
    "a",
    "A",
    "李",
    "李明",
    "+++",
    "--",
    "?!",
    "🍕",
    "🍔",
    "C",
    "C++",
    "C#",
    "\ud800",
]
phrases = st.text("abAé -", max_size=8)


def found(index, query, k=10, **options):
    return [match.item for match in index.search(query, k, **options)]


@pytest.mark.parametrize(
    ("query", "best"),
    [("zurch", "Zürich"), ("GENVEA", "Geneva"), ("york new", "New York"), ("airport", PLACES[5])],
)
@pytest.mark.parametrize("encoder", [None, MinHash(2**20, 64, band=1)])
def test_finds_the_intended_item(query, best, encoder):
    assert found(Index(PLACES, encoder=encoder), query, 1) == [best]


@pytest.mark.parametrize("item", SHORT, ids=ascii)
def test_short_items_and_symbols_find_themselves_first(item):
    assert Index(SHORT).search(item)[0] == (SHORT.index(item), item, 1.0)


def test_blank_text_is_kept_and_matches_nothing():
    index = Index(["", " ", "--", "Bern"])
    assert len(index) == 4
    assert index.search_many(["", " ", "--"]) == [[], [], [(2, "--", 1.0)]]
    assert Index().search("Bern") == []
    assert Index().search_many(["Bern"]) == [[]]
    assert index.search_many([]) == []


@pytest.mark.parametrize("query", ["café", "cafe\u0301", "CAFÉ", "cafe"])
def test_folded_forms_match_in_full_and_the_identical_one_leads(query):
    forms = ["café", "cafe\u0301", "CAFÉ", "cafe"]
    matches = Index(forms, weights=[4, 3, 2, 1]).search(query)
    assert [match.score for match in matches] == [1.0] * 4
    assert [match.item for match in matches] == [query, *(form for form in forms if form != query)]


@pytest.mark.parametrize("weighted", [False, True])
def test_the_identical_item_leads_however_many_equal_it_after_folding(weighted):
    weights = [*[9] * 4000, 1] if weighted else None
    assert found(Index([*["BERN"] * 4000, "Bern"], weights=weights), "Bern", 1) == ["Bern"]


def test_the_same_word_order_beats_a_heavier_other_one():
    first, second = Index(["smith john", "John Smith"], weights=[9, 1]).search("john smith")
    assert (first.item, first.score, second.score) == ("John Smith", 1.0, 0.99)


def test_weights_decide_between_equal_matches_only():
    index = Index(["cat", "cut", "coat"], weights=[1, 2, 1000])
    assert found(index, "cst") == ["cut", "cat", "coat"]


def test_the_heaviest_namesake_wins_although_no_ngram_is_left():
    assert Index(["of"] * 700, weights=range(700)).search("fo", 1)[0].key == 699


@pytest.mark.parametrize("query", ["Salem", "salen", "slaem"])
def test_the_heaviest_of_many_namesakes_wins(query):
    index = Index(["Salem"] * 700, weights=range(700))
    assert [match.key for match in index.search(query, 3)] == [699, 698, 697]


def test_swapped_letters_are_found_although_no_ngram_is_left():
    assert found(Index(["of", "to"]), "fo", 1) == ["of"]
    crowd = [f"teh{first}{second}" for first in "abcdefghij" for second in "abcdefghij"]
    assert found(Index([*crowd, "the"]), "teh", 1) == ["the"]


def test_long_texts_match_by_ngrams():
    words = [f"w{number}" for number in range(2000)]
    text = " ".join(words)
    index = Index([" ".join(words[:900]), " ".join(reversed(words)), text.upper()])
    matches = index.search(text)
    assert [match.key for match in matches] == [2, 1, 0]
    assert [match.score for match in matches[:2]] == [1.0, 0.99]


@pytest.mark.parametrize(
    ("query", "item", "score"),
    [
        ("zurch", "Zürich", 10 / 11),  # a letter left out
        ("zuirch", "Zürich", 11 / 12),  # two swapped
        ("zurech", "Zürich", 10 / 12),  # a wrong one
        ("surich", "Zürich", 9 / 12),  # a wrong first one
        ("mashachets", "Massachusetts", 11 / 16),
    ],
)
def test_spelling_scores_are_as_documented(query, item, score):
    assert Index([item]).search(query, min_score=score) == [(0, item, score)]


def test_a_typo_in_the_first_words_beats_other_words_of_their_length():
    index = Index(["New Ross", "New Dorp", "New York City"])
    assert index.search("new yrok", 1) == [(2, "New York City", 11 / 14)]
    index.add(["New York"])
    assert found(index, "new yrok", 2) == ["New York", "New York City"]


def test_a_reordered_part_of_a_record_beats_another_record_of_its_length():
    index = Index(["Maria Garcia, 12 Calle Mayor, 28013 Madrid, Spain", "Mario Sarda Riga"])
    assert [match.key for match in index.search("Madrid Garcia M")] == [0, 1]
    assert index.search("Joan Smith, 9 Mill Lane, LS1 4DY Leeds, England")[0].score < 0.2


def test_copies_of_the_query_are_not_all_scored(monkeypatch):
    index, n_scored, order = Index(["unknown"] * 5000), [], ordering.order
    monkeypatch.setattr(
        ordering, "order", lambda *given: n_scored.extend(given[1]) or order(*given)
    )
    assert [match.key for match in index.search("unknown", 3)] == [0, 1, 2]
    assert 3 <= len(n_scored) < 100


def test_k_and_min_score_cut_the_same_list():
    index = Index(PLACES)
    matches = index.search("zurich", 10**12)
    assert len(matches) > 3
    assert index.search_many(["zurich"], 10**12) == [matches]
    assert index.search("zurich", 0) == []
    assert index.search("zurich", 2) == matches[:2]
    assert index.search("zurich", min_score=matches[2].score) == matches[:3]


@given(st.lists(phrases, max_size=80), st.lists(phrases, max_size=3), st.booleans())
def test_scores_fall_within_bounds_and_batches_agree(items, queries, weighted):
    index = Index(items, weights=[len(item) for item in items] if weighted else None)
    queries += items[-2:]
    results = index.search_many(queries, 5, threads=2)
    assert results == [index.search(query, 5) for query in queries]
    for query, matches in zip(queries, results, strict=True):
        scores = [match.score for match in matches]
        assert scores == sorted(scores, reverse=True)
        assert all(0 < match.score <= 1 and items[match.key] == match.item for match in matches)
        if query in items and query.strip():
            assert matches[0].item == query


folded_texts = st.lists(st.text("abcdжю", min_size=1), min_size=1, max_size=3)


@given(
    st.lists(folded_texts, min_size=1, max_size=8),
    st.sampled_from([0.0, 0.25, 1.0]),
    st.integers(1, 8),
)
def test_text_scores_against_their_definition(word_lists, jaccard, k):
    *others, query = [" ".join(words) for words in word_lists]
    scale, expected = min(2 * len(query) + 1, len(query) + 6), []
    for text in others:
        by_spelling = (scale - spelling_cost(query, text)) / scale
        expected.append(max(by_spelling, 0.99 * 2 * jaccard / (1 + jaccard)))
    view, ids = Strings.empty().extended(others).view, np.arange(len(others))
    scores = spelling.text_scores(
        *strings.to_code_points([query]),
        view,
        np.array([0, len(ids)]),
        ids,
        np.full(len(ids), jaccard),
        k,
    )
    for score, right in zip(scores, expected, strict=True):
        is_beaten = sum(other > right for other in expected) >= k
        assert score == pytest.approx(right) or (is_beaten and score < right)


@given(st.text("abcж", min_size=50, max_size=200), st.data())
def test_long_texts_get_their_edit_distance(query, data):
    letters = list(query)
    for place in data.draw(st.lists(st.sampled_from([0, 30, 62, 63, 64, 127, 128]), max_size=6)):
        pair = letters[place : place + 2]
        letters[place : place + 2] = data.draw(
            st.sampled_from([pair[::-1], pair[1:], [*pair, "a"]])
        )
    text, scale = "".join(letters), len(query) + 6
    view = Strings.empty().extended([text]).view
    (score,) = spelling.text_scores(
        *strings.to_code_points([query]), view, np.arange(2), np.arange(1), np.zeros(1), 1
    )
    assert score == (scale - spelling_cost(query, text)) / scale


@pytest.mark.parametrize(
    ("query", "best", "other"),
    [
        ("đường", "Đường", "Dương"),
        ("dương", "DƯƠNG", "Dường"),
        ("élodie", "Élodie", "Elodie"),
        ("E\u0301LODIE", "Élodie", "Elodie"),
        ("élodei", "E\u0301lodie", "Elodie"),
        ("sao tomé", "São Tomé", "Sao Tome"),
        ("straße", "Straße", "Strasse"),
        ("ёлка", "Ёлка", "Елка"),
    ],
)
@pytest.mark.parametrize("encoder", [None, MinHash(2**20, 64, band=1)])
def test_typed_accents_break_ties_before_weights_do(query, best, other, encoder):
    first, second = Index([other, best], weights=[9, 1], encoder=encoder).search(query)
    assert (first.item, second.item, first.score) == (best, other, second.score)


def test_accents_that_were_not_typed_leave_ties_to_the_weights():
    assert found(Index(["Elodie", "Élodie"], weights=[1, 9]), "elodie") == ["Élodie", "Elodie"]
    assert found(Index([*["Duong"] * 500, "Đường"]), "đường", 1) == ["Đường"]


@pytest.mark.parametrize("encoder", [Tokens(), Tokens(size=2), MinHash(99, 33, source=Tokens())])
def test_tokens_score_their_true_jaccard(encoder):
    index = Index([["red", "wool", 7], ["red", "7", "wool", "wool"], ["silk"], []], encoder=encoder)
    assert index.search({"wool", "red", 7}) == [
        (0, {"red", "wool", 7}, 1.0),
        (1, {"red", "wool", "7"}, 0.5),
    ]
    assert index.search([]) == []


def test_vectors_find_their_cosine_neighbours():
    rng = np.random.default_rng(0)
    vectors = (rng.normal(size=(1020, 6)) @ rng.normal(size=(6, 40))).astype(np.float32)
    items, queries = vectors[:1000], vectors[1000:]
    unit = vectors / np.linalg.norm(vectors.astype(float), axis=1, keepdims=True)
    results = Index(items, encoder=Vectors(40, 2048, 64)).search_many(queries, 5)
    for matches, cosines in zip(results, unit[1000:] @ unit[:1000].T, strict=True):
        best = np.argsort(-cosines)[:5]
        assert [match.key for match in matches] == best.tolist()
        assert [match.score for match in matches] == pytest.approx(cosines[best])
        assert np.array_equal([match.item for match in matches], items[best])


def test_the_identical_vector_leads_its_multiples():
    items = [[3, 6, 9], [1, 2, 3], [0, 0, 0], [-1, -2, -3]]
    index = Index(items, encoder=Vectors(3, 256, 200), weights=[9, 1, 1, 1])
    assert [(match.key, match.score) for match in index.search([1, 2, 3])] == [(1, 1.0), (0, 1.0)]
    assert index.search([0, 0, 0]) == []
