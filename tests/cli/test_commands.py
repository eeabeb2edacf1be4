"""The commands, as a user at a shell and a program reading JSON meet them."""

import io
import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest
import scipy.sparse

import assoc
from assoc import cli
from assoc._base.printing import Table
from assoc.cli import _info
from assoc.cli._output import Output
from assoc.patterns import random

CITIES = "id,name,people\n007,Zürich,415000\nx2,Springfield,9\nx3,Springfield,170000\nx4,,1\n"
COMMAND = [sys.executable, "-m", "assoc"]
ENVIRONMENT = os.environ | {"PYTHONPATH": str(Path(assoc.__file__).parent.parent)}


@pytest.fixture
def cities(run):
    Path("cities.csv").write_text(CITIES, "utf-8")
    status, out, err = run("index", "cities.csv", "--key", "id", "--weight", "people", "-o", "c")
    assert (status, out[:15]) == (0, "Indexed 3 items")
    assert "skipped 1 row(s)" in err
    return "c"


@pytest.fixture
def patterns(run):
    scipy.sparse.save_npz("p.npz", random(200, 300, 10, rng=1))
    return scipy.sparse.load_npz("p.npz")


def json_lines(out):
    return [json.loads(line) for line in out.splitlines()]


def test_search_gives_what_the_library_gives(run, cities):
    _, out, _ = run("search", cities, "zurch", "--json", "springfeld", "qqq")
    answers = json_lines(out)
    assert [[match["key"] for match in answer["matches"]] for answer in answers] == [
        ["007"],
        ["x3", "x2"],
        [],
    ]
    (best,) = assoc.load(cities).search("zurch")
    assert answers[0] == {"query": "zurch", "matches": [best._asdict()]}


def test_search_as_text(run, cities):
    status, out, _ = run("search", cities, "-k", "1", "--min-score", "0.99", "Zürich", "zurch")
    assert status == 0
    assert out.split()[-6:] == ["1.000", "007", "Zürich", "zurch", "no", "match"]


def test_each_line_of_standard_input_gets_an_answer(run, cities):
    _, out, _ = run("search", cities, "--json", stdin="Zürich\r\n\r\nx\r\n".encode("utf-16"))
    assert [answer["query"] for answer in json_lines(out)] == ["Zürich", "", "x"]


@pytest.mark.skipif(sys.platform == "win32", reason="arguments are never bytes there")
@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
def test_a_query_that_the_locale_could_not_decode(run, cities, encoding):
    query = "Zürich".encode(encoding).decode("ascii", "surrogateescape")
    assert json.loads(run("search", cities, query, "--json")[1])["query"] == "Zürich"


@pytest.mark.parametrize("closed", ["stdin", "stdout", "stderr"])
def test_a_closed_stream_is_harmless(cities, capsys, monkeypatch, closed):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(b"Z\xfcrich")))
    monkeypatch.setattr(sys, closed, None)
    assert cli.main(["search", cities]) == 0
    getattr(sys, closed).close()
    assert "assoc:" not in capsys.readouterr().out


def test_a_long_search_into_a_file_shows_progress_but_only_on_standard_error(
    run, cities, monkeypatch
):
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    _, out, err = run("search", cities, "--json", stdin=b"zurch\n" * 1000)
    assert len(json_lines(out)) == 1000
    assert "searching" in err
    assert run("search", cities, "zurch")[2] == ""


def test_patterns_are_indexed_and_searched(run, patterns):
    assert json.loads(run("index", "p.npz", "-o", "t", "--json")[1])["items"] == 200
    units = " ".join(map(str, patterns[[7]].indices[:5]))
    answer = json.loads(run("search", "t", units, "-k", "1", "--json")[1])
    assert answer["matches"] == [{"key": 7, "score": 0.5}]
    _, out, _ = run("search", "t", "-k", "1", "--json", stdin=Path("p.npz").read_bytes())
    assert [answer["matches"][0]["key"] for answer in json_lines(out)] == list(range(200))
    assert "ask for units" in run("search", "t", "zurich")[2]


