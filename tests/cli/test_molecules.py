"""Chemists' files as the commands read them, and `assoc pairs`."""

import contextlib
import csv
import gzip
import io
import json
import os
import sys
import threading
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest
from scipy import sparse

import assoc
from assoc import cli
from assoc.encoders import Fingerprints, Molecules
from tests.support.molecules import LIBRARY, morgan, needs_rdkit, tanimoto

SMILES = "".join(f"{smiles} {name}\n" for name, smiles in LIBRARY.items())
FPS = "#FPS1\n#num_bits=12\n#type=Toy/1\n#date=2020-01-01\n0f00\tfour\tx\n1f00\tfive ones\ty\n"


def feed(descriptor, data):
    with contextlib.suppress(OSError), open(descriptor, "wb") as pipe:
        pipe.write(data)


@pytest.fixture
def run(capsys, monkeypatch, tmp_path):
    """Run a command; return its status, output and remarks. Standard input is a pipe."""
    monkeypatch.chdir(tmp_path)

    def run(*argv, stdin=b""):
        reading, writing = os.pipe()
        # From a thread, since a pipe on Windows holds only 4,096 bytes.
        threading.Thread(target=feed, args=(writing, stdin), daemon=True).start()
        with open(reading) as pipe:
            monkeypatch.setattr(sys, "stdin", pipe)
            return cli.main(argv), *capsys.readouterr()

    return run


def index(run, name, text, *flags):
    """Index a file as `m`; return the index and the remarks."""
    data = text.encode()
    Path(name).write_bytes(gzip.compress(data) if name.endswith(".gz") else data)
    status, _, remarks = run("index", name, "-o", "m", *flags)
    assert status == 0, remarks
    return assoc.load("m"), remarks


def answers(run, *queries, stdin=b""):
    status, out, remarks = run("search", "m", *queries, "--json", stdin=stdin)
    assert status == 0, remarks
    lines = map(json.loads, out.splitlines())
    return [(line["query"], {m["key"]: m["score"] for m in line["matches"]}) for line in lines]


def sdf_of(library):
    from rdkit import Chem

    return "".join(
        f"{name}{Chem.MolToMolBlock(Chem.MolFromSmiles(smiles))}> <Code>\nM{n}\n\n$$$$\n"
        for n, (name, smiles) in enumerate(library.items())
    )


def fps_of(library, kind="RDKit-Morgan/1 radius=2 fpSize=2048 useFeatures=0 useBondTypes=1"):
    from rdkit.DataStructs import BitVectToFPSText

    records = (f"{BitVectToFPSText(morgan(s))}\t{name}\n" for name, s in library.items())
    return f"#FPS1\n#num_bits=2048\n#type={kind}\n{''.join(records)}"


def table_of(header, row):
    return header + "".join(row.format(s=s, name=name) for name, s in LIBRARY.items())


FILES = {
    "plain.smi": lambda: SMILES,
    "crlf.smi.gz": lambda: "\ufeff" + SMILES.replace("\n", "\r\n\r\n"),
    "header.smi": lambda: "SMILES Name\n" + SMILES + "SMILES Name\n",
    "comments.smi": lambda: "# from the shelf\n" + SMILES,
    "tabs.smi": lambda: table_of("", "{s}\t{name}\t12.5\n"),
    "name_first.smi": lambda: table_of("mass\tID\tcanonical_smiles\n", "1\t{name}\t{s}\n"),
    "commas.smi": lambda: table_of("smiles,name\n", '{s},"{name}"\n'),
    "extended.cxsmiles": lambda: table_of("", "{s} |$;$| {name}\n"),
    "records.sdf": lambda: sdf_of(LIBRARY),
    "gaps.sdf.gz": lambda: sdf_of(LIBRARY).replace("$$$$\n", "$$$$\n\n").removesuffix("$$$$\n\n"),
    "unknown_sdf.txt": lambda: sdf_of(LIBRARY),
    "morgan.fps": lambda: fps_of(LIBRARY),
    "unknown_fps.gz": lambda: fps_of(LIBRARY, "RDKit-Morgan/2 fpSize=2048 radius=2 useFeatures=0"),
}


@needs_rdkit
@pytest.mark.parametrize("name", FILES)
def test_every_file_gives_the_names_and_rdkits_scores(run, name):
    built, remarks = index(run, name, FILES[name]())
    assert (list(built), built.encoder, remarks) == (list(LIBRARY), Molecules(), "")
    query = "OC(=O)c1ccccc1Cl"
    scores = {key: tanimoto(query, smiles) for key, smiles in LIBRARY.items()}
    assert answers(run, query) == [(query, {key: s for key, s in scores.items() if s})]


@needs_rdkit
@pytest.mark.parametrize(
    "name", ["plain.smi", "crlf.smi.gz", "header.smi", "records.sdf", "morgan.fps"]
)
def test_a_file_of_queries_by_name_or_through_a_pipe(run, name):
    index(run, name, FILES[name]())
    index(run, "plain.smi", SMILES)
    expected = answers(run, *LIBRARY.values())
    expected = [(key, matches) for key, (_, matches) in zip(LIBRARY, expected, strict=True)]
    assert answers(run, name) == expected
    assert answers(run, stdin=Path(name).read_bytes()) == expected


