"""A living table of words: single stores, removals and filters, against one built at once."""

import copy
from functools import partial

import numpy as np

import assoc
from bench import datasets, harness
from bench.lookup import contest, peers

SIZES = (10_000, 100_000)


def _stored_singly(rows: list[np.ndarray], size: int) -> assoc.LookupTable:
    table = assoc.LookupTable(size)
    for units in rows:
        table.store([units])
    return table


def run() -> dict[str, str]:
    typos = (datasets.trigrams(typo) for typo, _ in datasets.typos())
    patterns, queries = datasets.as_patterns(map(datasets.trigrams, datasets.words()), typos)
    rng = np.random.default_rng(0)
    patterns = patterns[rng.choice(patterns.shape[0], max(SIZES), replace=False)]
    rows, size = peers.rows_of(patterns), patterns.shape[1]

    seconds = harness.best_times({n: partial(_stored_singly, rows[:n], size) for n in SIZES})
    stores = [[n, seconds[n], 1e6 * seconds[n] / n] for n in SIZES]

    whole, grown = contest.table_of(patterns), _stored_singly(rows, size)
    same = np.array_equal(whole.nearest(queries).ids, grown.nearest(queries).ids)
    contest.require(same, "single stores give other ids")
    halved = copy.copy(whole)
    halved.remove(rng.choice(len(whole), len(whole) // 2, replace=False))
    compacted = copy.copy(halved)
    compacted.compact()
    cases = {
        "Stored at once": (whole, None),
        "Stored one by one": (grown, None),
        "Half removed": (halved, None),
        "Half removed, then `compact`": (compacted, None),
        "`allow` a tenth": (whole, rng.random(len(whole)) < 0.1),
        "`allow` 100 ids": (whole, rng.choice(len(whole), 100, replace=False)),
    }
    seconds = harness.best_times(
        {
            name: partial(table.nearest, queries, contest.K, allow=allow, threads=1)
            for name, (table, allow) in cases.items()
        }
    )
    searches = [
        [name, seconds[name] / seconds["Stored at once"], table.nbytes / 1e6]
        for name, (table, _) in cases.items()
    ]
    tables = (
        harness.table(["Single stores", "s", "µs each"], stores),
        harness.table([f"{len(whole):,} words", "Relative time of a search", "MB"], searches),
    )
    return {"lookup-updates": "\n\n".join(tables)}
