"""Search a saved index. Without a QUERY, answer each line of standard input.

In a look-up table, a query is a list of units, or standard input is a .npz file.
Among molecules, it is SMILES, a hexadecimal fingerprint, or an FPS, SMILES or SD file.
With --json, each query gets one line.

  assoc search cities.assoc zurch "sao paolo"
  assoc search cities.assoc paris --tag US
  assoc search cities.assoc -k 1 --json < queries.txt
  assoc search molecules.assoc "c1ccccc1O" queries.sdf
  assoc search patterns.assoc "3 17 42"
"""

import argparse
import io
import re
import sys
from collections.abc import Callable, Iterator
from functools import partial
from typing import TYPE_CHECKING, Any, cast

import assoc
from assoc._base import unicode
from assoc._base.printing import Table
from assoc.cli._arguments import UsageError, integer, number
from assoc.cli._file_arguments import add_encoding_argument
from assoc.cli._output import Output
from assoc.cli._saved_index import add_tag_argument, fingerprints_of, read_tag
from assoc.cli.files.cells import clean
from assoc.cli.files.tokens import parse_tokens, sorted_tokens

if TYPE_CHECKING:
    from assoc._base.batch import Batch

_Answer = tuple[str | int, list[dict[str, Any]]]

# Answers appear, and memory is given back, after about this many matches.
_MATCHES_AT_ONCE = 10_000
_QUERIES_WORTH_A_BAR = 1000


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    parser.add_argument("index", metavar="INDEX", help="a file from 'assoc index'")
    parser.add_argument("queries", nargs="*", default=[], metavar="QUERY", help="what to look for")
    parser.add_argument("-k", type=integer(), default=10, help="matches a query (default: 10)")
    parser.add_argument(
        "--min-score", type=number(high=1), default=0.0, metavar="S", help="from 0 (default) to 1"
    )
    add_tag_argument(parser)
    add_encoding_argument(parser)


def run(args: argparse.Namespace, output: Output) -> None:
    """Answer the queries in order."""
    index = assoc.load(args.index, mmap=True)
    if not isinstance(index, assoc.Index | assoc.LookupTable):
        raise ValueError(
            f"{args.index} holds a {type(index).__name__}, which has no items to search; build an"
            " index with 'assoc index'"
        )
    if isinstance(index, assoc.Index) and (fingerprints := fingerprints_of(index)):
        from assoc.cli._search_molecules import search_molecules

        answers = search_molecules(index, fingerprints, args, output)
        for place, (name, matches) in enumerate(answers):
            show_matches(name, matches, output, is_first=place == 0)
        return
    search: Callable[..., Iterator[_Answer]] = _search_patterns
    if isinstance(index, assoc.Index):
        search = partial(_search_text, tag=read_tag(index, args.tag, output))
    elif args.tag is not None:
        raise UsageError(f"--tag does not apply to patterns, which {args.index} holds")
    is_first = True
    for queries in read_all_queries(args, output, clean):
        # A bar would garble answers that reach the terminal, also by way of another program.
        is_long = len(queries) >= _QUERIES_WORTH_A_BAR and output.goes_to_file
        with output.progress("searching", total=len(queries), shown=is_long) as advance:
            for query, matches in search(index, queries, args.k, args.min_score):
                show_matches(query, matches, output, is_first=is_first)
                is_first = False
                advance(1)


def show_matches(
    query: str | int, matches: list[dict[str, Any]], output: Output, *, is_first: bool
) -> None:
    """Print the answer to one query."""
    if output.as_json:
        output.json({"query": query, "matches": matches})
        return
    if not is_first:
        output.text()
    output.table(_table(query, matches))


def read_all_queries(
    args: argparse.Namespace, output: Output, tidy: Callable[[str], str]
) -> Iterator["list[str] | Batch"]:
    """Yield the queries among the arguments, or else those on standard input as they arrive."""
    from assoc.cli.files.queries import read_argument, read_queries

    if args.queries and args.queries != ["-"]:
        yield [read_argument(query, args.encoding, output.note, tidy) for query in args.queries]
        return
    if sys.stdin.isatty():
        output.note("type one query a line; Ctrl-D (Ctrl-Z on Windows) ends")
    try:
        stream = cast(io.BufferedIOBase, sys.stdin.buffer)
        yield from read_queries(stream, args.encoding, output.note, tidy)
    except ValueError as error:
        raise ValueError(f"standard input: {error}") from None


def _search_text(
    index: Any, queries: "list[str] | Batch", k: int, min_score: float, tag: str | None
) -> Iterator[_Answer]:
    if not isinstance(queries, list):
        raise ValueError("this index holds text, so give it lines of text rather than patterns")
    encoder = index.encoder
    while isinstance(encoder, assoc.encoders.MinHash):
        encoder = encoder.source
    has_sets = isinstance(encoder, assoc.encoders.Tokens)
    if not has_sets and not isinstance(encoder, assoc.encoders.Text | assoc.encoders.Words):
        raise ValueError(f"this index takes {type(encoder).__name__}; search it from Python")
    step = 1 + _MATCHES_AT_ONCE // (k + 1)
    for start in range(0, len(queries), step):
        part = queries[start : start + step]
        asked = list(map(parse_tokens, part)) if has_sets else part
        for query, matches in zip(
            part, index.search_many(asked, k, min_score=min_score, tag=tag), strict=True
        ):
            if has_sets:
                matches = [m._replace(item=sorted_tokens(m.item)) for m in matches]
            yield query, [{"key": m.key, "item": m.item, "score": m.score} for m in matches]


def _search_patterns(
    table: Any, queries: "list[str] | Batch", k: int, min_score: float
) -> Iterator[_Answer]:
    from assoc.patterns.reading import as_batch

    names = queries if isinstance(queries, list) else range(len(queries))
    patterns = map(_units, queries) if isinstance(queries, list) else queries
    batch = as_batch(patterns, table.address_size, "the queries", only_indices=True)
    k = min(k, len(table))
    step = 1 + _MATCHES_AT_ONCE // (k + 1)
    for start in range(0, len(batch), step):
        end = min(start + step, len(batch))
        found = table.nearest(batch.slice(start, end), k, min_score=min_score)
        for name, ids, scores in zip(names[start:end], *found, strict=True):
            pairs = zip(ids.tolist(), scores.tolist(), strict=True)
            yield name, [{"key": key, "score": score} for key, score in pairs if key >= 0]


def _units(query: str) -> list[int]:
    words = re.findall(r"[^\s,;\[\]{}]+", query)
    if not all(map(unicode.is_decimal, words)):
        raise ValueError(f"this table holds patterns, so ask for units ('3 17 42'), not {query!r}")
    return [int(word) for word in words]


def _table(query: str | int, matches: list[dict[str, Any]]) -> Table:
    title = f"row {query}" if isinstance(query, int) else query or "(blank)"
    if not matches:
        return Table((), (), title, notes=["no match"])
    texts = [name for name in ("key", "item") if name in matches[0]]
    rows = [[f"{match['score']:.3f}", *(str(match[name]) for name in texts)] for match in matches]
    return Table(["score", *texts], rows, title, align="><<")
