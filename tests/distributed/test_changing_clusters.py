"""Clusters that start empty, grow, spill and lose workers."""

import gc
import pickle
import sys
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import pytest
from hypothesis import given
from hypothesis import strategies as st

import assoc
from assoc.distributed import ShardedTable, ShardedWillshaw, ShardError, _mapped, load
from assoc.distributed._cluster import even_homes
from assoc.distributed._shards import Shards
from tests.distributed.clusters import local_client, lose_worker, wait_until
from tests.distributed.samples import QUERIES, SIZE, assert_same_neighbors, patterns, table_of

FIRST, SECOND = patterns(30, 0), patterns(10, 1)


def holders(client, memory):
    return [set(client.who_has([future])[future.key]) for future in memory._shards.futures]


def test_loaded_shards_are_rebuilt_after_a_save_to_their_folder_or_its_absence(tmp_path):
    with local_client(processes=False) as client:
        built = ShardedTable(client, SIZE)
        built.store(FIRST)
        for name in ("saved over", "away"):
            built.save(tmp_path / name)
        resaved, waiting = load(client, tmp_path / "saved over"), load(client, tmp_path / "away")
        for table in (resaved, waiting):
            table.store(SECOND)
        resaved.save(tmp_path / "away" / ".." / "saved over")
        (tmp_path / "away").rename(tmp_path / "elsewhere")
        lose_worker(client, built._shards.homes[1])

        assert_same_neighbors(resaved, table_of(FIRST, SECOND), 40)
        assert_same_neighbors(built, table_of(FIRST), 40)
        with pytest.raises(ShardError, match=r"shard 1 .*FileNotFoundError"):
            waiting.nearest(QUERIES)
        with pytest.raises(ShardError, match=r"shard 1 .*FileNotFoundError"):
            waiting.store(FIRST)
        (tmp_path / "elsewhere").rename(tmp_path / "away")
        assert_same_neighbors(waiting, table_of(FIRST, SECOND), 40)


def missing_at_first(marker):
    if not marker.exists():
        marker.touch()
        raise FileNotFoundError(marker)
    return table_of(FIRST)


def test_a_rebuild_whose_failure_is_not_known_yet_is_tried_again(client, tmp_path):
    shards = Shards.made_by(client, missing_at_first, [(tmp_path / "marker",)])
    assert shards.ask_all(len) == [30]


def test_an_empty_cluster_that_adapts_starts_and_shards_spread_as_it_grows():
    with local_client(0, processes=False) as client:
        with pytest.raises(ValueError, match="no workers"):
            ShardedTable(client, SIZE)
        adaptive = client.cluster.adapt(minimum=0, maximum=1, interval="20ms")
        table = ShardedTable(client, SIZE, shards=4)
        table.store(FIRST)
        adaptive.stop()
        (old,) = client.nthreads()
        client.cluster.scale(2)
        client.wait_for_workers(2)
        (new,) = set(client.nthreads()) - {old}
        table.rebalance()
        assert_same_neighbors(table, table_of(FIRST), 40)
        wait_until(lambda: holders(client, table) == [{old}, {old}, {new}, {new}])


@given(st.integers(1, 5), st.lists(st.sampled_from([None, *"abcdef"]), min_size=1, max_size=12))
def test_homes_are_even_and_stay_once_they_are(n_workers, homes):
    workers = list("abcde"[:n_workers])
    spread = even_homes(workers, homes)
    counts = [spread.count(worker) for worker in workers]
    assert (sum(counts), max(counts) - min(counts) <= 1) == (len(homes), True)
    assert Counter(old for old, new in zip(homes, spread, strict=True) if old == new) == (
        Counter(homes) & Counter(spread)
    )
    assert even_homes(workers, spread) == spread


def spill_all(dask_worker):
    while dask_worker.data.fast:
        dask_worker.data.evict()
    return dask_worker.data.spilled_total.disk


def mapped_bytes(client, memory):
    return client.submit(getattr, *memory._shards.futures, "mapped_bytes", 0, pure=False).result()


@pytest.mark.parametrize("kind", ["table", pytest.param("matrix", marks=pytest.mark.slow)])
def test_mapped_shards_are_not_counted_and_stay_mapped_through_a_spill(tmp_path, kind):
    stored = assoc.patterns.random(4000, 2000, 50, rng=0)
    more, cues = [[1, 2, 3]], stored[:3]

    def ask(memory):
        return (memory.nearest(cues).ids if kind == "table" else memory.potentials(cues)).tolist()

    with local_client(1, processes=False) as client:
        built = (ShardedTable if kind == "table" else ShardedWillshaw)(client, 2000)
        built.store(stored)
        built.save(tmp_path)
        built.store(more)
        expected = ask(built)
        del built
        memory = load(client, tmp_path, mmap=True)
        memory.store(more)
        (shard,) = memory._shards.futures
        wait_until(lambda: sum(map(len, client.has_what().values())) == 1)
        assert client.nbytes(summary=False)[shard.key] < memory.nbytes / 10
        assert len(client.submit(pickle.dumps, shard).result()) < memory.nbytes / 10

        assert sum(client.run(spill_all).values()) < memory.nbytes / 10
        gc.collect()
        # Another writer's save deletes the file while the shard is spilled.
        ShardedTable(client, SIZE).save(tmp_path)
        assert ask(memory) == expected
        assert mapped_bytes(client, memory) > 0.9 * memory.nbytes
        # With no file to point to, a shard that must move takes its arrays along.
        moved = pickle.loads(client.submit(pickle.dumps, shard).result())
        is_file_kept = sys.platform == "win32"  # where a mapped file cannot be deleted
        assert ask(moved.memory if is_file_kept else moved) == expected

        del memory, shard, moved
        files = _mapped._files_by_token
        wait_until(lambda: not any(str(tmp_path) in file.path for file in list(files.values())))


def test_a_mapped_shard_is_mapped_again_in_the_process_that_it_moves_to(client, tmp_path):
    table = ShardedTable(client, SIZE, shards=1)
    table.store(FIRST)
    table.save(tmp_path)
    table = load(client, tmp_path, mmap=True)
    travelling = client.submit(pickle.dumps, *table._shards.futures).result()
    _mapped._files_by_token.clear()
    arrived = pickle.loads(travelling)
    assert arrived.mapped_bytes == mapped_bytes(client, table) > 0
    assert_same_neighbors(arrived.memory, table_of(FIRST), 40)


def test_shards_are_rebuilt_after_the_cluster_had_no_worker_at_all():
    with local_client(1, processes=False) as client, ThreadPoolExecutor() as pool:
        table = ShardedTable(client, SIZE, shards=2)
        table.store([[1, 2], [3, 4]])
        lose_worker(client, *client.nthreads())
        asked = pool.submit(table.nearest, [[3, 4]], k=1)
        wait_until(lambda: client.cluster.scheduler.unrunnable)
        client.cluster.scale(2)
        try:
            assert asked.result(20).ids.tolist() == [[1]]
        finally:
            client.close()  # which ends a call that still waits
