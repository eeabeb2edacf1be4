"""Kill a worker process: every answer is whole, or an error names the shard."""

import os
from pathlib import Path

import dask
import pytest

from assoc import Willshaw
from assoc.distributed import ShardedTable, ShardedWillshaw, ShardError, load
from tests.distributed.clusters import local_client
from tests.distributed.samples import (
    QUERIES,
    SIZE,
    assert_same_neighbors,
    assert_same_sparse,
    patterns,
    table_of,
)


def batch_that_kills_its_worker(marker):
    """Die on the spot the first time, as if the machine had gone."""
    if not Path(marker).exists():
        Path(marker).touch()
        os._exit(1)
    return patterns(10, 1)


def batch_that_changes(marker):
    seed = int(Path(marker).exists())
    Path(marker).touch()
    return patterns(10, seed)


@pytest.fixture
def mortal_client():
    with local_client(processes=True) as client:
        for nanny in client.cluster.workers.values():
            nanny.close_gracefully()  # so that it does not start a killed worker again
        yield client


def test_shards_are_rebuilt_or_reloaded_or_named(mortal_client, tmp_path):
    # One death serves all the cases, since a new worker is slow to start.
    client = mortal_client
    first = patterns(30, 0)
    built, matrix = ShardedTable(client, SIZE), ShardedWillshaw(client, SIZE)
    built.store([dask.delayed(patterns)(30, 0)])
    built.save(tmp_path / "kept")
    built.save(tmp_path / "deleted")
    built.remove([3, 20])
    matrix.store(first)
    loaded, orphaned = (load(client, tmp_path / name) for name in ("kept", "deleted"))
    for path in (tmp_path / "deleted").iterdir():
        path.unlink()
    unsteady, scattered = ShardedTable(client, SIZE), ShardedTable(client, SIZE)
    unsteady.store([dask.delayed(batch_that_changes)(str(tmp_path / "changed"))])
    scattered.store([client.scatter(patterns(10, 5), hash=False)])

    victim = sorted(client.nthreads())[1]
    fatal = client.submit(
        batch_that_kills_its_worker,
        str(tmp_path / "killed"),
        workers=[victim],
        allow_other_workers=True,
    )
    assert built.store([fatal]) == range(30, 40)
    assert victim not in client.nthreads()

    single = table_of(first, patterns(10, 1))
    single.remove([3, 20])
    assert_same_neighbors(built, single, 50)
    assert_same_neighbors(loaded, table_of(first), 50)
    whole = Willshaw(SIZE)
    whole.store(first)
    assert_same_sparse(matrix.recall(QUERIES), whole.recall(QUERIES))
    for table, cause in [
        (orphaned, "shard-0001"),
        (unsteady, "other patterns"),
        (scattered, "lost"),
    ]:
        with pytest.raises(ShardError, match=f"shard 1 .*{cause}"):
            table.nearest(QUERIES)
        with pytest.raises(ShardError, match="shard 1"):
            table.store(first)
    assert (len(orphaned), orphaned.next_id) == (30, 30)


def test_a_store_leaves_its_input_shard_alone_so_it_can_run_again(client):
    table = ShardedTable(client, SIZE, shards=1)
    (before,) = table._version.shards.futures
    table.store(patterns(10, 0))
    assert client.submit(len, before).result() == 0
