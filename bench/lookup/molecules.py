"""The top 10 of 1,584,663 molecules by Tanimoto similarity, and of a tenth of them."""

from functools import partial

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

import assoc
from assoc.patterns import from_packed
from bench import datasets, harness
from bench.lookup import contest, peers
from bench.lookup.costs import costs

BASELINE = "FPSim2, exact Tanimoto"
N_QUERIES = 200  # the peers would take minutes over all 2,000


def _patterns() -> csr_array:
    return from_packed(datasets.molecules())


def run() -> dict[str, str]:
    fingerprints, all_queries = datasets.molecules(), datasets.molecule_queries()
    packed_queries = all_queries[:N_QUERIES]
    patterns, queries = from_packed(fingerprints), from_packed(packed_queries)
    table, smallest = contest.table_of(patterns), contest.table_of(patterns, "golomb")
    contest.require_exhaustive_ids(table, patterns, queries[:10], "jaccard")
    contenders = contest.our_variants(table, smallest, queries)
    default = next(iter(contenders))
    contenders[BASELINE] = _checked_fpsim2(fingerprints, packed_queries, table)
    others, absent = peers.installed(
        {"faiss `IndexBinaryFlat`, Hamming": partial(peers.faiss, fingerprints, packed_queries)}
    )
    contenders |= others

    tenth = contest.table_of(patterns[::10])
    smaller = {
        "our tenth": contest.ours(tenth, queries),
        "their tenth": _checked_fpsim2(fingerprints[::10], packed_queries, tenth),
    }
    rates = contest.rates(contenders | smaller, N_QUERIES)
    speeds = [
        [name, rates[name], rates[name] / rates[BASELINE], contender.nbytes / 1e6]
        for name, contender in contenders.items()
    ]
    sizes = [(tenth, "our tenth", "their tenth"), (table, default, BASELINE)]
    growth = [
        [len(held), 1e3 / rates[us], 1e3 / rates[them], rates[us] / rates[them], held.nbytes / 1e6]
        for held, us, them in sizes
    ]
    small, large = (np.array(row[1:]) for row in growth)
    growth.append(["Factor", *(large / small)])
    return {
        "lookup-molecules": harness.table(["Top 10", "Queries/s", "Ratio", "MB"], speeds + absent),
        "lookup-molecules-growth": harness.table(
            ["Molecules", "assoc, ms a query", "FPSim2, ms a query", "Ratio", "assoc, MB"], growth
        ),
        "lookup-molecules-costs": costs(
            _patterns, patterns, from_packed(all_queries), table, smallest
        ),
    }


def _checked_fpsim2(
    fingerprints: NDArray[np.uint8], queries: NDArray[np.uint8], table: assoc.LookupTable
) -> contest.Contender:
    peer = peers.fpsim2(fingerprints, queries)
    their_scores = np.array([matches["coeff"] for matches in peer.search()])
    our_scores = table.nearest(from_packed(queries), contest.K).scores
    contest.require_same_scores(our_scores, their_scores, BASELINE)
    return peer
