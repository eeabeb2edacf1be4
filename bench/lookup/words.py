"""The top 10 of 490,402 words for real typos, as sets of trigrams."""

from functools import partial

import numpy as np
from scipy.sparse import csr_array

from bench import datasets, harness
from bench.lookup import contest, peers
from bench.lookup.costs import costs

BASELINE = "`sparse_dot_topn`, exact cosine"


def _patterns() -> csr_array:
    return datasets.as_patterns(map(datasets.trigrams, datasets.words()))[0]


def run() -> dict[str, str]:
    words, typos = datasets.words(), datasets.typos()
    patterns, queries = datasets.as_patterns(
        map(datasets.trigrams, words), (datasets.trigrams(typo) for typo, _ in typos)
    )
    table, smallest = contest.table_of(patterns), contest.table_of(patterns, "golomb")
    contest.require_exhaustive_ids(table, patterns, queries[:200], "jaccard")
    contenders = contest.our_variants(table, smallest, queries)
    contenders["assoc, cosine"] = cosine = contest.ours(table, queries, metric="cosine")
    contenders[BASELINE] = baseline = peers.sparse_dot_topn(patterns, queries, "cosine")
    their_scores = peers.padded_scores(baseline.search())
    contest.require_same_scores(cosine.search().scores, their_scores, BASELINE)
    others, absent = peers.installed(
        {
            "PISA, quantised cosine": partial(peers.pisa, patterns, queries, "words"),
            "`bm25s` with Numba, BM25": partial(peers.bm25s, patterns, queries),
        }
    )
    contenders |= others

    wanted = np.searchsorted(words, [word for _, word in typos])
    hits = {name: _hits(contender, wanted) for name, contender in contenders.items()}
    rates = contest.rates(contenders, len(typos))
    header = ["Top 10", "Queries/s", "Ratio", "MB", "Right word first, %", "In the top 10, %"]
    rows = [
        [name, rates[name], rates[name] / rates[BASELINE], contender.nbytes / 1e6, *hits[name]]
        for name, contender in contenders.items()
    ]
    return {
        "lookup-words": harness.table(header, rows + absent),
        "lookup-words-costs": costs(_patterns, patterns, queries, table, smallest),
    }


def _hits(contender: contest.Contender, wanted: np.ndarray) -> list[float]:
    """Return the percentage of queries whose wanted id is first, and is found at all."""
    found = list(zip(wanted, contender.ids(contender.search()), strict=True))
    return [100 * np.mean([id_ in ids[:depth] for id_, ids in found]) for depth in (1, contest.K)]
