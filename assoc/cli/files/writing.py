"""Saving results: whole or not at all, never over an input, and in the format of the suffix."""

import errno
import gzip
import os
import re
import signal
import sys
import threading
import zlib
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from assoc.cli._arguments import UsageError
from assoc.cli.files.cells import Cell
from assoc.cli.files.decoding import is_wide_text
from assoc.cli.files.formats import FORMATS, Format
from assoc.cli.files.source import HEAD_BYTES, suffix_of

if TYPE_CHECKING:
    from assoc.storage.saveable import Saveable

STANDARD_OUTPUT = Path("-")

# The first member of a saved file is its header, which is not compressed.
_SAVED_KIND = re.compile(rb'PK\x03\x04.{26}header\.json.{0,200}?"kind": "(\w+)"', re.DOTALL)
_OWN_CSV = re.compile(rb"\xef\xbb\xbf[^\r\n]*,[^\r\n]*\r\n")
_GZIP_WINDOW = 16 + zlib.MAX_WBITS


@dataclass(frozen=True)
class Results:
    """What a format's `write` is given. `arrow_types` has None for a column of no known type."""

    names: Sequence[str]
    rows: Iterable[Sequence[Cell]]
    format: str
    is_for_file: bool
    arrow_types: Sequence[object] | None = None


def write_table(
    path: Path,
    names: Sequence[str],
    rows: Iterable[Sequence[Cell]],
    *,
    arrow_types: Sequence[object] | None = None,
) -> None:
    """Write rows as they come, to a file that appears once it is whole, or as CSV to "-"."""
    from assoc.storage.disk import replacing

    format = output_format(path)
    results = Results(names, rows, format.name, path != STANDARD_OUTPUT, arrow_types)
    if path == STANDARD_OUTPUT:
        sys.stdout.flush()
        format.writer().write(sys.stdout.buffer, results)
        return
    with _unwinding_on_sigterm(), replacing(path) as file:
        if path.suffix.lower() != ".gz":
            format.writer().write(file, results)
            return
        with gzip.GzipFile("", "wb", 6, file, mtime=0) as packed:
            format.writer().write(packed, results)


def output_format(path: Path) -> Format:
    """Return the format that the suffix of `path` asks for."""
    suffix = suffix_of(path.name)
    for format in FORMATS.values():
        if suffix in format.writes and not (format.magic and path.suffix.lower() == ".gz"):
            return format
    known = ", ".join(format.writes[0] for format in FORMATS.values() if format.writes)
    raise UsageError(f"cannot write a file named {path.name}; end its name with one of {known}")


def check_table_destination(path: Path, inputs: Iterable[str], *, force: bool) -> None:
    """Refuse now a place for `write_table` that would fail, or do harm, after the long part."""
    if path == STANDARD_OUTPUT:
        return
    _check_place(path, inputs)
    format = output_format(path)
    format.writer()  # A library that is missing shows here.
    if not force and (head := _head(path)) and not _is_of_format(head, path, format):
        raise UsageError(f"{path} is a file of another kind; give another name, or --force")


def check_index_destination(
    path: Path,
    inputs: Iterable[str],
    *,
    force: bool,
    kinds: tuple[str, ...] = ("index", "lookup_table"),
) -> None:
    """Refuse now a place for an index that would fail, or do harm, after the long part."""
    if path == STANDARD_OUTPUT:
        raise UsageError("an index cannot be written to a stream; give -o the name of a file")
    _check_place(path, inputs)
    if not force and (head := _head(path)):
        saved = _SAVED_KIND.match(head)
        if not (saved and saved[1].decode() in kinds):
            raise UsageError(
                f"{path} exists and is not an index of this kind; give another name, or --force"
            )


def save_index(index: "Saveable", path: Path) -> None:
    """Save an index, and leave no partial file if the process is told to end meanwhile."""
    with _unwinding_on_sigterm():
        index.save(path)


def distinct_names(names: Iterable[str]) -> list[str]:
    """Return column names with a number after each repeat, for formats that allow none."""
    given = list(names)
    taken, distinct = set(given), dict[str, None]()
    for name in given:
        own, number = name, 1
        while own in distinct or (number > 1 and own in taken):
            number += 1
            own = f"{name}_{number}"
        distinct[own] = None
    return list(distinct)


@contextmanager
def _unwinding_on_sigterm() -> Iterator[None]:
    """Let `kill` and `timeout` end the block as an exception, so that no partial file is left."""
    is_main_thread = threading.current_thread() is threading.main_thread()
    if not is_main_thread or signal.getsignal(signal.SIGTERM) != signal.SIG_DFL:
        yield
        return
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, signal.SIG_DFL)


def _check_place(path: Path, inputs: Iterable[str]) -> None:
    if path.is_dir():
        raise IsADirectoryError(f"{path} is a directory; give -o the name of a file")
    if not path.parent.is_dir():
        raise FileNotFoundError(f"cannot save {path}: there is no directory {path.parent}")
    if not os.access(path.parent, os.W_OK):
        raise PermissionError(errno.EACCES, os.strerror(errno.EACCES), str(path))
    if not path.exists():
        return
    if not path.is_file():
        raise UsageError(f"{path} is a stream or a device; give -o the name of a file")
    if any(_is_same_file(path, source) for source in inputs):
        raise UsageError(f"saving to {path} would overwrite the input; give -o another name")


def _is_same_file(path: Path, source: str) -> bool:
    try:
        status = os.fstat(sys.stdin.fileno()) if source == "-" else os.stat(source)
    except (OSError, ValueError):
        return False
    return os.path.samestat(path.stat(), status)


def _head(path: Path) -> bytes:
    """Return the first bytes of a file. One that is absent or empty has nothing to lose."""
    if not path.exists():
        return b""
    with path.open("rb") as file:
        return file.read(HEAD_BYTES)


def _is_of_format(head: bytes, path: Path, format: Format) -> bool:
    if format.magic is not None:
        return format.has_magic(head)
    if path.suffix.lower() == ".gz":
        try:
            head = zlib.decompressobj(_GZIP_WINDOW).decompress(head, HEAD_BYTES)
        except zlib.error:
            return False
    if suffix_of(path.name) not in format.suffixes:
        # Any text may be named .txt, so only a table as we write it counts.
        return _OWN_CSV.match(head) is not None
    return b"\x00" not in head or is_wide_text(head)
