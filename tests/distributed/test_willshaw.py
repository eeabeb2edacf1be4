"""A sharded matrix answers as one matrix does."""

import dask
import numpy as np
import pytest

from assoc import Willshaw
from assoc.distributed import ShardedWillshaw
from tests.distributed.samples import QUERIES, SIZE, assert_same_sparse, patterns

WIDTH = 17


@pytest.fixture(scope="module", params=[pytest.param(None, marks=pytest.mark.slow), WIDTH])
def twins(client, request):
    sharded = ShardedWillshaw(client, SIZE, request.param, shards=3, inhibitory=True)
    single = Willshaw(SIZE, request.param)
    addresses = [patterns(6, seed) for seed in range(3)]
    if request.param is None:
        columns = [addresses]
    else:
        columns = [addresses, [patterns(6, seed + 9, WIDTH) for seed in range(3)]]
    sharded.store(*(column[0] for column in columns))
    sharded.store(*([dask.delayed(batch) for batch in column[1:]] for column in columns))
    for batches in zip(*columns, strict=True):
        single.store(*batches)
    return sharded, single


@pytest.mark.parametrize(
    "rule",
    [
        {},
        {"threshold": [2, 1, 0, 9, 3]},
        *({"winners": count} for count in (0, 1, 4, 10**30)),
        *({"blocks": count} for count in (1, 4, WIDTH)),
    ],
    ids=str,
)
def test_every_rule(twins, rule):
    assert_same_sparse(*(memory.recall(QUERIES, **rule) for memory in twins))


def test_potentials_density_and_no_cues(twins):
    sharded, single = twins
    np.testing.assert_array_equal(*(memory.potentials(QUERIES) for memory in twins), strict=True)
    assert (sharded.density, sharded.autoassociative) == (single.density, single.autoassociative)
    for rule in ({}, {"winners": 2}):
        assert_same_sparse(*(memory.recall([], **rule) for memory in twins))


def test_a_refused_store_changes_nothing(client):
    memory = ShardedWillshaw(client, SIZE, 2, shards=5)
    for contents, message in [
        (None, "give contents too"),
        ([[0]], "differ in number or length"),
        ([dask.delayed([[0]])] * 2, "cut both alike"),
        ([[0], [2]], "row 1 of contents"),
    ]:
        with pytest.raises(ValueError, match=message):
            memory.store([[1], [2]], contents)
    assert (memory.shards, memory.potentials([[1, 2]]).tolist()) == (2, [[0, 0]])
