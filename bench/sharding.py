"""A `ShardedTable` of the molecules on two Dask workers, against one worker and a plain table."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial

import dask
import numpy as np
from distributed import Client, LocalCluster
from scipy.sparse import csr_array

import assoc
from assoc.distributed import ShardedTable
from assoc.patterns import from_packed
from bench import datasets
from bench.downloads import CACHE
from bench.harness import best_times, figure, table

N_PARTS = 8
# The size of a batch of queries, and how many such batches are timed.
BATCHES = {1: 50, 30: 10, 1000: 1}
BILLION = 10**9
WORKER_BYTES, WORKER_CORES = 8e9, 8


@contextmanager
def cluster_of(n_workers: int) -> Iterator[Client]:
    loopback = {"dashboard_address": "127.0.0.1:0", "worker_dashboard_address": "127.0.0.1:0"}
    cluster = LocalCluster(n_workers=n_workers, threads_per_worker=1, host="127.0.0.1", **loopback)
    with cluster, Client(cluster, set_as_default=False) as client:
        yield client


def molecules_part(number: int) -> csr_array:
    fingerprints = np.load(CACHE / "molecules.npy", mmap_mode="r")
    return from_packed(np.array_split(fingerprints, N_PARTS)[number])


def sharded_molecules(client: Client) -> tuple[ShardedTable, float]:
    """Return the table, and the seconds that the workers took to read and store it."""
    sharded = ShardedTable(client, datasets.FINGERPRINT_BITS)
    start = time.perf_counter()
    sharded.store([dask.delayed(molecules_part)(number) for number in range(N_PARTS)])
    return sharded, time.perf_counter() - start


def ask_each(search, batches: list[csr_array]) -> list[assoc.Neighbors]:
    return [search(batch) for batch in batches]


def on_paper(bytes_an_item: float, core_seconds_an_item: float, build_an_item: float) -> str:
    """Scale to a billion items, taking the time of a search to grow in proportion."""
    n_workers = int(np.ceil(BILLION * bytes_an_item / WORKER_BYTES))
    core_seconds, n_cores = BILLION * core_seconds_an_item, n_workers * WORKER_CORES
    return (
        f"On paper, not measured: at {figure(bytes_an_item)} bytes an item, a billion such "
        f"molecules take {figure(BILLION * bytes_an_item / 1e9)} GB, or {n_workers} workers with "
        f"{WORKER_BYTES / 1e9:.0f} GB of shards each. Storing them takes "
        f"{figure(BILLION * build_an_item / 60)} core-minutes. A query takes "
        f"{figure(core_seconds)} core-seconds, so with {WORKER_CORES} cores a worker the cluster "
        f"answers {figure(n_cores / core_seconds)} queries a second."
    )


def run() -> dict[str, str]:
    plain = assoc.LookupTable(datasets.FINGERPRINT_BITS)
    plain.store(from_packed(datasets.molecules()))
    queries = from_packed(datasets.molecule_queries())
    with cluster_of(1) as one_worker, cluster_of(2) as two_workers:
        one, one_build = sharded_molecules(one_worker)
        two, two_build = sharded_molecules(two_workers)
        searches = [partial(plain.nearest, threads=1), one.nearest, two.nearest]
        answers = [search(queries[:100]) for search in searches]
        if not all(np.array_equal(answer, answers[0]) for answer in answers):
            raise RuntimeError("the sharded tables do not answer as the plain one does")

        rows = []
        for size, count in BATCHES.items():
            batches = [queries[start : start + size] for start in range(0, size * count, size)]
            seconds = best_times(
                {search: partial(ask_each, search, batches) for search in searches}
            )
            local, by_one, by_two = (1e3 * took / count for took in seconds.values())
            rows.append([size, local, by_one, by_two, by_one - local, by_one / by_two])

    header = ["Queries a batch", "`LookupTable`, ms", "one worker, ms", "two workers, ms"]
    header += ["overhead of one worker, ms", "two workers against one"]
    building = (
        f"The top 10 of {len(plain):,} molecules, with one thread a worker; the client and the "
        f"scheduler share the workers' machine. Reading and storing them took one worker "
        f"{figure(one_build)} s and two workers {figure(two_build)} s, in one run."
    )
    query_seconds = 1e-3 * local / size
    scaled = on_paper(two.nbytes / len(two), query_seconds / len(plain), one_build / len(plain))
    return {"sharding": "\n\n".join([table(header, rows), building, scaled])}
