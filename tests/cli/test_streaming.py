"""Where a file is cut into pieces never matters, and memory does not follow the file."""

import csv
import io
import json
import re
import threading
import tracemalloc
from itertools import pairwise
from unittest import mock

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import assoc
from assoc.cli.files import ReadOptions, cells, decoding, items, open_items, read_file, sheet
from assoc.encoders import Text
from assoc.index import bulk
from assoc_ext.base import strings
from assoc_ext.files import columns, plain_rows


def outcome(path, options, n_bytes=decoding.BYTES_AT_ONCE):
    notes = []
    with mock.patch.object(decoding, "BYTES_AT_ONCE", n_bytes):
        try:
            return read_file(str(path), options, notes.append), notes
        except ValueError as error:
            return str(error)


CELLS = st.sampled_from(
    [
        "a",
        "é b",
        "",
        " ",
        "id",
        '"c,d"',
        '"e""f"',
        '"g\nh"',
        '"',
        '\\"',
        '"i\\"j"',
        ' "k"',
        '""',
        "😀",
    ]
)
ROWS = st.lists(st.lists(CELLS, min_size=1, max_size=3).map(",".join), max_size=8)


@settings(max_examples=120)
@given(
    ROWS,
    st.sampled_from(["\n", "\r\n", "\r", "\r\r\n"]),
    st.sampled_from([None, "none", "double"]),
    st.integers(1, 9),
)
def test_neither_the_kernel_nor_the_pieces_change_a_table(
    tmp_path_factory, rows, line_end, quoting, n_bytes
):
    path = tmp_path_factory.getbasetemp() / "pieces.csv"
    text = "\n".join(["id,name", "1,first", *rows])
    options = ReadOptions(("name",), "id", quoting=quoting, skip_bad_rows=True, delimiter=",")
    path.write_bytes(text.encode())
    with mock.patch.object(plain_rows, "split_plain_rows", lambda lines, first, *_: first):
        expected = outcome(path, options)
    assert outcome(path, options) == expected
    path.write_bytes(text.replace("\n", line_end).encode("utf-16"))
    assert outcome(path, options, n_bytes) == expected


@given(st.lists(st.text('a,"é ', max_size=4), min_size=3, max_size=3))
def test_the_kernel_splits_what_the_csv_module_writes(cells):
    line = io.StringIO()
    csv.writer(line, lineterminator="").writerow(["x", *cells])
    columns, room = {3: [], 1: []}, plain_rows.room_for(4)
    lines = ["skipped", line.getvalue(), "too,few", line.getvalue()]
    assert plain_rows.split_plain_rows(lines, 1, ",", True, room, set(), columns) == 2
    assert columns == {1: [cells[0]], 3: [cells[2]]}


@pytest.mark.parametrize("n_bytes", [3, 100])
@pytest.mark.parametrize("indent", ["lines", None, 2])
def test_json_in_pieces(tmp_path, indent, n_bytes):
    rows = [{"id": 10**n, "name": "é\\" * n * 9 + "x", "more": [1.5, None]} for n in range(12)]
    text = (
        "\n".join(map(json.dumps, rows)) if indent == "lines" else json.dumps(rows, indent=indent)
    )
    (path := tmp_path / "a.json").write_text(text)
    found, _ = outcome(path, ReadOptions(("name",), "id"), n_bytes)
    assert (found.texts, found.keys) == ([r["name"] for r in rows], [str(r["id"]) for r in rows])
    path.write_text(damaged := text.replace("1000000000,", "1000000000;"))
    before = damaged[: damaged.index(";")].split("\n")
    place = f"line {len(before)}, column {len(before[-1]) + 1} "
    assert place in outcome(path, ReadOptions(("name",)), n_bytes)


def test_an_encoding_is_judged_by_the_whole_file(tmp_path):
    (path := tmp_path / "a.txt").write_bytes(b"plain\r\n" * 50 + "Zürich".encode("cp1252"))
    assert outcome(path, ReadOptions(), 16)[0].texts[-1] == "Zürich"
    assert "line 51 is not valid" in outcome(path, ReadOptions(encoding="utf-8"), 16)


def test_a_late_weight_settles_how_early_ones_are_read(read, monkeypatch):
    monkeypatch.setattr(items, "BATCH_SIZE", 1)
    monkeypatch.setattr(sheet, "_ROWS_AT_ONCE", 1)
    monkeypatch.setattr(decoding, "BYTES_AT_ONCE", 8)
    text = "name\tn\na\t7\nb\t1.234\nc\t5\n"
    assert read(text + "d\t2,5\n", weight="n").weights == [7, 1234, 5, 2.5]
    assert read(text + "d\t2.5\n", weight="n").weights == [7, 1.234, 5, 2.5]
    with pytest.raises(ValueError, match=r"line 6.*'2\.5'"):
        read(text + "d\t2,5\ne\t2.5\n", weight="n")