@needs_rdkit
def test_flags_are_recorded_and_used_for_queries_and_additions(run):
    built, _ = index(run, "a.sdf", sdf_of(LIBRARY), "--radius", "1", "--bits", "512", "--chirality")
    assert built.encoder == Molecules(radius=1, size=512, chirality=True)
    assert run("add", "m", "-", stdin=b"CCO ethanol\n")[0] == 0
    ((_, found),) = answers(run, LIBRARY["L-alanine"])
    for key, smiles in {**LIBRARY, "ethanol": "CCO"}.items():
        score = tanimoto(LIBRARY["L-alanine"], smiles, radius=1, size=512, chirality=True)
        assert found.get(key, 0) == score
    Path("other.fps").write_text(fps_of(LIBRARY))
    status, _, error = run("search", "m", "other.fps")
    assert status == 1
    assert "(radius 2, 2,048 bits), but Morgan fingerprints (radius 1" in error


@needs_rdkit
def test_what_does_not_parse_is_counted_and_named_by_line(run):
    text = "My compounds\nCCO ethanol\nC1CC open\nCCO ethanol\nCCN\n" + "C(C)(C)(C)(C)C five\n" * 11
    built, remarks = index(run, "a.smi", text)
    assert list(built) == ["ethanol", "ethanol (line 4)", "CCN"]
    for remark in (
        "1 line(s) of title",
        "skipped 12 molecule(s)",
        "line 3 (open)",
        "line(s) 15, 16",
    ):
        assert remark in remarks
    assert run("search", "m", "C1CC(")[0] == 1
    assert [bool(found) for _, found in answers(run, stdin=b"CCO\nC1CC(\n\nCCN")] == [1, 0, 0, 1]

    records = sdf_of(LIBRARY)
    built, remarks = index(run, "cut.sdf", records[: records.rindex("M  END") - 30])
    assert len(built) == len(LIBRARY) - 1
    line = records.splitlines().index("1,2-dichloroethane") + 1
    assert f"line {line} (1,2-dichloroethane)" in remarks


@needs_rdkit
def test_other_columns_and_fields_as_keys(run):
    assert list(index(run, "a.sdf", sdf_of(LIBRARY), "--key", "code")[0])[:2] == ["M0", "M1"]
    assert "there are 'Code'" in run("index", "a.sdf", "-o", "m", "--key", "id")[2]
    assert list(index(run, "a.smi", "smiles name mass\nCCO ethanol 46\n")[0]) == ["ethanol"]
    assert list(index(run, "a.smi", "smiles name mass\nCCO ethanol 46\n", "--key", "mass")[0]) == [
        "46"
    ]
    assert index(run, "a.smi", "ethanol CCO\n", "--column", "2")[0]["ethanol"] == "CCO"
    assert list(index(run, "a.smi", 'CCO\t"a\tb"\nCCN\t5\'-"x"\n')[0]) == ["a\tb", '5\'-"x"']
    assert "choose another with --key" in index(run, "a.smi", "smiles mass\nCCO 46\n")[1]
    table = "mass,Name,SMILES\n46,ethanol,CCO\n"
    assert index(run, "a.csv", table, "--encoder", "molecules")[0]["ethanol"] == "CCO"


@needs_rdkit
def test_measure_takes_the_fingerprints_as_patterns(run):
    Path("a.smi").write_text(SMILES)
    status, out, _ = run("measure", "a.smi", "--bits", "256", "--keep", "1", "--json")
    sparse.save_npz("a.npz", Molecules(size=256).encode(LIBRARY.values()))
    assert status == 0
    assert json.loads(out).keys() == json.loads(run("measure", "a.npz", "--json")[1]).keys()
    assert run("measure", "a.smi", "--typos", "1")[0] == 2


@pytest.mark.parametrize(
    ("text", "encoder"),
    [
        (FPS, Fingerprints(12, "Toy/1")),
        (FPS + FPS[: FPS.index("0f00")], Fingerprints(12, "Toy/1")),
        ("0F00\tfour\r\n1F00\tfive ones", Fingerprints(16)),
        (
            FPS.replace("Toy/1", "RDKit-Morgan/1 radius=3 useChirality=1"),
            Molecules(radius=3, size=12, chirality=True),
        ),
        (
            FPS.replace("Toy/1", "RDKit-Morgan/1 radius=2 useBondTypes=0"),
            Fingerprints(12, "RDKit-Morgan/1 radius=2 useBondTypes=0"),
        ),
    ],
)
def test_fps_headers(run, text, encoder):
    assert index(run, "a.fps", text)[0].encoder == encoder
    assert answers(run, "0f00") == [("0f00", {"four": 1.0, "five ones": 0.8})]


