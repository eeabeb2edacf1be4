"""Patterns full of ties, and comparisons with one memory."""

import numpy as np

import assoc

SIZE = 23
QUERIES = [[2, 5, 7], [3], [], list(range(SIZE)), [4, 9, 11, 20, 22]]


def patterns(count, seed, size=SIZE):
    return assoc.patterns.random(count, size, 3, fixed=False, rng=seed)


def table_of(*batches):
    table = assoc.LookupTable(SIZE)
    for batch in batches:
        table.store(batch)
    return table


def assert_same_sparse(ours, theirs):
    assert (type(ours), ours.shape, ours.dtype) == (type(theirs), theirs.shape, theirs.dtype)
    for part in ("indptr", "indices", "data"):
        np.testing.assert_array_equal(getattr(ours, part), getattr(theirs, part))


def assert_same_neighbors(sharded, single, k=7, **options):
    ours, theirs = (table.nearest(QUERIES, k, **options) for table in (sharded, single))
    for our_part, their_part in zip(ours, theirs, strict=True):
        np.testing.assert_array_equal(our_part, their_part, strict=True)
    assert (len(sharded), sharded.next_id) == (len(single), single.next_id)
