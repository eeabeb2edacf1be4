"""`assoc match` and `assoc dedupe`."""

import csv
import gzip
import io
import json
import sys
from pathlib import Path

import pytest

import assoc

BILLS = """Payee,Town,ref,name
HARBOUR TOOLS LIMITED,Cork,00123, Jo
Westren Glass Wks,Galway,-5,=Li
Pacific Timber,Sligo,,
,,7,
"Hale, Marsh & Daughters",Dublin,9,
"""
FIRMS = """id,name,city
F1,Harbour Tools Ltd,Sligo
F2,Western Glass Works,Galway
F3,"Hale, Marsh and Daughters",Dublin
F4,Red Kite Bakery,Ennis
F5,Harbour Tools Ltd,Cork
"""
PEOPLE = """name,land,phone
Margaret Thornbury,UK,
Ivan Petrov,BG,1
MARGARET THORNBURY,UK,2
Margaret Thornberry,US,3
NULL,UK,4
NULL,UK,5
"""
MATCH = "match bills.csv firms.csv --left-on Payee Town --right-on name city"


@pytest.fixture
def shell(run):
    for name, text in (("bills", BILLS), ("firms", FIRMS), ("people", PEOPLE)):
        Path(f"{name}.csv").write_text(text)
    return lambda line, **keywords: run(*line.split(), **keywords)


def rows_of(text):
    return list(csv.reader(io.StringIO(text)))


def columns_of(text):
    return {name: cells for name, *cells in zip(*rows_of(text), strict=True)}


def test_match_keeps_every_left_row_and_cell(shell):
    status, out, err = shell(f"{MATCH} -o out.csv")
    assert (status, err) == (0, "")
    assert out.startswith("Matched 3 of 5 rows (60%).")
    rows = rows_of(Path("out.csv").read_text("utf-8-sig"))
    assert [row[:4] for row in rows] == rows_of(BILLS.replace("=Li", "'=Li"))
    assert rows[0][4:] == ["id", "name_right", "city", "score"]
    assert [row[4] for row in rows[1:]] == ["F5", "F2", "", "", "F3"]
    assert rows[3][4:] == [""] * 4


@pytest.mark.parametrize(
    ("flags", "keywords"),
    [
        ("-k 3 --min-score 0.01", {"k": 3, "min_score": 0.01}),
        ("--one-to-one --min-score 0.001 --threads 2", {"one_to_one": True, "min_score": 0.001}),
        ("--exact Town=city --min-score 0", {"exact": {"Town": "city"}, "min_score": 0}),
    ],
)
def test_match_gives_what_the_library_gives(shell, flags, keywords):
    sides = columns_of(BILLS), columns_of(FIRMS)
    on = {"left_on": ["Payee", "Town"], "right_on": ["name", "city"]}
    expected = assoc.match(*sides, **on, **keywords).join()
    found = columns_of(shell(f"{MATCH} {flags} -o -")[1])
    assert list(found) == list(expected)
    assert (found["ref"], found["id"]) == (expected["ref"], [key or "" for key in expected["id"]])
    scores = [float(score or 0) for score in found["score"]]
    assert scores == pytest.approx([score or 0 for score in expected["score"]], abs=1e-4)


def test_the_summary_shows_both_sides_of_the_threshold(shell):
    everything = json.loads(shell(f"{MATCH} --min-score 0 --json")[1])["above"]
    threshold = everything[1]["score"]
    facts = json.loads(shell(f"{MATCH} --min-score {threshold} --json")[1])
    assert (facts["above"], facts["below"]) == (everything[:2], everything[2:])
    assert (facts["path"], facts["left_rows"], facts["matched"]) == (None, 5, 2)
    assert sum(band["count"] for band in facts["spread"] if band["from"] >= threshold) == 2
    out = shell(f"{MATCH} --min-score {threshold}")[1]
    assert (
        out.index(everything[1]["left"]) < out.index("rejected") < out.index(everything[2]["left"])
    )


def test_sharing_a_city_is_no_match(shell):
    left = b"name,city\nOld Mill,San Sebastian\nRiver Grill,Las Palmas\n"
    Path("r.csv").write_text("name,city\nJade Garden,San Sebastian\nMorton Grill,Las Palmas\n")
    assert json.loads(shell("match - r.csv --on name city --json", stdin=left)[1])["matched"] == 0


def test_plain_lists_need_no_flags_and_each_side_has_its_own(shell):
    Path("a.txt").write_text("red kite bakery\n")
    Path("b.txt").write_text("F4:Red Kite Bakery\n")
    out = shell("match a.txt b.txt --right-on 2 --right-header 0 --right-delimiter : -o -")[1]
    assert rows_of(out) == [
        ["text", "1", "2", "score"],
        ["red kite bakery", "F4", "Red Kite Bakery", "1"],
    ]


def test_each_way_of_saving_the_tables_gives_the_same_file(shell):
    from tests.support.tables import pa, pq, workbook

    firms = rows_of(FIRMS)
    Path("firms.xlsx").write_bytes(workbook(Notes=[["x"]], Firms=[["Our firms"], [], *firms]))
    pq.write_table(pa.table(columns_of(FIRMS)), "firms.parquet")
    records = [dict(zip(firms[0], row, strict=True)) for row in firms[1:]]
    Path("firms.json").write_text(json.dumps(records))
    Path("firms.txt").write_bytes("\r\n".join(map("\t".join, firms)).encode("utf-16"))
    expected = shell(f"{MATCH} -o -")[1]
    assert "F5" in expected
    for suffix in ("xlsx", "parquet", "json", "txt"):
        assert shell(f"{MATCH} -o -".replace("firms.csv", f"firms.{suffix}"))[1] == expected
    assert shell(f"{MATCH} -o out.parquet")[0] == 0
    assert pq.read_table("out.parquet")["id"].to_pylist() == ["F5", "F2", None, None, "F3"]


