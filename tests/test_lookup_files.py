"""LookupTable in files, beside other threads, and under Ctrl-C."""

import _thread
import contextlib
import copy
import multiprocessing
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import assoc
from assoc.matrix.segment import building
from assoc.memories.lookup import _search
from assoc.storage import State
from tests.lookup_model import LAYOUTS, pairs, shrink, skewed_sets

START_METHODS = multiprocessing.get_all_start_methods()


@pytest.mark.parametrize("mmap", [False, True])
def test_a_loaded_table_goes_on_living(tmp_path, mmap):
    path = tmp_path / "tablé one.assoc"
    table = assoc.LookupTable(150)
    table.remove(table.store([{9, unit} for unit in range(10, 15)])[[0, 1, 3, 4]])
    assert pairs(*table.nearest_one({9}, 3)) == [(2, 0.5)]
    table.save(path)
    saved = path.read_bytes()

    loaded = assoc.load(path, mmap=mmap)
    assert pairs(*loaded.nearest_one({9}, 3)) == [(2, 0.5)]
    assert loaded.store([{9}]).tolist() == [5]
    loaded.remove(2)
    loaded.compact()
    assert pairs(*loaded.nearest_one({9}, 3)) == [(5, 1.0)]
    assert path.read_bytes() == saved


def test_saving_over_a_mapped_file_leaves_the_old_table_its_answers(tmp_path):
    path, table = tmp_path / "table.assoc", assoc.LookupTable(150)
    table.store([{2, 3}] * 20)
    table.save(path)
    mapped = assoc.load(path, mmap=True)
    table.remove(range(10))
    table.compact()
    with contextlib.suppress(PermissionError):  # Windows keeps a mapped file as it is
        table.save(path)
    assert mapped.nearest_one({2}, 2).ids.tolist() == [0, 1]


def store_and_search(table):
    table.store([{2, 9}])
    assert table.nearest([{9}] * 8, 1, threads=2).ids.tolist() == [[20]] * 8
    assert table.nearest_one({3}, 2).ids.tolist() == [0, 1]


@pytest.mark.parametrize("method", sorted({"fork", "spawn"} & {*START_METHODS}))
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_child_process_can_use_a_table_that_threads_have_searched(method, monkeypatch):
    monkeypatch.setattr(_search, "_LEAST_NS", 1.0)  # so that a tiny batch uses threads
    table = assoc.LookupTable(150)
    table.store([{2, 3}] * 20)
    table.nearest([{2}] * 8, threads=2)
    context = multiprocessing.get_context(method)
    child = context.Process(target=store_and_search, args=(table,), daemon=True)
    with table._lock.mutex:  # as if another thread were storing
        child.start()
    child.join(120)
    assert child.exitcode == 0


def sample_state(layout, content_size, monkeypatch):
    shrink(monkeypatch, block_bits=6, long_row_ones=6)
    items = skewed_sets(200, 40, np.random.default_rng(0), falloff=0.7)
    table = assoc.LookupTable(40, content_size, layout=layout)
    for part in (items[:180], items[180:]):
        table.store(part, part if content_size else None)
    table.remove([3, 190])
    return table._state(), items[::25]


def use_fully(state, queries):
    """Do everything to a table that may be damaged: only FormatError and valid output may come."""
    with contextlib.suppress(assoc.FormatError):
        table = assoc.LookupTable._from_state(state)
        queries = [{unit for unit in query if unit < table.address_size} for query in queries]
        for metric in ("cosine", "overlap"):
            allow = range(min(99 if metric == "cosine" else 1, table.next_id))  # a mask; a list
            ids, scores = table.nearest(queries, 3, metric=metric, allow=allow)
            assert ids.max() < table.next_id
            assert np.isfinite(scores).all()
        table.within(queries, 0).check_format()
        with contextlib.suppress(assoc.FormatError):
            table.recall(queries).check_format()
        assert table.synapses >= 0
        table.remove(range(min(5, table.next_id)))
        table.compact()
        table.recall(queries).check_format()


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("rounds", [3, pytest.param(200, marks=pytest.mark.slow)])
def test_damaged_arrays_are_safe(layout, rounds, instruction_set, monkeypatch):
    rng = np.random.default_rng(1)
    state, queries = sample_state(layout, 40 if layout in ("auto", "bits") else None, monkeypatch)
    for name, array in state.arrays.items():
        for _ in range(rounds if array.size and name.startswith("segment0") else 0):
            damaged = array.copy()
            raw = damaged.reshape(-1).view(np.uint8)
            start = rng.integers(len(raw))
            span = raw[start : start + rng.choice([1, 1, 4, 10_000])]
            span[:] = (
                rng.choice([0, 255]) if rng.random() < 0.3 else rng.integers(256, size=len(span))
            )
            use_fully(State(state.values, {**state.arrays, name: damaged}), queries)


def test_arrays_of_the_wrong_length_are_safe(monkeypatch):
    state, queries = sample_state("auto", 40, monkeypatch)
    for name, array in state.arrays.items():
        for wrong in (array[:0], array[:-1], np.concatenate([array, array])):
            use_fully(State(state.values, {**state.arrays, name: wrong}), queries)
        missing = {key: value for key, value in state.arrays.items() if key != name}
        with pytest.raises(assoc.FormatError):
            assoc.LookupTable._from_state(State(state.values, missing))


def variants(values):
    """Yield copies of nested values with one of them made wrong."""
    for name, value in values.items():
        wrong = variants(value) if isinstance(value, dict) else [-1, 0, 1, 16, 2**31, 2**55, "7"]
        for replacement in wrong:
            yield {**values, name: replacement}


def test_damaged_values_are_safe(monkeypatch):
    state, queries = sample_state("auto", 40, monkeypatch)
    for values in variants(state.values):
        use_fully(State(values, state.arrays), queries)


def test_readers_see_whole_batches_only():
    table, done = assoc.LookupTable(10**6), threading.Event()

    def read():
        counts = [0]
        while not done.is_set():
            counts.append(len(table.nearest_one({7}, 10**6).ids))
        return counts

    with ThreadPoolExecutor(4) as pool:
        readers = [pool.submit(read) for _ in range(4)]
        try:
            for batch in range(40):
                table.store([{7, 8 + batch, 99 + item} for item in range(5 if batch % 4 else 50)])
        finally:
            done.set()
    for counts in (reader.result() for reader in readers):
        assert counts == sorted(counts)
        assert not any(count % 5 for count in counts)


def test_writers_in_several_threads_lose_nothing():
    table = assoc.LookupTable(10**6)
    with ThreadPoolExecutor(4) as pool:
        ids = list(pool.map(lambda unit: int(table.store([{unit}])[0]), range(1000)))
    assert table.nearest([{unit} for unit in range(1000)], 1).ids[:, 0].tolist() == ids


def test_an_interrupted_store_leaves_the_table_whole(monkeypatch):
    table = assoc.LookupTable(500)
    table.store([{2, 3}] * 20)
    before = copy.copy(table)
    count_units = building.count_units

    def interrupt_then_count(indices):
        _thread.interrupt_main()
        return count_units(indices)

    with monkeypatch.context() as patch:
        patch.setattr(building, "count_units", interrupt_then_count)
        with pytest.raises(KeyboardInterrupt):
            table.store([{2, 4}] * 100)
    assert pairs(*table.nearest_one({2}, 50)) == pairs(*before.nearest_one({2}, 50))
    assert table.store([{2}]).tolist() == [20]