@pytest.mark.parametrize("on_terminal", [False, True])
@pytest.mark.parametrize("flags", [(), ("--json",)])
def test_items_never_act_on_the_terminal(run, monkeypatch, on_terminal, flags):
    item = "[red]Bern[/] :smile: \x1b[2J\x9b\u202e\x07"
    assert run("index", "-", "-o", "i", stdin=item.encode())[0] == 0
    monkeypatch.setattr(sys.stdout, "isatty", lambda: on_terminal)
    _, out, _ = run("search", "i", item, *flags)
    assert out.count("[red]Bern[/] :smile:") == 2
    assert not any(active in out for active in ("\x1b[2J", "\x9b", "\u202e", "\x07"))


@pytest.mark.parametrize("width", [20, 32, 38, 80])
def test_a_narrow_terminal_never_splits_a_number(capsys, monkeypatch, width):
    monkeypatch.setenv("COLUMNS", str(width))
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    row = ["a name of many words", "0.000666", "7.03e-05"]
    Output(as_json=False).table(Table((), [row]))
    assert sorted(capsys.readouterr().out.split()) == sorted(" ".join(row).split())


def test_measure_patterns_gives_what_compare_gives(run, patterns):
    scipy.sparse.save_npz("v.npz", contents := random(200, 100, 5, rng=2))
    flags = ["--contents", "v.npz", "--keep", "0.3", "--add", "0.1", "--winners", "5"]
    result = json.loads(run("measure", "p.npz", *flags, "--json")[1])
    expected = assoc.compare(patterns, contents, keep=0.3, add=0.1, winners=5).to_dict()
    for figures in (*result["structures"].values(), *expected.values()):
        del figures["recalls_per_second"]
    assert result == {"settings": {"keep": 0.3, "add": 0.1, "winners": 5}, "structures": expected}


def test_measure_text(run):
    words = "".join(f"{number**5:x} street\n" for number in range(100, 300))
    status, out, _ = run("measure", "-", "--json", stdin=(words * 2).encode())
    structures = json.loads(out)["structures"]
    assert (status, structures["auto"]["stored"]) == (0, 200)
    assert structures["table of trigrams"]["perfect"] > 0.95
    assert "1 distinct texts" in run("measure", "-", stdin=b"-")[1]


@pytest.mark.parametrize(
    ("make", "facts"),
    [
        (lambda: assoc.Willshaw(9, 5, layout="bits"), {"content_size": 5, "layout": "bits"}),
        (lambda: assoc.LookupTable(9), {"items": 0, "address_size": 9}),
        (lambda: assoc.Index(["a", "b"]), {"items": 2, "encoder": repr(assoc.encoders.Text())}),
        (lambda: assoc.Familiarity(9), {"size": 9, "density": 0}),
        (lambda: assoc.Palimpsest(9, potentiation=0.5, depression=0.1), {"potentiation": 0.5}),
    ],
)
def test_info_describes_every_kind(run, make, facts):
    (saved := make()).save("a b é")
    expected = facts | {"kind": type(saved).__name__, "file_bytes": Path("a b é").stat().st_size}
    assert json.loads(run("info", "a b é", "--json")[1]).items() >= expected.items()
    assert type(saved).__name__ in run("info", "a b é")[1]