@pytest.mark.parametrize("name", ["a.csv", "a.jsonl", "a.json"])
def test_columns_that_were_not_chosen_are_not_held(tmp_path, monkeypatch, name):
    monkeypatch.setattr(decoding, "BYTES_AT_ONCE", 1 << 14)
    filler, n_rows = "x" * 2000, 10_000
    record = json.dumps({"name": "a", "filler": filler})
    texts = {
        "a.csv": "name,filler\n" + f"a,{filler}\n" * n_rows,
        "a.jsonl": f"{record}\n" * n_rows,
        "a.json": f"[{','.join([record] * n_rows)}]",
    }
    (path := tmp_path / name).write_text(texts[name])
    tracemalloc.start()
    try:
        with open_items(str(path), ReadOptions(("name",)), print) as batches:
            assert sum(len(batch.texts) for batch in batches) == n_rows
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < path.stat().st_size / 3


@pytest.mark.parametrize("n_threads", [1, 2])
@pytest.mark.parametrize("n_keys", [0, 70, 100])
def test_a_bulk_build_answers_as_adding_does(tmp_path, monkeypatch, n_keys, n_threads):
    monkeypatch.setattr(bulk, "MAX_POSTINGS", 300)
    monkeypatch.setattr(bulk, "MIN_POSTINGS", 700)
    monkeypatch.setattr(bulk, "thread_count", lambda _: n_threads)
    parts = [
        bulk.Part(
            [f"{number**3} street" for number in numbers],
            [f"k{number % n_keys}" for number in numbers] if n_keys else None,
            [float(number) for number in numbers],
            [["odd"] * (number % 2) for number in numbers],
        )
        for numbers in (range(start, start + 20) for start in range(0, 100, 20))
    ]
    added = assoc.Index()
    for part in parts:
        added.add(part.items, keys=part.keys, weights=part.weights, tags=part.tags)
    bulk.index_of(parts, "text").save(tmp_path / "a")
    built = assoc.load(tmp_path / "a")
    for index in (added, built):
        index.add(["new street"], keys=["k40"] if n_keys else None)
    assert [(key, built[key]) for key in built] == [(key, added[key]) for key in added]
    for query, tag in [("125000 stret", None), ("street", "odd"), ("8 street", None)]:
        assert built.search(query, 100, tag=tag) == added.search(query, 100, tag=tag) != []


def test_a_bulk_build_goes_on_when_no_thread_can_be_started(monkeypatch):
    monkeypatch.setattr(bulk, "thread_count", lambda _: 2)
    monkeypatch.setattr(threading.Thread, "start", mock.Mock(side_effect=RuntimeError))
    assert bulk.index_of([bulk.Part(["Bern", "Chur"])], "text").search("chur")[0].key == 1


@pytest.mark.parametrize("failing", ["reader", "encoder"])
def test_a_failed_bulk_build_raises_and_leaves_no_thread(monkeypatch, failing):
    def parts():
        yield bulk.Part(["Bern"])
        if failing == "reader":
            raise MemoryError(failing)

    monkeypatch.setattr(bulk, "thread_count", lambda _: 2)
    monkeypatch.setattr(Text, "_encode", mock.Mock(side_effect=MemoryError("encoder")))
    before = set(threading.enumerate())
    with pytest.raises(MemoryError, match=failing):
        bulk.index_of(parts(), "text")
    assert set(threading.enumerate()) <= before


@given(
    st.lists(st.text(" \t\x00\x1f\x7f\x85\xa0\u200b\u3000\ufeff!~aé😀") | st.none() | st.integers())
)
def test_a_column_is_trimmed_as_each_cell_is(column):
    assert cells.texts_of(column) == list(map(cells.text_of, column))


@given(
    st.lists(
        st.text("09./:e-\u0667", max_size=4) | st.sampled_from(["1" * 100, "1" * 101]), max_size=2
    )
)
def test_plain_numbers_are_those_of_the_pattern(column):
    expected = all(re.fullmatch(r"[0-9]{1,100}(\.[0-9]+)?", cell) for cell in column)
    assert columns.are_plain_numbers(column) == expected


@given(st.lists(st.text("a\x00é\ud83d\ude00😀")))
def test_texts_are_laid_end_to_end_in_utf8(texts):
    offsets, data = strings.to_utf8(texts)
    pieces = [data[start:end].tobytes() for start, end in pairwise(offsets)]
    assert pieces == [text.encode("utf-8", "surrogatepass") for text in texts]
