"""The Willshaw memory's answers on known cases, its errors, and its size."""

import gc
import tracemalloc
from unittest import mock

import numpy as np
import pytest

import assoc
from assoc._base import ram
from assoc.matrix import buffering, matrix, readout, sizing
from assoc.theory.channel import entropy
from tests.support.matrix_model import ROW_FORMATS


def random_memory(size, active, pairs, layout, inhibitory=None):
    memory = assoc.Willshaw(size, size, layout=layout, inhibitory=inhibitory)
    memory.store(*(assoc.patterns.random(pairs, size, active, rng=seed) for seed in (1, 2)))
    return memory


@pytest.fixture
def small_machine(monkeypatch):
    for module in (ram, buffering, matrix, readout, sizing):
        monkeypatch.setattr(module, "memory_limit", lambda: 20_000_000)


@pytest.mark.parametrize(("layout", "inhibitory"), ROW_FORMATS)
def test_figure_1_of_knoblauch_et_al(layout, inhibitory):
    memory = assoc.Willshaw(7, 8, layout=layout, inhibitory=inhibitory)
    memory.store([[0, 1, 2, 3], [2, 3, 4, 5]], [[0, 2, 4], [4, 5, 7]])
    assert memory.potentials([[1, 2]]).tolist() == [[2, 0, 2, 0, 2, 1, 0, 1]]
    assert memory.recall_one([1, 2]).tolist() == [0, 2, 4]
    assert memory.density == 22 / 56
    assert memory.synapses == (34 if inhibitory else 22)


@pytest.mark.parametrize("rule", [{}, {"winners": 3}, {"threshold": 1}, {"blocks": 2}])
def test_nothing_gives_nothing(rule):
    memory = assoc.Willshaw(10)
    assert memory.recall([[1, 2], []], **rule).nnz == 0
    memory.store([])
    memory.store([[], [1, 2]])
    assert memory.recall([], **rule).shape == (0, 10)
    assert memory.recall([[], [7]], **rule).nnz == 0
    assert memory.recall_one([], **rule).tolist() == []


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: assoc.Willshaw(0), ValueError, "address_size must be between 1 and"),
        (lambda: assoc.Willshaw(5, 2**31), ValueError, "content_size must be between"),
        (lambda: assoc.Willshaw(5.0), TypeError, "must be an integer"),
        (lambda: assoc.Willshaw(5, layout="rice"), ValueError, "one of 'auto', 'bits'"),
        (lambda: assoc.Willshaw(5, inhibitory=1), TypeError, "True, False or None"),
        (lambda: assoc.Willshaw(5).store([[1]], [[2]]), ValueError, "autoassociative"),
        (lambda: assoc.Willshaw(5, 5).store([[1]]), ValueError, "give contents too"),
        (lambda: assoc.Willshaw(5, 5).store([[1]], []), ValueError, "1 addresses but 0"),
        (lambda: assoc.Willshaw(5).recall([[1]], threshold=1, winners=1), ValueError, "exclude"),
        (lambda: assoc.Willshaw(5).recall([[1]], threshold=-1), ValueError, "at least 0"),
        (lambda: assoc.Willshaw(5).recall([[1]], threshold=0.5), TypeError, "integer"),
        (lambda: assoc.Willshaw(5).recall([[1]], threshold=[1, 2]), ValueError, "one for each"),
        (lambda: assoc.Willshaw(5).recall([[1]], winners=-1), ValueError, "at least 0"),
        (lambda: assoc.Willshaw(5).recall([[1]], threads=0), ValueError, "at least 1"),
        (lambda: assoc.Willshaw(5).recall([1, 2]), TypeError, r"such as \[\[2, 5\]\]"),
    ],
)
def test_bad_arguments(call, error, message):
    with pytest.raises(error, match=message):
        call()


