"""Two batches whose tasks have one name are both stored, or refused."""

import dask
import dask.bag
import pytest
from distributed import Client

from assoc.distributed import ShardedTable, ShardedWillshaw
from assoc.distributed._task_names import renamed
from tests.distributed.clusters import wait_until
from tests.distributed.samples import SIZE


def unit(number):
    return [[number]]


def joined(*batches):
    return [[number for (pattern,) in batches for number in pattern]]


def units_in(table):
    """Return the unit of each item, where each has one."""
    return table.within([[number] for number in range(SIZE)], 1.0).T.tocsr().indices.tolist()


@pytest.fixture
def table(client):
    return ShardedTable(client, SIZE, shards=1)


NAMED = {
    "task": lambda number: dask.delayed(unit)(number, dask_key_name="batch"),
    "value": lambda number: dask.delayed(unit(number), name=f"batch-{'0' * 32}", traverse=False),
    "earlier task": lambda number: dask.delayed(unit, pure=True)(
        dask.delayed(int)(number, dask_key_name="number")
    ),
}


@pytest.mark.parametrize("named", NAMED)
def test_delayed_batches_of_one_name_are_all_stored(table, named):
    table.store([NAMED[named](2)])
    table.store([NAMED[named](3), NAMED[named](4)])
    assert units_in(table) == [2, 3, 4]


def test_addresses_and_contents_of_one_name_stay_apart(client):
    memory = ShardedWillshaw(client, SIZE, SIZE, shards=1)
    memory.store([NAMED["task"](2)], [NAMED["task"](3)])
    assert memory.recall([[2]]).indices.tolist() == [3]


def test_renaming_keeps_shared_tasks_and_annotations():
    leaf = dask.delayed(unit(1), traverse=False)
    with dask.annotate(retries=3):
        shared = dask.delayed(unit)(2)
    values = [dask.delayed(joined)(leaf, shared, unit(number)) for number in (3, 4)]
    fresh = renamed(values)
    graph = fresh[0].dask
    assert dask.compute(*fresh, scheduler="sync") == ([[1, 2, 3]], [[1, 2, 4]])
    assert len(graph) == 4
    assert set(graph).isdisjoint(values[0].dask)
    assert [layer.annotations for layer in graph.layers.values()].count({"retries": 3}) == 1


@pytest.mark.parametrize("key", ["part", f"part-{'0' * 32}"])
def test_a_second_future_of_one_name_is_refused(client, table, key):
    table.store([client.submit(unit, 2, key=key)])
    with pytest.raises(ValueError, match=f"named '{key}'.*leave out key="):
        table.store([client.submit(unit, 3, key=key)])
    with pytest.raises(ValueError, match="named 'twice'"):
        table.store([client.submit(unit, number, key="twice") for number in (3, 4)])
    assert units_in(table) == [2]


@pytest.mark.parametrize(
    "wrap", [lambda batch: batch, lambda batch: dask.delayed(list)(batch, dask_key_name="outer")]
)
def test_a_second_persisted_value_of_one_name_is_refused(client, table, wrap):
    def persisted(number):
        return wrap(client.persist(dask.delayed(unit)(number, dask_key_name=name)))

    name = f"persisted by {id(table)}"
    first = persisted(2)
    table.store([first])
    table.store([first])
    with pytest.raises(ValueError, match=f"named '{name}'"):
        table.store([persisted(3)])
    assert units_in(table) == [2, 2]


def test_a_future_behind_a_reused_name_is_refused(client, table):
    table.store([client.submit(unit, client.submit(int, 2, key="behind"))])
    for wrap in (lambda number: client.submit(unit, number), dask.delayed(unit)):
        with pytest.raises(ValueError, match="named 'behind'"):
            table.store([wrap(client.submit(int, 3, key="behind"))])


@pytest.mark.slow
def test_a_name_is_refused_to_every_client_until_its_table_is_gone(client):
    first = ShardedTable(client, SIZE)
    first.store([client.submit(unit, 2, key="taken")])
    with Client(client.scheduler.address, set_as_default=False) as other:
        second = ShardedTable(other, SIZE)
        with pytest.raises(ValueError, match="named 'taken'"):
            second.store([other.submit(unit, 3, key="taken")])
        del first
        wait_until(lambda: "taken" not in client.cluster.scheduler.tasks)
        second.store([other.submit(unit, 3, key="taken")])
        assert units_in(second) == [3]


def test_futures_that_are_rightly_alike_are_stored_again(client, table):
    named, offset = client.submit(unit, 2, key="kept"), client.submit(int, 5, key="offset")
    bag = client.persist(dask.bag.from_sequence([{7}]).map(list))
    for turn in range(2):
        table.store(
            [
                named,
                client.submit(unit, 3),
                *client.map(lambda number: unit(number), [4]),
                client.submit(lambda first, more: unit(first + more), offset, turn),
                client.compute(dask.delayed(unit, pure=True)(8)),
                client.scatter([unit(9)], hash=False)[0],
                dask.delayed(client.submit(unit, 10)),
                *bag.to_delayed(),
            ]
        )
    assert units_in(table) == [2, 3, 4, 5, 8, 9, 10, 7, 2, 3, 4, 6, 8, 9, 10, 7]
