"""Tell which documents hold a passage, from a file of about 2% of their size.

  assoc passages build manuals/ notes.txt -o manuals.assoc
  assoc passages build posts.csv --column body --key id -o posts.assoc
  assoc passages find manuals.assoc "a passage of 200 characters or more ..."
  assoc passages find manuals.assoc --json < one-passage-a-line.txt
  assoc passages scan manuals.assoc essay.txt

build takes each file, and each text file in a folder, as one document; with --column, each row.
find answers each PASSAGE, or else each line of standard input.
scan lists the stretches of each file that come from the stored documents.
"""

import argparse
import re
from bisect import bisect_left
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import assoc
from assoc._base.printing import Table
from assoc.cli._arguments import UsageError, integer, number
from assoc.cli._file_arguments import add_output_arguments, add_reading_arguments, read_options
from assoc.cli._output import Output
from assoc.cli._search import read_all_queries
from assoc.cli.files import ReadOptions
from assoc.cli.files.documents import Document, list_documents, read_column, read_documents
from assoc.cli.files.source import suffix_of
from assoc.cli.files.writing import check_index_destination, save_index

MEMORY_ADVICE = "split the longest file"

_BUILD_FLAGS = (
    *("output", "force", "column", "key", "min_length", "error"),
    *("format", "delimiter", "header", "quoting", "sheet", "skip_bad_rows"),
)
_FOREIGN_FLAGS = {
    "build": ("min_score",),
    "find": (*_BUILD_FLAGS, "glob"),
    "scan": (*_BUILD_FLAGS, "min_score"),
}
_TABLE_SUFFIXES = (".csv", ".tsv", ".json", ".jsonl", ".ndjson")

_CHARACTERS_AT_ONCE = 1 << 22
_PASSAGES_AT_ONCE = 5000
_EXCERPT_LENGTH = 50
_SOURCE_HEADER = ("score", "source", "characters")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    parser.usage = (
        "%(prog)s build PATH... -o OUT [options]\n"
        "       %(prog)s find SAVED [PASSAGE...] [options]\n"
        "       %(prog)s scan SAVED PATH... [options]"
    )
    parser.add_argument("action", choices=list(_FOREIGN_FLAGS), help="what to do")
    parser.add_argument("operands", nargs="+", metavar="PATH", help=argparse.SUPPRESS)
    add_output_arguments(parser, "build: save here", required=False)
    parser.add_argument(
        "--glob",
        action="append",
        default=[],
        metavar="PATTERN",
        help="in a folder, take only files named like '*.md'; repeat it to take more",
    )
    parser.add_argument(
        "--column",
        action="append",
        default=[],
        metavar="NAME",
        help="build: the column of documents; repeat it to join several",
    )
    parser.add_argument(
        "--key", metavar="NAME", help="build: the column of keys (default: 0, 1, ...)"
    )
    parser.add_argument(
        "--min-length",
        type=integer(),
        metavar="N",
        help="build: the shortest passage, without its punctuation (default: 200)",
    )
    parser.add_argument(
        "--error",
        type=number(high=1),
        metavar="P",
        help="build: the chance that an unseen passage gets a source (default: 0.01)",
    )
    parser.add_argument(
        "--min-score",
        type=number(high=1),
        metavar="S",
        help="find: the least share of a passage that must match (default: 0.8)",
    )
    add_reading_arguments(parser)


def run(args: argparse.Namespace, output: Output) -> None:
    """Do the action."""
    for name in _FOREIGN_FLAGS[args.action]:
        if (value := getattr(args, name)) is not False and value not in (None, []):
            raise UsageError(f"--{name.replace('_', '-')} does not apply to {args.action}")
    {"build": _build, "find": _find, "scan": _scan}[args.action](args, output)


def _given(args: argparse.Namespace, *names: str) -> dict[str, Any]:
    return {name: getattr(args, name) for name in names if getattr(args, name) is not None}


def _build(args: argparse.Namespace, output: Output) -> None:
    from assoc._base.ram import format_bytes

    if args.output is None:
        raise UsageError("say where to save with -o")
    check_index_destination(args.output, args.operands, force=args.force, kinds=("passages",))
    try:
        passages = assoc.Passages(**_given(args, "min_length", "error"))
    except ValueError as error:
        raise UsageError(f"--{str(error).replace('_', '-')}") from None

    options, n_characters, n_short = read_options(args), 0, 0
    documents = list_documents(args.operands, args.glob, output.note, ignored=args.output)
    with output.progress("storing", total=sum(document.size for document in documents)) as advance:
        for keys, texts, size in _batches(documents, options, output):
            passages.add(texts, keys=keys)
            n_characters += sum(map(len, texts))
            n_short += sum(len(text) < passages.min_length for text in texts)
            advance(size)
    if len(passages) == 0:
        raise ValueError("there is no text file among these; check the paths, and --glob")
    if n_short:
        output.note(
            f"{n_short:,} document(s) have under {passages.min_length:,} characters, too few to"
            " trace; --min-length lowers that limit"
        )
    save_index(passages, args.output)
    file_bytes = args.output.stat().st_size
    facts = {"documents": len(passages), "characters": n_characters, "file_bytes": file_bytes}
    output.json({"path": str(args.output), **facts})
    output.text(
        f"Stored {len(passages):,} document(s) of {n_characters:,} characters in {args.output}"
        f" ({format_bytes(file_bytes)})."
    )


