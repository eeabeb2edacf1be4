"""`assoc search` in an index of molecules, whose queries may be files of molecules."""

import argparse
import io
import re
import sys
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Any, cast

import assoc
from assoc.cli._output import Output
from assoc.cli._saved_index import read_tag
from assoc.cli.files import ReadOptions, open_file
from assoc.cli.files.cells import clean
from assoc.cli.files.decoding import is_wide_text
from assoc.cli.files.formats import FORMATS
from assoc.cli.files.molecules import as_structures, encoder_for, parsed
from assoc.cli.files.queries import read_argument, read_queries
from assoc.cli.files.sheet import Sheet
from assoc.cli.files.smiles import is_header, split_line
from assoc.cli.files.source import GZIP_MAGIC, HEAD_BYTES, suffix_of
from assoc.encoders.chemistry import FingerprintEncoder, Molecule

# A query's name, and None for its molecule if that does not parse.
_Query = tuple[str, Molecule | None]

_MATCHES_AT_ONCE = 10_000
_SUFFIXES = {suffix for format in FORMATS.values() for suffix in format.suffixes}


def search_molecules(
    index: "assoc.Index",
    encoder: FingerprintEncoder,
    args: argparse.Namespace,
    output: Output,
) -> Iterator[tuple[str, list[dict[str, Any]]]]:
    """Yield the name and the matches of each query."""
    tag = read_tag(index, args.tag, output)
    step = 1 + _MATCHES_AT_ONCE // (args.k + 1)
    for queries in map(iter, _queries(args, encoder, output)):
        while part := list(islice(queries, step)):
            molecules = ["" if molecule is None else molecule for _, molecule in part]
            found = index.search_many(molecules, args.k, min_score=args.min_score, tag=tag)
            for (name, _), matches in zip(part, found, strict=True):
                rows = [match._asdict() for match in matches]
                # Hundreds of digits would crowd the names out of a table.
                if not output.as_json and any(_is_fingerprint(m.item, encoder) for m in matches):
                    rows = [{"key": match.key, "score": match.score} for match in matches]
                yield name, rows


def _is_fingerprint(item: str, encoder: FingerprintEncoder) -> bool:
    return re.fullmatch(f"[0-9a-f]{{{2 * encoder._n_bytes}}}", item) is not None


def _queries(
    args: argparse.Namespace, encoder: FingerprintEncoder, output: Output
) -> Iterator[Iterable[_Query]]:
    """Yield the queries in groups, each of which is answered before the next is waited for."""
    for argument in args.queries or ["-"]:
        is_file = suffix_of(argument) in _SUFFIXES
        if argument == "-" and not _is_whole_file(cast(io.BufferedReader, sys.stdin.buffer)):
            yield from _arriving(encoder, args.encoding, output)
        elif argument == "-" or is_file:
            yield _in_file(argument, encoder, args.encoding, output)
        else:
            text = read_argument(argument, args.encoding, output.note)
            try:
                yield [_of_line(text, encoder)]
            except ValueError as error:
                raise ValueError(f"cannot search for {text[:60]!r}: {error}") from None


def _of_line(text: str, encoder: FingerprintEncoder) -> _Query:
    structure, name, *_ = (*split_line(text), "")
    return clean(name) or structure, encoder._of_text(structure)


def _in_file(
    path: str, encoder: FingerprintEncoder, encoding: str | None, output: Output
) -> Iterator[_Query]:
    options = ReadOptions(encoding=encoding, as_molecules=True, fingerprints=encoder)
    with open_file(path, options, output.note) as sheet:
        if not isinstance(sheet, Sheet):
            raise ValueError("it holds patterns; give SMILES, or an FPS, SMILES or SD file")
        structures = as_structures(sheet, options)
        for line, name, molecule in parsed(structures, encoder_for(structures, options), options):
            own_name = "" if molecule is None else molecule.smiles or molecule.bits.hex()
            yield name or own_name or f"line {line}", molecule


def _is_whole_file(stream: io.BufferedReader) -> bool:
    """Tell a file from lines that a person or a program gives one by one, awaiting each answer."""
    if stream.isatty():
        return False
    if stream.seekable():
        is_empty = not stream.read(1)
        stream.seek(0 if is_empty else -1, io.SEEK_CUR)
        return not is_empty
    head = stream.peek(HEAD_BYTES)
    if head.startswith(GZIP_MAGIC) or is_wide_text(head):
        return True
    text = head.decode("utf-8-sig", "replace")
    is_sdf = re.match(FORMATS["sdf"].opening or "", text) is not None
    return is_sdf or text.startswith("#") or any(map(is_header, text.splitlines()[:10]))


def _arriving(
    encoder: FingerprintEncoder, encoding: str | None, output: Output
) -> Iterator[list[_Query]]:
    """Yield a query for every line of standard input, so that each gets an answer."""
    if sys.stdin.isatty():
        output.note("type one molecule a line; Ctrl-D (Ctrl-Z on Windows) ends")
    line = 0
    for texts in read_queries(cast(io.BufferedIOBase, sys.stdin.buffer), encoding, output.note):
        if not isinstance(texts, list):
            raise ValueError("standard input holds patterns; give SMILES or fingerprints")
        queries: list[_Query] = []
        for text in texts:
            line += 1
            try:
                queries.append(_of_line(text, encoder))
            except ValueError as error:
                output.note(f"standard input: line {line}: {error}")
                queries.append((text, None))
        yield queries
