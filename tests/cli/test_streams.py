"""The encoding of what the commands print, and what they leave when told to end."""

import io
import signal
import subprocess
import sys

import pytest

import assoc
from assoc import cli
from assoc.cli.files.writing import write_table
from assoc.storage import disk


@pytest.mark.parametrize(
    ("platform", "variable", "expected"),
    [
        ("win32", "", "utf-8"),
        ("win32", ":strict", "utf-8"),
        ("win32", "cp1252", "cp1252"),
        ("linux", "", "cp1252"),
    ],
)
def test_windows_gets_utf8_unless_the_user_chose(platform, variable, expected, monkeypatch):
    monkeypatch.setattr(sys, "platform", platform)
    monkeypatch.setenv("PYTHONIOENCODING", variable)
    assert cli._encoding_for(io.TextIOWrapper(io.BytesIO(), "cp1252")) == expected


@pytest.mark.skipif(sys.platform != "win32", reason="elsewhere the locale decides")
def test_a_pipe_on_windows_loses_no_character(tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONUTF8", "0")
    assoc.Index(["Łódź 東京"]).save(tmp_path / "towns.assoc")
    command = [sys.executable, "-m", "assoc", "search", tmp_path / "towns.assoc", "lodz"]
    assert "Łódź 東京".encode() in subprocess.check_output(command)


def test_a_terminated_write_leaves_only_the_earlier_file(tmp_path):
    def rows():
        yield ["a"]
        assert signal.getsignal(signal.SIGTERM) != signal.SIG_DFL
        signal.raise_signal(signal.SIGTERM)

    (path := tmp_path / "out.csv").write_text("earlier")
    with pytest.raises(SystemExit, match="143"):
        write_table(path, ["name"], rows())
    assert [file.read_text() for file in tmp_path.iterdir()] == ["earlier"]
    assert signal.getsignal(signal.SIGTERM) == signal.SIG_DFL


@pytest.mark.parametrize(
    ("making", "command"),
    [
        ("index words.txt -o saved.assoc", "index words.txt -o saved.assoc"),
        ("index words.txt -o saved.assoc", "add saved.assoc words.txt"),
        ("passages build words.txt -o saved.assoc", "passages build words.txt -o saved.assoc"),
    ],
)
def test_a_terminated_save_leaves_only_the_earlier_index(
    run, monkeypatch, tmp_path, making, command
):
    def terminate(descriptor):
        assert signal.getsignal(signal.SIGTERM) != signal.SIG_DFL
        signal.raise_signal(signal.SIGTERM)

    (tmp_path / "words.txt").write_text("".join(f"word {n**3}\n" for n in range(200)))
    assert run(*making.split())[0] == 0
    before = {file.name: file.read_bytes() for file in tmp_path.iterdir()}
    monkeypatch.setattr(disk, "_sync", terminate)
    with pytest.raises(SystemExit, match="143"):
        run(*command.split())
    assert {file.name: file.read_bytes() for file in tmp_path.iterdir()} == before