def _batches(
    documents: list[Document], options: ReadOptions, output: Output
) -> Iterator[tuple[list[str] | None, list[str], int]]:
    """Yield keys, their texts, and the bytes of the files that these complete."""
    if options.expects_table or options.format:
        yield from _batches_of_rows(documents, options, output)
        return
    if tables := [d.path for d in documents if suffix_of(d.path) in _TABLE_SUFFIXES]:
        others = f", as are {len(tables) - 1:,} more such files" if len(tables) > 1 else ""
        output.note(f"{tables[0]} is taken as one document{others}; --column takes each row as one")
    batch: dict[Document, str] = {}
    n_characters = 0
    for document, text in read_documents(documents, options.encoding, output.note):
        batch[document] = text
        n_characters += len(text)
        if n_characters >= _CHARACTERS_AT_ONCE:
            yield _as_batch(batch)
            batch, n_characters = {}, 0
    yield _as_batch(batch)


def _batches_of_rows(
    documents: list[Document], options: ReadOptions, output: Output
) -> Iterator[tuple[list[str] | None, list[str], int]]:
    paths: dict[str, str] = {}  # by key
    for document in documents:
        for items in read_column(document.path, options, output.note):
            for key in items.keys or ():
                # Files that each count from 0 would replace each other's documents.
                if paths.setdefault(key, document.path) != document.path:
                    raise ValueError(
                        f"the key {key[:40]!r} is in both {paths[key]} and {document.path}; choose"
                        " a column whose keys differ, or leave out --key to number the rows"
                    )
            yield items.keys, items.texts, 0
        yield [] if options.key else None, [], document.size


def _as_batch(texts: dict[Document, str]) -> tuple[list[str], list[str], int]:
    return [d.path for d in texts], list(texts.values()), sum(d.size for d in texts)


def _load(path: str) -> "assoc.Passages":
    saved = assoc.load(Path(path), mmap=True)
    if not isinstance(saved, assoc.Passages):
        raise ValueError(
            f"{path} holds a {type(saved).__name__}, not passages; make such a file with"
            " 'assoc passages build'"
        )
    return saved


def _find(args: argparse.Namespace, output: Output) -> None:
    path, *args.queries = args.operands
    passages, options = _load(path), _given(args, "min_score")
    is_single = len(args.queries) == 1 and args.queries != ["-"]
    n_asked = n_short = 0
    for queries in read_all_queries(args, output, str.strip):
        if not isinstance(queries, list):
            raise ValueError("standard input holds patterns; give one passage of text a line")
        is_long = len(queries) > _PASSAGES_AT_ONCE and output.goes_to_file
        with output.progress("finding", total=len(queries), shown=is_long) as advance:
            for start in range(0, len(queries), _PASSAGES_AT_ONCE):
                part = queries[start : start + _PASSAGES_AT_ONCE]
                if is_single:
                    _show_sources(part[0], passages.find(part[0], **options), output, is_first=True)
                    return
                for passage, sources in zip(part, passages.find_many(part, **options), strict=True):
                    _show_sources(passage, sources, output, is_first=n_asked == 0)
                    n_asked += 1
                    n_short += sources is None
                advance(len(part))
    if n_short:
        output.note(
            f"{n_short:,} of {n_asked:,} passage(s) have under {passages.min_length:,} characters"
            " without their punctuation; for a text of many lines, use 'assoc passages scan'"
        )


def _show_sources(
    passage: str, sources: "list[assoc.Source] | None", output: Output, *, is_first: bool
) -> None:
    if output.as_json:
        listed = None if sources is None else [source._asdict() for source in sources]
        output.json({"passage": passage, "sources": listed})
        return
    if not is_first:
        output.text()
    title = _excerpt(passage) or "(blank)"
    if sources:
        output.table(Table(_SOURCE_HEADER, list(map(_source_cells, sources)), title, align="><>"))
    else:
        output.table(Table((), (), title, notes=["too short" if sources is None else "no source"]))


def _scan(args: argparse.Namespace, output: Output) -> None:
    path, *paths = args.operands
    if not paths:
        raise UsageError("name the files to scan after the saved file, or - for standard input")
    passages = _load(path)
    documents = list_documents(paths, args.glob, output.note, ignored=Path(path))
    if not documents:
        raise ValueError("there is no file to scan among these; check the paths, and --glob")
    with output.progress("scanning", total=len(documents), shown=output.goes_to_file) as advance:
        for document, text in read_documents(documents, args.encoding, output.note):
            try:
                stretches = passages.scan(text)
            except ValueError as error:
                if len(documents) == 1:
                    raise ValueError(f"{document.path}: {error}") from None
                stretches = None
            if document != documents[0]:
                output.text()
            _show_stretches(document.path, text, stretches, output)
            advance(1)


def _show_stretches(
    path: str, text: str, stretches: "list[assoc.Stretch] | None", output: Output
) -> None:
    if not stretches:
        output.json({"path": path, "stretches": stretches})
        output.table(Table((), (), path, notes=["too short" if stretches is None else "no source"]))
        return
    line_ends = [match.start() for match in re.finditer("\n", text)]
    listed, rows = [], []
    for start, end, source in stretches:
        lines = [1 + bisect_left(line_ends, position) for position in (start, end - 1)]
        listed.append({"start": start, "end": end, "lines": lines, "source": source._asdict()})
        rows.append((f"{lines[0]}-{lines[1]}", *_source_cells(source), _excerpt(text[start:end])))
    output.json({"path": path, "stretches": listed})
    output.table(Table(("lines", *_SOURCE_HEADER, "begins"), rows, path, align=">><><"))


def _source_cells(source: "assoc.Source") -> tuple[str, str, str]:
    return f"{source.score:.2f}", str(source.key), f"{source.start:,}-{source.end:,}"


def _excerpt(text: str) -> str:
    words = " ".join(text[: 10 * _EXCERPT_LENGTH].split())
    return words if len(words) <= _EXCERPT_LENGTH else words[: _EXCERPT_LENGTH - 3] + "..."
