"""`assoc passages`: building from files, folders and columns, finding and scanning."""

import gzip
import io
import json
import sys
from pathlib import Path

import pytest

import assoc
from assoc import cli
from tests.support.passages_model import prose

ESSAY, MEMO, NOTE = prose(1, 3000), prose(2, 900), "Köln, Zürich. " + prose(3, 600)


@pytest.fixture
def run(capsys, monkeypatch, tmp_path):
    """Run the command beside a folder `docs`; return its status, output and remarks."""
    monkeypatch.chdir(tmp_path)
    for name, data in {
        "essay.txt": ESSAY.encode(),
        "old/memo.md.gz": gzip.compress(MEMO.encode()),
        "old/note é.txt": NOTE.encode("utf-16"),
        "logo.png": b"\x89PNG\r\n\x1a\n" + bytes(range(256)),
        "paper.pdf": b"%PDF-1.4\n" + MEMO.encode(),
        ".git/config": ESSAY.encode(),
    }.items():
        Path("docs", name).parent.mkdir(parents=True, exist_ok=True)
        Path("docs", name).write_bytes(data)

    def run(*argv, stdin=""):
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(stdin.encode())))
        return cli.main(["passages", *argv]), *capsys.readouterr()

    return run


def lines_of(output):
    return [json.loads(line) for line in output.splitlines()]


def test_a_folder_gives_its_text_files_but_not_the_saved_one(run):
    for _ in range(2):
        status, output, remarks = run("build", "docs", "-o", "docs/all.assoc", "--json")
        assert (status, json.loads(output)["characters"]) == (0, len(ESSAY + MEMO + NOTE))
        assert [line.split(":")[1] for line in remarks.splitlines()] == [
            " skipped docs/logo.png",
            " skipped docs/paper.pdf",
        ]
    names = ["docs/essay.txt", "docs/old/memo.md.gz", "docs/old/note é.txt"]
    assert list(assoc.load("docs/all.assoc")) == names
    run("build", "docs", "--glob", "*.txt", "-o", "p", "--min-length", "100", "--error", "1e-3")
    passages = assoc.load("p")
    assert (list(passages), passages.min_length, passages.error) == (names[::2], 100, 0.001)


@pytest.mark.parametrize(("flags", "key"), [((), 1), (("--key", "id"), "m")])
def test_a_column_gives_a_document_for_each_row(run, flags, key):
    table = f'id;body\ne;"{ESSAY}"\nm;"{MEMO[:400]}\n{MEMO[400:]}"\ns;Short.\n'
    status, _, remarks = run("build", "-", "--column", "body", *flags, "-o", "p", stdin=table)
    assert (status, "1 document(s) have under 200 characters" in remarks) == (0, True)
    (answer,) = lines_of(run("find", "p", MEMO[300:600], "--json")[1])
    assert answer["sources"] == [{"key": key, "start": 0, "end": len(MEMO.strip()) + 1, "score": 1}]


def test_find_answers_each_line_and_marks_short_ones(run):
    run("build", "docs", "-o", "p")
    asked = "\n".join([NOTE[:250].upper(), prose(9, 300), "Too short."])
    status, output, remarks = run("find", "p", "--json", stdin=asked)
    found, unseen, short = (answer["sources"] for answer in lines_of(output))
    assert (status, found[0]["key"], unseen, short) == (0, "docs/old/note é.txt", [], None)
    assert "1 of 3 passage(s)" in remarks
    output = run("find", "p", stdin=asked)[1]
    assert all(words in output for words in ("1.00  docs/old/note", "no source", "too short"))
    half = MEMO[:400] + prose(9, 400)
    assert "memo" not in run("find", "p", half)[1]
    assert "memo" in run("find", "p", half, "--min-score", "0.3")[1]


def test_scan_gives_the_lines_and_the_source_of_each_stretch(run):
    run("build", "docs", "-o", "p")
    Path("draft.txt").write_bytes(
        "\r\n".join([prose(8, 500), MEMO[:300], MEMO[300:600], prose(9, 500)]).encode()
    )
    Path("tiny.txt").write_text("Hello.")
    draft, tiny = lines_of(run("scan", "p", "draft.txt", "tiny.txt", "--json")[1])
    (stretch,) = draft["stretches"]
    assert stretch["source"]["key"] == "docs/old/memo.md.gz"
    assert 400 < stretch["start"] <= 501
    assert 1100 <= stretch["end"] < 1200
    assert stretch["lines"] == [1 + (stretch["start"] > 500), 3 + (stretch["end"] > 1103)]
    assert tiny == {"path": "tiny.txt", "stretches": None}
    assert "docs/essay.txt" in run("scan", "p", "-", stdin=ESSAY)[1]


@pytest.mark.parametrize(
    ("line", "status", "message"),
    [
        ("build docs", 2, "-o"),
        ("build docs -o docs/essay.txt", 2, "--force"),
        ("build docs -o x --min-length 5", 2, "--min-length must be between 50"),
        ("build docs -o x --glob *.tex", 1, "no text file"),
        ("build docs/logo.png -o x", 1, "docs/logo.png: this is not a text file"),
        ("build absent -o x", 1, "absent: No such file"),
        ("find p short", 1, "too short to trace"),
        ("find p short --header 0", 2, "--header does not apply to find"),
        ("find index short", 1, "not passages"),
        ("scan p", 2, "name the files"),
        ("scan p -", 1, "too short to trace"),
    ],
)
def test_faults_are_named(run, line, status, message):
    assoc.Passages([ESSAY]).save("p")
    assoc.Index(["a"]).save("index")
    code, output, remarks = run(*line.split())
    assert (code, output) == (status, "")
    assert message in remarks
    assert not Path("x").exists()


def write_rows(name, texts):
    rows = (json.dumps({"id": number, "text": text}) + "\n" for number, text in enumerate(texts))
    Path(name).write_text("".join(rows))


def test_files_that_share_keys_are_refused(run):
    write_rows("a.jsonl", [ESSAY])
    write_rows("b.jsonl", [MEMO])
    build = ("build", "a.jsonl", "b.jsonl", "--column", "text", "-o", "p")
    assert "'0' is in both a.jsonl and b.jsonl" in run(*build, "--key", "id")[2]
    assert not Path("p").exists()
    assert json.loads(run(*build, "--json")[1])["documents"] == 2


def test_tables_in_a_folder_are_remarked_on(run):
    write_rows("docs/a.jsonl", [ESSAY])
    Path("docs/b.jsonl.gz").write_bytes(gzip.compress(Path("docs/a.jsonl").read_bytes()))
    assert "one document, as are 1 more such files; --column" in run("build", "docs", "-o", "p")[2]


def test_positions_in_a_cell_count_its_own_characters(run):
    text = " " * 5000 + prose(4, 30_000).replace("e", "e\u0323\u0302")
    write_rows("a.jsonl", [text])
    run("build", "a.jsonl", "--column", "text", "-o", "p")
    (source,) = assoc.load("p").find(text[-600:])
    assert source.start <= len(text) - 600 < source.end == len(text)


def test_each_glob_adds_files(run):
    run("build", "docs", "--glob", "*.md.gz", "--glob", "essay*", "-o", "p")
    assert len(assoc.load("p")) == 2