@pytest.mark.parametrize(
    ("text", "flags", "message"),
    [
        (FPS + "0f\tshort\n", (), "line 7 has a bad fingerprint: it has 1 bytes"),
        (FPS + "0g00\tletter\n", (), "line 7 has a bad fingerprint: it is not pairs"),
        (FPS + "0010\tpadding\n", (), "beyond the 12"),
        (FPS + "#num_bits=16\n", (), "line 7 begins fingerprints of another kind"),
        (FPS.replace("=12", "=many"), (), "num_bits must be"),
        (FPS.replace("FPS1", "FPC1"), (), "only #FPS1"),
        ("#FPS1\n", (), "no fingerprints"),
        (FPS, ("--radius", "2"), "(Toy/1), but Morgan"),
        (FPS, ("--encoder", "text"), "--format lines"),
    ],
)
def test_bad_fps_is_refused(run, text, flags, message):
    Path("a.fps").write_text(text)
    status, _, error = run("index", "a.fps", "-o", "m", *flags)
    assert (status, message in error, Path("m").exists()) == (1, True, False), error


def test_fps_fields_and_bad_rows(run):
    built, remarks = index(run, "a.fps", FPS + "0f\tshort\tz\n", "--key", "3", "--skip-bad-rows")
    assert list(built) == ["x", "y"]
    assert "1 bad row(s), first on line 7" in remarks


@needs_rdkit
def test_pairs_as_csv_and_json_lines(run):
    index(run, "a.smi", SMILES)
    scored = [[a, b, tanimoto(LIBRARY[a], LIBRARY[b])] for a, b in combinations(LIBRARY, 2)]
    expected = [pair for pair in scored if pair[2] >= 0.3]
    header, *rows = csv.reader(io.StringIO(run("pairs", "m", "--min-score", "0.3")[1]))
    assert header == ["first", "second", "score"]
    assert [[a, b, float(score)] for a, b, score in rows] == expected
    printed = run("pairs", "m", "--min-score", "0.3", "--json")[1]
    assert "Wrote 3 pairs" in run("pairs", "m", "--min-score", "0.3", "-o", "p.jsonl")[1]
    for lines in (printed, Path("p.jsonl").read_text()):
        assert [list(json.loads(line).values()) for line in lines.splitlines()] == expected


def test_pairs_of_patterns_and_refusals(run):
    sparse.save_npz("a.npz", sparse.csr_array(np.array([[1, 1, 0], [0, 0, 1], [1, 1, 1]])))
    assert run("index", "a.npz", "-o", "m")[0] == 0
    out = run("pairs", "m", "--min-score", "2", "--metric", "overlap")[1]
    assert out.splitlines() == ["first,second,score", "0,2,2"]
    assert run("pairs", "m", "--min-score", "2")[0] == 2
    assert run("pairs", "m", "--min-score", "1", "-o", "m")[0] == 2
    assoc.Willshaw(4).save("w")
    assert run("pairs", "w", "--min-score", "1")[:2] == (1, "")


@needs_rdkit
@pytest.mark.parametrize("name", ["a.csv", "a.smi"])
def test_the_surest_headings_win(run, name):
    text = (
        "Assay ID,Structure,scaffold_smiles,SMILES,Molecule ChEMBL ID\n9,,c1ccccc1,c1ccccc1O,M1\n"
    )
    found, remarks = index(run, name, text, "--encoder", "molecules")
    assert [(key, found[key]) for key in found] == [("M1", "c1ccccc1O")]
    assert "column 'SMILES'" in remarks


@needs_rdkit
def test_a_column_of_smiles_is_not_taken_for_text_in_silence(run):
    rows = "".join(f'"{name}",{smiles}\n' for name, smiles in LIBRARY.items())
    assert (
        "--encoder molecules"
        in index(run, "a.csv", f"name,smiles\n{rows}", "--column", "smiles")[1]
    )
    assert "--keep" in run("measure", "a.csv", "--encoder", "molecules")[1]


@needs_rdkit
@pytest.mark.parametrize(
    ("text", "key"),
    [
        ("smiles,name\nCCO,2,4-diol\n", "2,4-diol"),
        ("smiles id name\nCCO 1 ethyl alcohol\n", "ethyl alcohol"),
    ],
)
def test_a_name_in_the_last_column_takes_the_rest_of_the_line(run, text, key):
    assert list(index(run, "a.smi", text, "--key", "name")[0]) == [key]


@needs_rdkit
@pytest.mark.parametrize("between", ["", "> <note>\ndry\n\n"])
def test_tables_of_atoms_need_no_dollars_between_them(run, between):
    from rdkit import Chem

    blocks = [name + Chem.MolToMolBlock(Chem.MolFromSmiles(s)) for name, s in LIBRARY.items()]
    assert list(index(run, "a.sdf", between.join(blocks))[0]) == list(LIBRARY)


@needs_rdkit
@pytest.mark.parametrize("text", ["CCO\nCCN\n", '"CCO","a"\n"CCN","b"\n'])
def test_every_row_of_a_table_without_a_header_is_a_query(run, text):
    index(run, "a.smi", SMILES)
    Path("queries.csv").write_text(text)
    status, out, remarks = run("search", "m", "queries.csv", "--json")
    assert (status, len(out.splitlines()), remarks) == (0, 2, "")
