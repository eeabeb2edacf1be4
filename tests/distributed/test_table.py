"""A sharded table answers as one table does."""

import pickle
import subprocess
import sys

import dask
import dask.array
import dask.bag
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from assoc.distributed import ShardedTable
from assoc.distributed._id_map import IdMap
from tests.distributed.samples import (
    QUERIES,
    SIZE,
    assert_same_neighbors,
    assert_same_sparse,
    patterns,
    table_of,
)


@pytest.fixture(scope="module")
def twins(client):
    """Three shards and one table after the same writes, which interleave the shards' ids."""
    sharded, single = ShardedTable(client, SIZE, shards=3), table_of()
    for seed, count in enumerate([1, 60, 0, 2, 40]):
        batch = patterns(count, seed)
        assert list(sharded.store(batch)) == single.store(batch).tolist()
        for table in (sharded, single):
            table.remove(range(seed, table.next_id, 11))
    return sharded, single


@pytest.mark.parametrize("metric", ["jaccard", "dice", "cosine", "overlap", "containment"])
def test_every_metric(twins, metric):
    assert_same_neighbors(*twins, metric=metric)
    assert_same_sparse(*(table.within(QUERIES, 0.25, metric=metric) for table in twins))


@pytest.mark.parametrize(("k", "min_score"), [(0, 0), (1, 0), (200, 0), (20, 0.25)])
def test_k_and_min_score(twins, k, min_score):
    assert_same_neighbors(*twins, k, min_score=min_score)


@pytest.mark.parametrize("allow", [[], [70], [90, 2, 62, 2, 61], np.arange(103) % 3 == 0])
def test_filters(twins, allow):
    assert_same_neighbors(*twins, allow=allow)
    assert_same_sparse(*(table.within(QUERIES, 0, allow=allow) for table in twins))


def test_compacting_keeps_the_ids(twins):
    twins[0].compact()
    assert_same_neighbors(*twins, 200)


def test_no_items_and_no_queries(client, twins):
    assert_same_neighbors(ShardedTable(client, SIZE), table_of())
    assert twins[0].nearest([], 3).ids.shape == (0, 3)
    assert_same_sparse(*(table.within([], 0.5) for table in twins))


def test_lazy_input_is_stored_in_order(client):
    lazy = [dask.delayed(patterns)(count, count) for count in (30, 0, 5)]
    bag = dask.bag.range(20, npartitions=3).map(lambda number: {number, 22})
    sharded = ShardedTable(client, SIZE)
    assert sharded.store(iter(lazy)) == range(35)
    assert sharded.store(bag) == range(35, 55)
    assert sharded.store(client.submit(patterns, 4, 4)) == range(55, 59)
    local = [patterns(30, 30), patterns(5, 5), [{n, 22} for n in range(20)], patterns(4, 4)]
    masks = np.eye(SIZE, dtype=bool)
    sharded.store(dask.array.from_array(masks, chunks=(12, -1)).to_delayed())
    assert_same_neighbors(sharded, table_of(*local, masks), 90)


def test_lazy_input_never_reaches_the_client(client, monkeypatch):
    gather, gathered = client.gather, []
    monkeypatch.setattr(client, "gather", lambda *a: gathered.append(gather(*a)) or gathered[-1])
    ShardedTable(client, SIZE).store([dask.delayed(patterns)(20_000, 0)])
    assert 0 < len(pickle.dumps(gathered)) < 200


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda table: table.store([[1], [SIZE]]), "row 1 of addresses"),
        (
            lambda table: table.store(dask.bag.from_sequence([[1], [2], [3], [-1]], 2)),
            "row 1 of batch 1 of addresses",
        ),
        (lambda table: table.store([dask.delayed([[1]]), [2]]), "mixes delayed batches"),
        (lambda table: table.store(dask.array.ones((2, SIZE))), "to_delayed"),
        (lambda table: table.remove([3, 103]), "never gave out"),
        (lambda table: table.nearest([[1]], -1), "k must be"),
        (lambda table: table.nearest([[1]], metric="hamming"), "metric must be"),
        (lambda table: table.within([[SIZE]], 0.5), "row 0 of queries"),
        (lambda table: ShardedTable("localhost", SIZE), "client must be"),
    ],
)
def test_bad_input_is_explained_and_changes_nothing(twins, call, message):
    with pytest.raises((TypeError, ValueError), match=message):
        call(twins[0])
    assert_same_neighbors(*twins, 200)


@given(st.integers(1, 5), st.lists(st.integers(0, 12), max_size=8))
def test_ids_are_dealt_evenly_and_map_both_ways(n_shards, counts):
    id_map = IdMap.empty(n_shards)
    for count in counts:
        id_map = id_map.extended(id_map.shares(count))
        assert np.ptp(id_map.counts) <= 1
    own_ids = id_map.split(np.arange(sum(counts)))
    assert all(own.tolist() == list(range(id_map.counts[s])) for s, own in own_ids.items())
    back = [id_map.table_ids(shard, own).tolist() for shard, own in own_ids.items()]
    assert all(ids == sorted(ids) for ids in back)
    assert sorted(each for ids in back for each in ids) == list(range(sum(counts)))


def test_without_dask_the_import_names_the_extra():
    script = "import sys; sys.modules['distributed'] = None; import assoc.distributed"
    failure = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert "pip install 'assoc[dask]'" in failure.stderr


def test_each_worker_gets_a_shard(client):
    table = ShardedTable(client, SIZE)
    table.store([dask.delayed(patterns)(2000, seed) for seed in range(3)])
    table.nearest(QUERIES)
    holders = client.who_has(table._version.shards.futures).values()
    assert {worker for workers in holders for worker in workers} == set(client.nthreads())