@pytest.mark.parametrize("sizes", [(6,), (5, 5), (5, 6)])
def test_merging_other_sizes_changes_neither(sizes):
    one, other = assoc.Willshaw(5), assoc.Willshaw(*sizes)
    one.store([[1, 2]])
    with pytest.raises(ValueError, match="same sizes"):
        one | other
    assert (one.ones, other.ones) == (4, 0)


@pytest.mark.parametrize("kind", [assoc.Willshaw, assoc.Familiarity])
def test_merging_in_place_changes_the_same_object(kind):
    memory = alias = kind(10)
    other = kind(10)
    other.store([[1, 2]])
    memory |= other
    assert alias.density == other.density == 0.04
    with pytest.raises(TypeError, match="unsupported operand"):
        memory |= {1, 2}


def test_a_threshold_of_zero_on_a_vast_matrix_is_refused_at_once():
    with pytest.raises(MemoryError, match="raise the threshold"):
        assoc.Willshaw(2**31 - 1).recall([[1]] * 1000, threshold=0)


def test_plain_bits_that_cannot_fit_are_refused_at_once():
    with pytest.raises(MemoryError, match=r"would need 125 PB .* use layout='golomb'"):
        assoc.Willshaw(10**9, layout="bits")


def test_a_store_that_cannot_fit_names_a_form_that_would(small_machine):
    memory = assoc.Willshaw(10_000, layout="lists", inhibitory=True)
    with pytest.raises(MemoryError, match=r"would need \d+ MB .* layout='golomb'.* would fit"):
        memory.store(assoc.patterns.random(5000, 10_000, 4, rng=0))
    assert memory.ones == 0


def test_a_conversion_that_cannot_fit_is_refused(small_machine):
    with pytest.raises(MemoryError, match=r"51.\d MB"):
        random_memory(20_000, 4, 100, "golomb").convert("bits")


def test_results_that_cannot_fit_are_refused(small_machine):
    memory = assoc.Willshaw(1, 10_000)
    memory.store([[0]], [range(10_000)])
    with pytest.raises(MemoryError, match="fewer cues"):
        memory.recall([[0]] * 600)
    with pytest.raises(MemoryError, match="fewer cues"):
        memory.potentials([[0]] * 600)


def test_more_contacts_than_32_bits_count():
    memory = assoc.Willshaw(100_000, layout="golomb")
    memory.store([range(100_000)])
    assert (memory.ones, memory.density, memory.synapses) == (10**10, 1.0, 0)
    assert len(memory.recall_one([0, 99_999])) == 100_000


@pytest.mark.parametrize(("size", "width"), [(60, 20_000), (2000, 300), (5, 300_000)])
def test_golomb_rows_stay_near_the_entropy_at_any_density(size, width):
    for density in (1e-4, 1e-3, 0.01, 0.05, 0.11, 0.2, 0.3, 0.38, 0.44, 0.5, 0.62, 0.9, 0.999):
        rows = assoc.patterns.random(size, width, round(density * width), fixed=False, rng=0)
        memory = assoc.Willshaw(size, width, layout="golomb")
        memory.store([[unit] for unit in range(size)], rows)
        entropy_bytes = size * width * entropy(memory.density) / 8
        assert memory.nbytes <= 1.05 * entropy_bytes + 6 * size + 4096, density


def test_compact_gives_the_bytes_of_one_large_store():
    patterns = assoc.patterns.random(600, 3000, 12, rng=0)
    at_once, bit_by_bit = (assoc.Willshaw(3000, layout="golomb") for _ in range(2))
    at_once.store(patterns)
    for start in range(0, 600, 5):
        bit_by_bit.store(patterns[start : start + 5])
    assert at_once.nbytes < bit_by_bit.nbytes < 1.3 * at_once.nbytes + 2**14
    bit_by_bit.compact()
    assert bit_by_bit.nbytes == at_once.nbytes


