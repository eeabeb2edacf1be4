"""The user's cluster: its workers, and which of them each shard should live on."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from itertools import cycle, islice
from typing import Any

from distributed import Client, SchedulerPlugin

from assoc._base.checks import whole_number

MAX_SHARDS = 10_000

SHARD_TASK_SUFFIX = "-assoc"


class FreeStrandedTasks(SchedulerPlugin):
    """Lets any worker take a shard's task that came up while none was running.

    Dask would keep it for its preferred worker alone, which may be gone for good: its
    `bulk_schedule_unrunnable_after_adding_worker` overlooks `allow_other_workers`.
    """

    name = "assoc-free-stranded-tasks"
    idempotent = True

    async def start(self, scheduler: Any) -> None:
        self._scheduler = scheduler

    def transition(self, key: Any, start: str, finish: str, *_: Any, **__: Any) -> None:
        if finish == "no-worker" and str(key).endswith(SHARD_TASK_SUFFIX):
            self._scheduler.tasks[key].worker_restrictions = None


def workers_of(client: object) -> list[str]:
    """Check the user's client, and return the addresses of its workers once it has any."""
    if not isinstance(client, Client):
        raise TypeError(f"client must be a dask.distributed.Client, not {type(client).__name__}")
    if client.asynchronous:
        raise TypeError("client is asynchronous; make one without asynchronous=True")
    while not (workers := sorted(client.nthreads())):
        if _stays_empty(client.cluster):
            raise ValueError("the cluster has no workers; call its scale(n) or adapt() first")
        # An adaptive cluster starts a worker only once a task waits, and keeps one that has data.
        first_task = client.submit(int, pure=False)
        first_task.result()
    return workers


def _stays_empty(cluster: object) -> bool:
    """Return whether a cluster is known to have asked for no worker, and not to adapt."""
    return getattr(cluster, "plan", None) == set() and getattr(cluster, "_adaptive", None) is None


def shard_count(client: Client, shards: int | None) -> int:
    """Check a `shards` argument; None stands for one a worker."""
    if shards is None:
        return len(workers_of(client))
    return whole_number("shards", shards, low=1, high=MAX_SHARDS)


def even_homes(workers: list[str], homes: Sequence[str | None]) -> list[str]:
    """Give each shard a worker, so that their numbers differ by one at most and the fewest move."""
    held = Counter(homes)
    fullest_first = sorted(workers, key=lambda worker: -held[worker])
    room = Counter(islice(cycle(fullest_first), len(homes)))
    staying: dict[int, str] = {}
    for shard, home in enumerate(homes):
        if home is not None and room[home] > 0:
            room[home] -= 1
            staying[shard] = home
    vacancies = room.elements()
    return [staying.get(shard) or next(vacancies) for shard in range(len(homes))]
