"""Failed allocations and leaks, for every kind alike."""

import copy
import ctypes
import gc
import itertools
import multiprocessing
import os
import pickle
import platform
import shutil
import subprocess
import sys
import traceback
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pytest

import assoc
from tests.saved.kinds import KINDS, SIZE, items_for, patterns

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="needs glibc's allocator"),
]


def is_numpys_silence(error):
    """NumPy forgets to raise MemoryError when it cannot allocate an iterator."""
    in_kernel = traceback.extract_tb(error.__traceback__)[-1].filename.endswith((".pyx", ".pxd"))
    return "without" in str(error) and "cyfunction" not in str(error) and not in_kernel


def fail_each_allocation(kind, path):
    """Repeat each call with its first, second, ... allocation failing, and count the failures."""
    countdown = ctypes.c_long.in_dll(ctypes.CDLL(None), "countdown")
    # NumPy crashes if it cannot allocate a buffer for casting, so keep those too small to fail.
    np.setbufsize(64)
    original = kind.filled(counts=(600, 12, 2))
    original.save(path)
    saved = path.read_bytes()
    calls = [
        lambda memory: kind.store(memory, 7, 400),
        lambda memory: kind.store(memory, 8, 1),
        lambda memory: kind.ask(memory),
        lambda memory: kind.answers(memory),
        lambda memory: getattr(memory, "compact", memory.__copy__)(),
        lambda memory: memory.save(path),
        lambda memory: assoc.load(path),
    ]
    before, n_failures = kind.answers(original), 0
    for call in calls:
        finished = copy.copy(original)
        call(finished)
        expected = kind.answers(finished)
        for allocation in itertools.count(1):
            memory = copy.copy(original)
            try:
                countdown.value = allocation
                call(memory)
            except (MemoryError, SystemError) as error:
                if isinstance(error, SystemError) and not is_numpys_silence(error):
                    raise
                n_failures += 1
                assert kind.answers(memory) == before
                assert path.read_bytes() == saved
                call(memory)
            none_failed, countdown.value = countdown.value > 0, 0
            assert kind.answers(memory) == expected
            if none_failed:
                break
    return n_failures


@pytest.mark.skipif(shutil.which("cc") is None, reason="needs a C compiler")
def test_a_failed_allocation_is_a_memory_error_and_changes_nothing(kind, path, monkeypatch):
    library = path.with_name("failing_malloc.so")
    source = Path(__file__).parents[1] / "native" / "failing_malloc.c"
    subprocess.run(["cc", "-shared", "-fPIC", "-o", library, source], check=True)
    monkeypatch.setenv("LD_PRELOAD", str(library))
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        assert pool.submit(fail_each_allocation, kind, path).result() > 20


class MallocInfo(ctypes.Structure):
    _fields_ = [("counts", ctypes.c_size_t * 10)]


def resources_held():
    """Return the bytes that malloc has given out, Python's small objects, and the open files."""
    gc.collect()
    mallinfo2 = ctypes.CDLL(None).mallinfo2
    mallinfo2.restype = MallocInfo
    counts = mallinfo2().counts
    mapped, in_heap = counts[4], counts[7]
    return mapped + in_heap, sys.getallocatedblocks(), len(os.listdir("/proc/self/fd"))


def refused(call, *arguments):
    try:
        call(*arguments)
    except (TypeError, ValueError):
        return
    raise AssertionError("bad input was accepted")


def quick_calls(memory):
    """Return a small question and a refused call."""
    cue = patterns(0, 1, SIZE)[0]
    if isinstance(memory, assoc.Index):
        query = items_for(memory.encoder, 0, 1)[0]
        return lambda: memory.search(query, 2), lambda: refused(memory.add, ["a", None])
    if hasattr(memory, "recall_one"):
        ask = getattr(memory, "nearest_one", memory.recall_one)
        return lambda: ask(cue), lambda: refused(memory.recall, [cue, {-1}])
    return lambda: memory.score([cue]), lambda: refused(memory.store, [cue, {-1}])


def a_thousand_calls(kind, path):
    memory = kind.filled()
    memory.save(path)
    memory = pickle.loads(pickle.dumps(assoc.load(path, mmap=True)))
    ask, fail = quick_calls(memory)
    for seed in range(20):
        kind.store(memory, seed, 1 + seed % 12)
        kind.ask(memory)
        for _ in range(24):
            ask()
            fail()
    kind.answers(memory)


def test_a_million_mixed_calls_leak_nothing(path):
    held = []
    for rounds in (10, 200):
        for _, kind in itertools.product(range(rounds), KINDS):
            a_thousand_calls(kind, path)
        held.append(resources_held())
    n_bytes, n_objects, n_files = (after - before for before, after in zip(*held, strict=True))
    print(f"grew by {n_bytes:,} bytes, {n_objects:,} objects and {n_files} files")
    # Caches fill a little; one small leak in each store of one kind would be 4,000 blocks.
    assert n_bytes < 100_000
    assert n_objects < 2000
    assert n_files == 0