def test_a_small_store_leaves_the_other_rows_where_they_are():
    memory = random_memory(20_000, 4, 30_000, "golomb")
    base = memory._matrix.segments[-1]
    for unit in range(200):
        memory.store([[unit]], [[unit]])
        assert unit in memory.recall_one([unit])
    assert memory._matrix.segments[-1] is base
    assert 2 <= len(memory._matrix.segments) <= 8


@pytest.mark.parametrize("layout", ["auto", "bits", "lists", "golomb"])
def test_nbytes_is_what_is_allocated_and_saved(layout, tmp_path):
    def traced():
        gc.collect()
        gc.collect()  # without the GIL, some memory is freed a collection late
        return tracemalloc.get_traced_memory()[0]

    tracemalloc.start()
    try:
        memory = random_memory(4000, 12, 10_000, layout)
        memory.store([[1, 2]], [[3, 4]])
        nbytes = memory.nbytes
        memory.save(tmp_path / "memory.assoc")
        # Count what goes with the memory, since the interpreter's own tables grow meanwhile.
        with_memory = traced()
        del memory
        allocated = with_memory - traced()
    finally:
        tracemalloc.stop()
    assert allocated == pytest.approx(nbytes, abs=16_000)
    assert (tmp_path / "memory.assoc").stat().st_size == pytest.approx(nbytes, abs=4096)


@pytest.mark.parametrize(("active", "pairs"), [(4, 300), (4, 4000), (12, 8000), (60, 3000)])
def test_sizes_are_predicted(active, pairs):
    built = random_memory(2000, active, pairs, "auto")
    for row_format in ROW_FORMATS:
        nbytes = built.convert(**row_format._asdict()).nbytes
        assert built._bytes_as(*row_format) == pytest.approx(nbytes, rel=0.03), row_format


@pytest.mark.parametrize("layout", ["auto", "bits"])
def test_narrow_rows_take_little_more_than_their_bits(layout, tmp_path):
    memory = assoc.Willshaw(2048, 10, layout=layout)
    addresses, labels = assoc.patterns.random(300, 2048, 20, rng=0), np.arange(300)[:, None] % 10
    memory.store(addresses, labels.tolist())
    memory.store([[5]], [[9]])
    assert 2048 * 10 / 8 < memory.nbytes == memory._bytes_as(layout, None) < 2700
    memory.save(tmp_path / "narrow.assoc")
    loaded = assoc.load(tmp_path / "narrow.assoc")
    assert loaded.nbytes == memory.nbytes
    assert (loaded.to_scipy() != memory.convert("lists").to_scipy()).nnz == 0


def test_single_pairs_are_written_together_and_before_any_answer(monkeypatch):
    monkeypatch.setattr(buffering, "_MIN_BUFFER_BYTES", 40_000)
    addresses, contents = (assoc.patterns.random(500, 300, 4, rng=seed) for seed in (1, 2))
    at_once, singly = assoc.Willshaw(300, 300), assoc.Willshaw(300, 300)
    at_once.store(addresses, contents)
    written = mock.patch.object(buffering, "_with_waiting", wraps=buffering._with_waiting)
    with written as flush:
        for address, content in zip(addresses.tolil().rows, contents.tolil().rows, strict=True):
            singly.store([address], [set(content)])
    assert 3 <= flush.call_count <= 8
    assert (singly.to_scipy() != at_once.to_scipy()).nnz == 0


def test_a_waiting_pair_is_not_the_callers_array():
    memory, pattern = assoc.Willshaw(10), np.array([2, 5], dtype=np.int32)
    memory.store([pattern])
    pattern[:] = 7, 8
    assert memory.recall_one([2]).tolist() == [2, 5]


def test_one_pair_that_cannot_fit_is_refused_by_store_and_not_by_a_reader(small_machine):
    memory = assoc.Willshaw(10_000, layout="lists", inhibitory=True)
    memory.store([[1, 2]])
    with pytest.raises(MemoryError, match="would fit"):
        memory.store([list(range(3000))])
    assert memory.ones == 4
