"""Find for each row of LEFT the row of RIGHT that stands for the same thing.

OUT has every left row, then the columns of its match, then the score. The
summary shows pairs on either side of --min-score, to help you choose it.

  assoc match invoices.csv vendors.xlsx --on name city -o matched.xlsx
  assoc match a.csv b.csv --left-on Supplier Town --right-on name city -o out.csv
  assoc match a.csv b.csv --on name --exact country --one-to-one -o out.parquet
"""

import argparse
from dataclasses import replace
from typing import TYPE_CHECKING

import assoc
from assoc.cli import _matching
from assoc.cli._arguments import UsageError, integer
from assoc.cli._file_arguments import add_reading_arguments
from assoc.cli._matching import COLUMNS
from assoc.cli._output import Output
from assoc.cli.files.table import Column, WholeTable, write_columns

if TYPE_CHECKING:
    from assoc.cli._score_summary import ScoredPairs

MEMORY_ADVICE = "split LEFT into parts, drop columns that you do not need, lower -k"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    parser.add_argument("left", metavar="LEFT", help="the table whose rows are all kept")
    parser.add_argument("right", metavar="RIGHT", help="the table to look them up in")
    parser.add_argument("--on", **COLUMNS, help="the columns of both to compare (default: all)")
    parser.add_argument("--left-on", **COLUMNS, help="in place of --on, those of LEFT")
    parser.add_argument("--right-on", **COLUMNS, help="and those of RIGHT; they need not pair up")
    parser.add_argument(
        "--exact", **COLUMNS, help="columns that must be equal; A=B if the names differ"
    )
    parser.add_argument("-k", type=integer(1), default=1, help="matches a left row (default: 1)")
    parser.add_argument(
        "--one-to-one", action="store_true", help="give each right row to one left row at most"
    )
    _matching.add_matching_arguments(parser)
    add_reading_arguments(parser, sides=("left", "right"))


def run(args: argparse.Namespace, output: Output) -> None:
    """Read both tables, match them, save the join and sum it up."""
    from assoc.cli._score_summary import ScoredPairs

    if args.on and (args.left_on or args.right_on):
        raise UsageError("give either --on, for both files, or --left-on and --right-on")
    if args.left == args.right == "-":
        raise UsageError("only one of LEFT and RIGHT can be standard input")
    _matching.check_output(args, [args.left, args.right])
    left_exact = [pair.partition("=")[0] for pair in args.exact]
    right_exact = [pair.split("=", 1)[-1] for pair in args.exact]
    left = _matching.read_side(args.left, args, output, args.on or args.left_on, left_exact, "left")
    right = _matching.read_side(
        args.right, args, output, args.on or args.right_on, right_exact, "right"
    )

    for name, own, other in zip(args.exact, left.exact, right.exact, strict=True):
        _note_if_apart(name, own, other, output)

    with _matching.search_arguments(args, output, left) as keywords:
        # No score depends on the threshold, so one search also gives the pairs under it.
        found = assoc.match(
            _matching.library_table(left),
            _matching.library_table(right),
            left_on=list(left.compared),
            right_on=list(right.compared),
            k=args.k,
            min_score=0.0,
            one_to_one=args.one_to_one,
            **keywords,
        )
    pairs = ScoredPairs(found.left, found.right, found.score)
    if args.output is not None:
        with output.progress(f"writing {args.output}", shown=str(args.output) != "-"):
            _write_join(args, left, right, pairs.where(pairs.score >= args.min_score))
    _sum_up(args, output, left, right, pairs)


def _note_if_apart(
    name: str, left: list[str | None], right: list[str | None], output: Output
) -> None:
    """Say why nothing will match, if a column of --exact has no value in both files."""
    if set(filter(None, left)).isdisjoint(right):
        own, other = (next(filter(None, texts), "")[:40] for texts in (left, right))
        output.note(
            f"no value of --exact {name} is in both files, which have {own!r} and {other!r};"
            " spell them alike, or give the column to --on"
        )


def _write_join(
    args: argparse.Namespace, left: WholeTable, right: WholeTable, pairs: "ScoredPairs"
) -> None:
    import numpy as np

    from assoc.cli._score_summary import rounded

    unmatched = np.setdiff1d(np.arange(left.n_rows), pairs.left)
    places = pairs.left.searchsorted(unmatched)
    right_columns = _told_apart(right.columns, left.columns)
    taken = {column.name for column in (*left.columns, *right_columns)}
    score_name = _matching.free_name("score", taken, "match_")
    score = Column(score_name, rounded(pairs.score, 4).tolist(), arrow_type="double")
    parts = [
        (left.columns, np.insert(pairs.left, places, unmatched).tolist()),
        (right_columns, np.insert(pairs.right, places, -1).tolist()),
        ([score], np.insert(np.arange(len(pairs.left)), places, -1).tolist()),
    ]
    write_columns(args.output, parts)


def _told_apart(right: list[Column], left: list[Column]) -> list[Column]:
    """Put _right after the names that both sides have, as `Matches.join` does."""
    left_names = {column.name for column in left}
    taken, columns = left_names | {column.name for column in right}, []
    for column in right:
        name = column.name
        while column.name in left_names and name in taken:
            name += "_right"
        taken.add(name)
        columns.append(replace(column, name=name))
    return columns


def _sum_up(
    args: argparse.Namespace,
    output: Output,
    left: WholeTable,
    right: WholeTable,
    pairs: "ScoredPairs",
) -> None:
    import numpy as np

    from assoc.cli._score_summary import examples, show_summary, spread

    is_accepted = pairs.score >= args.min_score
    best_scores = np.zeros(left.n_rows)
    np.maximum.at(best_scores, pairs.left, pairs.score)
    n_matched = len(np.unique(pairs.left[is_accepted]))
    facts = {
        "left_rows": left.n_rows,
        "right_rows": right.n_rows,
        "matched": n_matched,
        "pairs": np.count_nonzero(is_accepted),
        "spread": spread(best_scores[np.unique(pairs.left)], args.min_score),
        "above": examples(pairs.where(is_accepted), left, right, lowest=True),
        "below": examples(pairs.where(~is_accepted), left, right, lowest=False),
    }
    headline = f"Matched {n_matched:,} of {left.n_rows:,} rows ({n_matched * 100 // left.n_rows}%)."
    if n_alone := left.n_rows - len(np.unique(pairs.left)):
        headline += f" No candidate at all was found for {n_alone:,}."
    show_summary(headline, facts, "rows", args, output)