@pytest.mark.parametrize(
    ("flags", "phones", "groups", "sizes"),
    [
        ("", ["", *"12345"], "010023", "313311"),
        ("--exact land", ["", *"12345"], "010234", "212111"),
        ("--min-score 1", ["", *"12345"], "010234", "212111"),
        ("--keep first", ["", *"145"], "0123", "3111"),
        ("--keep fullest", list("1245"), "1023", "1311"),
    ],
)
def test_dedupe_adds_groups_or_keeps_one_row_of_each(shell, flags, phones, groups, sizes):
    found = columns_of(shell(f"dedupe people.csv --on name {flags} -o -")[1])
    assert list(found) == ["name", "land", "phone", "group", "group_size"]
    assert (found["phone"], found["group"], found["group_size"]) == (phones, [*groups], [*sizes])


def test_dedupe_sums_up_and_can_read_its_own_output(shell):
    facts = json.loads(shell("dedupe people.csv --on name -o once.csv --json")[1])
    assert [facts[name] for name in ("rows", "groups", "duplicates", "largest_group")] == [
        6,
        4,
        2,
        3,
    ]
    assert facts["above"][0]["right"] == "Margaret Thornberry"
    assert "dedupe_group_size" in columns_of(shell("dedupe once.csv --on name -o -")[1])


def test_a_terminal_gets_a_progress_bar_and_no_control_characters(shell, monkeypatch):
    monkeypatch.setenv("TERM", "xterm")
    for stream in (sys.stderr, sys.stdout, sys.stdout.buffer):
        monkeypatch.setattr(stream, "isatty", lambda: True)
    for flags in ("", "-o -"):
        _, out, err = shell(f"dedupe - {flags}", stdin=b"Bern \x1b[2J\nBerne \x1b[2J\n")
        assert "comparing" in err
        assert "\x1b[2J" not in out
        assert "\\x1b[2J" in out


@pytest.mark.parametrize(
    ("line", "status", "message"),
    [
        (f"{MATCH} -o firms.csv --force", 2, "overwrite the input"),
        (f"{MATCH} -o index.csv", 2, "--force"),
        (f"{MATCH} -o out.xls", 2, "end its name with one of .csv"),
        (f"{MATCH} -o - --json", 2, "standard output"),
        (f"{MATCH} --on name", 2, "either --on"),
        ("match - -", 2, "only one"),
        (
            "match bills.csv firms.csv --on Town",
            1,
            "firms.csv: no column is named 'Town'; there are",
        ),
        ("dedupe people.csv --exact name land phone", 1, "leaves no column"),
        ("dedupe people.csv -o people.csv", 2, "overwrite the input"),
    ],
)
def test_errors(shell, line, status, message):
    assoc.Index().save("index.csv")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    result = shell(line)
    assert (result[0], message in result[2]) == (status, True)
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


@pytest.mark.slow
def test_a_dask_cluster_gives_the_same_answer(shell):
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(n_workers=1, processes=False, dashboard_address=None) as cluster:
        found = shell(f"{MATCH} --scheduler {cluster.scheduler_address} -o -")
    assert found[:2] == shell(f"{MATCH} -o -")[:2]


def test_rows_of_empty_cells_keep_their_places(shell):
    Path("gaps.csv").write_text("name,land\n,\nRed Kite Bakery,IE\n,\n\nRed Kite Bakery,IE\n,\n")
    _, joined, _ = shell("match gaps.csv firms.csv --on name -o -")
    assert [row["id"] for row in csv.DictReader(io.StringIO(joined))] == ["", "F4", "", "F4", ""]
    _, grouped, _ = shell("dedupe gaps.csv --on name -o -")
    assert [row["group"] for row in csv.DictReader(io.StringIO(grouped))] == [*"01213"]


@pytest.mark.parametrize("name", ["notes", "notes.txt", "notes.gz"])
def test_a_name_that_any_text_may_have_replaces_only_an_earlier_result(run, name):
    Path("a.csv").write_text("name\nAcme\nBolt\n")
    prose = b"Dear Ann, thank you.\r\n"
    Path(name).write_bytes(saved := gzip.compress(prose) if name.endswith(".gz") else prose)
    assert "--force" in run("dedupe", "a.csv", "-o", name)[2]
    assert Path(name).read_bytes() == saved
    assert run("dedupe", "a.csv", "-o", name, "--force")[0] == 0
    assert run("dedupe", "a.csv", "-o", name)[0] == 0


def test_whole_numbers_as_pandas_writes_them_are_equal_and_are_kept(run):
    Path("a.csv").write_text("name,zip\nAcme Ltd,60614.0\nNut Co,\n")
    Path("b.csv").write_text("name,zip\nAcme Limited,60614\nBolt,10001\n")
    out = run("match", "a.csv", "b.csv", "--on", "name", "--exact", "zip", "-o", "-")[1]
    assert rows_of(out)[1][:4] == ["Acme Ltd", "60614.0", "Acme Limited", "60614"]


def test_a_column_of_exact_with_no_common_value_is_pointed_out(run):
    Path("a.csv").write_text("name,land\nAcme,US\n")
    Path("b.csv").write_text("name,land\nAcme,us\n")
    assert "'US' and 'us'" in run("match", "a.csv", "b.csv", "--exact", "land")[2]
