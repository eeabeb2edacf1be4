"""Whole documents: text files, the text files in folders, or the cells of a column."""

import os
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from assoc.cli.files import open_items
from assoc.cli.files.items import Items
from assoc.cli.files.options import Note, ReadOptions
from assoc.cli.files.source import open_source

# So many remarks are made on the files in folders, and the rest are only counted.
_MAX_REMARKS = 5


class Document(NamedTuple):
    """A file, its bytes, and whether the user named it or only its folder."""

    path: str
    size: int
    is_named: bool


def list_documents(
    paths: Iterable[str], patterns: Sequence[str], note: Note, *, ignored: Path
) -> list[Document]:
    """Return each named file, and the files in each folder that are not hidden, in sorted order."""
    found: dict[str, Document] = {}
    unwanted = ignored.stat() if ignored.exists() else None
    for path in paths:
        if path == "-" or not os.path.isdir(path):
            name = Path(path).as_posix()
            found[name] = Document(name, 0 if path == "-" else os.stat(path).st_size, True)
            continue
        for file in _files_in(path, note):
            if patterns and not any(map(file.match, patterns)):
                continue
            status = file.stat()
            if not (unwanted and os.path.samestat(status, unwanted)):
                found.setdefault(file.as_posix(), Document(file.as_posix(), status.st_size, False))
    return list(found.values())


def _files_in(folder: str, note: Note) -> Iterator[Path]:
    def skip(error: OSError) -> None:
        note(f"skipped {error.filename}: {error.strerror}")

    for parent, folders, names in os.walk(folder, onerror=skip):
        folders[:] = sorted(name for name in folders if not name.startswith("."))
        files = (Path(parent, name) for name in sorted(names) if not name.startswith("."))
        yield from filter(Path.is_file, files)


def read_documents(
    documents: Iterable[Document], encoding: str | None, note: Note
) -> Iterator[tuple[Document, str]]:
    """Yield each document's text. One that is not text is skipped, unless the user named it."""
    n_remarks = n_skipped = 0

    def remark(message: str) -> None:
        nonlocal n_remarks
        n_remarks += 1
        if n_remarks <= _MAX_REMARKS:
            note(message)

    for document in documents:
        try:
            text = _text_of(document.path, encoding, note if document.is_named else remark)
        except (ValueError, OSError) as error:
            if not document.is_named:
                n_skipped += 1
                remark(f"skipped {document.path}: {getattr(error, 'strerror', None) or error}")
                continue
            if isinstance(error, OSError):
                raise
            raise ValueError(f"{document.path}: {error}") from None
        yield document, text
    if n_remarks > _MAX_REMARKS:
        note(
            f"{n_remarks - _MAX_REMARKS:,} more such remark(s); {n_skipped:,} file(s) were skipped"
        )


def _text_of(path: str, encoding: str | None, note: Note) -> str:
    options = ReadOptions(encoding=encoding)
    with open_source(path, options, lambda message: note(f"{path}: {message}")) as source:
        # A PDF can be all ASCII, and would then be stored as if its commands were the text.
        if source.head.startswith(b"%PDF-"):
            raise ValueError("this is a PDF; extract its text first")
        return "".join(source.text.chunks())


def read_column(path: str, options: ReadOptions, note: Note) -> Iterator[Items]:
    """Yield the chosen columns of a table as texts, in batches."""
    with open_items(path, replace(options, as_sets=False, keeps_spelling=True), note) as found:
        if not isinstance(found, Iterator):
            raise ValueError("it holds patterns, not text")
        yield from found
