"""Saving, loading and copying, for every kind alike."""

import copy
import json
import multiprocessing
import pickle
import signal
import sys
import zipfile

import numpy as np
import pytest

import assoc
from assoc.storage.state import FORMAT_VERSION
from tests.saved.damage import repack
from tests.saved.kinds import KINDS

posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX")


def test_a_loaded_memory_goes_on_like_the_original_and_leaves_its_file_alone(variant, path, mmap):
    memory = variant.filled()
    memory.save(str(path) if mmap else path)
    saved = path.read_bytes()
    loaded = assoc.load(path if mmap else str(path), mmap=mmap)
    assert type(loaded) is type(memory)
    assert variant.answers(loaded) == variant.answers(memory)
    for seed, count in ((7, 1), (8, 40)):
        variant.store(loaded, seed, count)
        variant.store(memory, seed, count)
    assert variant.answers(loaded) == variant.answers(memory)
    assert path.read_bytes() == saved


def test_an_empty_memory_can_be_saved(kind, path, mmap):
    kind.empty().save(path)
    loaded = assoc.load(path, mmap=mmap)
    kind.store(loaded, 0, 20)
    fresh = kind.empty()
    kind.store(fresh, 0, 20)
    assert kind.answers(loaded) == kind.answers(fresh)


def test_saving_again_gives_the_same_bytes(kind, path):
    kind.filled().save(path)
    saved = path.read_bytes()
    assoc.load(path).save(path)
    assert path.read_bytes() == saved


def test_numpy_reads_the_file_and_every_array_is_aligned(kind, path):
    kind.filled().save(path)
    data = path.read_bytes()
    with np.load(path) as members, zipfile.ZipFile(path) as archive:
        for name in json.loads(members["header.json"])["arrays"]:
            member = archive.getinfo(f"{name}.npy")
            end = data.index(b"\x93NUMPY", member.header_offset) + member.file_size
            assert (end - members[name].nbytes) % 64 == 0


@pytest.mark.parametrize("method", [zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED])
def test_a_repacked_file_loads(kind, path, mmap, method):
    memory = kind.filled()
    memory.save(path)
    repack(path, method, {"notes.txt": b"not ours"})
    assert kind.answers(assoc.load(path, mmap=mmap)) == kind.answers(memory)


def test_a_file_that_deflates_a_thousandfold_loads(path, mmap):
    memory = assoc.Willshaw(5000, layout="bits")
    memory.store([{1, 4999}])
    memory.save(path)
    repack(path, zipfile.ZIP_DEFLATED)
    assert assoc.load(path, mmap=mmap).recall_one({1}).tolist() == [1, 4999]


@pytest.mark.parametrize("change", [{"version": FORMAT_VERSION + 1}, {"kind": "hopfield"}])
def test_a_file_from_a_later_release_says_to_upgrade(kind, path, change):
    kind.empty().save(path)
    with zipfile.ZipFile(path) as archive:
        header = json.loads(archive.read("header.json"))
    repack(path, zipfile.ZIP_STORED, {"header.json": json.dumps(header | change)})
    with pytest.raises(assoc.FormatError, match="upgrade assoc"):
        assoc.load(path)


def test_saving_over_a_mapped_file_leaves_the_old_handle_its_answers(kind, path):
    kind.filled().save(path)
    mapped = assoc.load(path, mmap=True)
    before = kind.answers(mapped)
    if sys.platform == "win32":
        with pytest.raises(PermissionError):
            kind.empty().save(path)
        assert kind.answers(assoc.load(path)) == before
    else:
        kind.empty().save(path)
        assert kind.answers(assoc.load(path)) == kind.answers(kind.empty())
    assert kind.answers(mapped) == before


def save_with_little_room(memory, path, on_overflow):
    import resource

    signal.signal(signal.SIGXFSZ, on_overflow)
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000))
    with pytest.raises(OSError, match="too large"):
        memory.save(path)


@posix_only
@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
@pytest.mark.parametrize("killed", [False, True], ids=["full disk", "killed"])
def test_a_save_that_stops_halfway_leaves_the_previous_file_whole(kind, path, killed):
    kind.empty().save(path)
    previous = path.read_bytes()
    arguments = kind.filled(), path, signal.SIG_DFL if killed else signal.SIG_IGN
    saver = multiprocessing.get_context("fork").Process(
        target=save_with_little_room, args=arguments
    )
    saver.start()
    saver.join()
    assert saver.exitcode == (-signal.SIGXFSZ if killed else 0)
    assert path.read_bytes() == previous
    assert killed or list(path.parent.iterdir()) == [path]


@posix_only
def test_saving_keeps_a_link_and_the_permissions(path):
    path.touch(mode=0o600)
    link = path.with_name("link")
    link.symlink_to(path)
    KINDS[0].empty().save(link)
    assert link.is_symlink()
    assert path.stat().st_mode & 0o777 == 0o600
    assert isinstance(assoc.load(path), assoc.Willshaw)


def test_a_bad_path_is_named_in_the_error(tmp_path):
    with pytest.raises(FileNotFoundError, match=r"absent.new\.assoc|absent..new\.assoc"):
        KINDS[0].empty().save(tmp_path / "absent" / "new.assoc")
    with pytest.raises(OSError, match="not a regular file"):
        KINDS[0].empty().save(tmp_path)
    with pytest.raises(FileNotFoundError):
        assoc.load(tmp_path / "absent.assoc")


def unpickled(memory):
    return pickle.loads(pickle.dumps(memory))


def unpickled_out_of_band(memory):
    buffers = []
    data = pickle.dumps(memory, protocol=5, buffer_callback=buffers.append)
    return pickle.loads(data, buffers=buffers)


@pytest.mark.parametrize("clone", [copy.copy, copy.deepcopy, unpickled, unpickled_out_of_band])
def test_a_copy_answers_alike_and_lives_apart(kind, path, clone):
    memory = kind.filled()
    memory.save(path)
    before = kind.answers(memory)
    for original in (memory, assoc.load(path, mmap=True)):
        twin, untouched = clone(original), clone(original)
        kind.store(twin, 7, 5)
        assert kind.answers(original) == before
        kind.store(original, 7, 5)
        assert kind.answers(original) == kind.answers(twin) != before
        assert kind.answers(untouched) == before


def test_a_folder_points_to_the_loader_of_shards(tmp_path):
    with pytest.raises(IsADirectoryError, match=r"assoc\.distributed\.load"):
        assoc.load(tmp_path)
