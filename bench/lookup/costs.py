"""What a table costs apart from the speed of a batch: latency, building, and its smallest size."""

import time
from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.sparse import csr_array
from scipy.special import entr

import assoc
from bench import harness
from bench.lookup.contest import K, table_of
from bench.lookup.peers import rows_of


def costs(
    load: Callable[[], csr_array],
    patterns: csr_array,
    queries: csr_array,
    table: assoc.LookupTable,
    smallest: assoc.LookupTable,
) -> str:
    """Return a table of the costs. `load` gives the patterns again, in a fresh process."""
    median, slow = np.percentile(_latencies(table, queries), [50, 99]) * 1e6
    seconds = harness.best_times({"build": partial(table_of, patterns)})["build"]
    plain = patterns.indices.nbytes + patterns.indptr.nbytes + patterns.data.nbytes
    entropy, bound = golomb_bound(patterns)
    rows = [
        [f"`nearest_one` over {queries.shape[0]:,} queries, median", median, "µs"],
        ["`nearest_one`, 99th percentile", slow, "µs"],
        [f"`store` of all {patterns.shape[0]:,} items", seconds, "s"],
        ["Peak memory of that, beyond its input", harness.peak_memory(load, table_of) / 1e6, "MB"],
        ["The input, as a boolean `csr_array`", plain / 1e6, "MB"],
        ["Entropy of the rows", entropy / 1e6, "MB"],
        ['`layout="golomb"` as a share of its bound', 100 * smallest.nbytes / bound, "%"],
    ]
    return harness.table(["Cost", "Value", "Unit"], rows)


def golomb_bound(patterns: csr_array) -> tuple[float, float]:
    """Return the rows' entropy, and 1.1 times it plus an id map and 8 bytes a unit, in bytes."""
    count = patterns.shape[0]
    ones = np.bincount(patterns.indices)
    densities = ones[ones > 0] / count
    entropy = count * (entr(densities) + entr(1 - densities)).sum() / np.log(2) / 8
    return entropy, 1.1 * entropy + count * np.ceil(np.log2(count)) / 8 + 8 * len(densities)


def _latencies(table: assoc.LookupTable, queries: csr_array) -> list[float]:
    """Time each query once, since a repeat would find its rows in the cache."""
    seconds = []
    for units in rows_of(queries):
        start = time.perf_counter()
        table.nearest_one(units, K)
        seconds.append(time.perf_counter() - start)
    return seconds