@pytest.mark.parametrize(
    ("line", "status", "message"),
    [
        ("serch c", 2, "invalid choice"),
        ("index cities.csv", 2, "-o"),
        ("index cities.csv --col name -o x", 2, "--col"),
        ("index cities.csv -o cities.csv", 2, "overwrite the input"),
        ("index cities.csv -o x --encoding rot13", 2, "not a text encoding"),
        ("index cities.csv -o x --delimiter ab", 2, "one character"),
        ("search c x -k -1", 2, "at least 0"),
        ("search c x --min-score nan", 2, "from 0 to 1"),
        ("measure cities.csv --column name --keep 0.5", 2, "--keep does not apply to text"),
        ("measure cities.csv --column name --size 16", 2, "lower --active"),
        ("measure p.npz --cues p.npz --add 1", 2, "not both"),
        ("measure p.npz --contents cities.csv", 1, "cities.csv: this is not a whole .npz"),
        ("index missing.csv -o x", 1, "missing.csv: No such file"),
        ("index cities.csv -o x", 1, "--column"),
        ("index cities.csv -o no/x", 1, "no directory"),
        ("index cities.csv -o .", 1, "is a directory"),
        ("index c -o x", 1, "c: "),
        ("search cities.csv x", 1, "not an assoc file"),
        ("search matrix x", 1, "holds a Willshaw"),
        ("info p.npz", 1, "not an assoc file"),
    ],
)
def test_an_error_is_one_line_and_a_status(run, cities, patterns, line, status, message):
    assoc.Willshaw(5).save("matrix")
    result = run(*line.split())
    assert result[:2] == (status, "")
    last_line = result[2].splitlines()[-1]
    assert last_line.startswith("assoc: error: ")
    assert message in last_line
    assert not Path("x").exists()
    assert Path("cities.csv").read_text("utf-8") == CITIES


def test_a_fault_of_ours_has_no_traceback_unless_asked(run, monkeypatch):
    monkeypatch.setattr(_info, "run", lambda *_: {}["key"])
    assert run("info", "x")[2].startswith("assoc: error: unexpected KeyError")
    monkeypatch.setenv("ASSOC_TRACEBACK", "1")
    with pytest.raises(KeyError):
        run("info", "x")


def test_help_loads_nothing_heavy():
    script = f"""
import contextlib, sys
from assoc.cli import main
for argv in [["--version"], ["--help"], *([name, "--help"] for name in {list(cli._COMMANDS)})]:
    with contextlib.suppress(SystemExit):
        main(argv)
sys.exit(", ".join({{"numpy", "scipy", "rich"}} & set(sys.modules)) or 0)
"""
    result = subprocess.run(
        [sys.executable, "-c", script], env=ENVIRONMENT, capture_output=True, text=True
    )
    assert (result.returncode, result.stderr) == (0, "")
    assert result.stdout.count("usage: assoc") == 1 + len(cli._COMMANDS)
    assert result.stdout.startswith(f"assoc {assoc.__version__}\n")


@pytest.mark.skipif(sys.platform == "win32", reason="uses POSIX signals and pipes")
@pytest.mark.parametrize("ending", ["interrupt", "closed pipe"])
def test_a_program_can_ask_wait_and_leave(cities, ending):
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen(
        [*COMMAND, "search", cities, "--json"],
        env=ENVIRONMENT,
        bufsize=0,
        # A shell's background jobs inherit an ignored SIGINT.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        **pipes,
    ) as process:
        process.stdin.write(b"zurch\n")
        assert json.loads(process.stdout.readline())["matches"][0]["key"] == "007"
        if ending == "interrupt":
            process.send_signal(signal.SIGINT)
            assert (process.wait(60), process.stderr.read()) == (130, b"assoc: interrupted\n")
        else:
            process.stdout.close()
            process.stdin.write(b"zurch\n")
            assert (process.wait(60), process.stderr.read()) == (141, b"")


def test_plan_names_flags_in_its_errors(run):
    status, _, err = run("plan", "1000", "--content-size", "2")
    assert status == 1
    assert err.endswith("holds 9.97 bits; fix fewer sizes, or lower --content-bits\n")


def test_a_second_number_after_plan_is_bad_usage_unless_it_names_a_file(run):
    status, _, err = run("plan", "100", "200")
    assert status == 2
    assert "--address-size 200" in err
    Path("200").write_text("".join(f"item {n**3}\n" for n in range(100)))
    assert run("plan", "100", "200", "--error", "0.5")[0] == 0


def test_plan_says_that_whole_cues_complete_nothing(run):
    assert "completes nothing" in run("plan", "100", "--autoassociative")[1]
    assert "completes nothing" not in run("plan", "100", "--autoassociative", "--keep", ".5")[1]


def test_info_gives_a_palimpsests_seed(run):
    assoc.Palimpsest(10, potentiation=1, depression=0.1, seed=7).save("p")
    assert json.loads(run("info", "p", "--json")[1])["seed"] == 7
