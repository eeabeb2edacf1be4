"""`assoc.match`."""

from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np

from assoc._base.checks import flag, fraction, whole_number
from assoc._base.threads import thread_count
from assoc.matching import _scores
from assoc.matching._inputs import Names, Table, as_table
from assoc.matching._matches import Matches
from assoc.matching._neighbors import Progress, Workers, find_neighbors
from assoc.matching._pairs import (
    Pairs,
    best_rows,
    exclusive_rows,
    with_closest_copies,
    with_copies_dealt,
)
from assoc.matching._sides import prepare


def match(
    left: Any,
    right: Any,
    on: Names | None = None,
    *,
    left_on: Names | None = None,
    right_on: Names | None = None,
    exact: Names | Mapping[Hashable, Hashable] | None = None,
    k: int = 1,
    min_score: float = 0.5,
    one_to_one: bool = False,
    threads: int | None = None,
    executor: Any = None,
    progress: Progress | None = None,
) -> Matches:
    """Find for each row of `left` the rows of `right` that stand for the same thing.

    Rows are compared by their words, of which rare ones count for more. Case, accents, punctuation
    and word order do not matter, and typos, abbreviations and other spacing are forgiven.

    Parameters
    ----------
    left, right : list or column of strings, or table
        A table is a pandas, Polars or Arrow frame, a dict of columns, or a list of dicts or
        tuples. Numbers and dates are compared as text, and missing cells as empty ones.
    on : column name or list of them, optional
        The columns of both sides to compare. By default, all but those of `exact`.
    left_on, right_on : column name or list of them, optional
        In place of `on`, those of one side. They need not pair up, and their order is free.
    exact : column name, list of them, or dict from left name to right name, optional
        Columns whose text must be equal, apart from blanks around it. A row in which one is
        missing matches nothing.
    k : int
        The most matches for each left row.
    min_score : float
        The lowest score that counts as a match. Identical rows score 1. Any other score is high
        if the rows are alike and neither has a close rival, so it depends on both whole tables.
    one_to_one : bool
        Give each right row to one left row at most, taking the best pairs first.
    threads : int, optional
        All usable cores by default, but one for each task of an executor.
    executor : concurrent.futures.Executor or dask.distributed.Client, optional
        Runs the search in parts. Neither this nor `threads` changes an answer.
    progress : callable, optional
        Called now and then with the work that is done, and all the work.

    Returns
    -------
    Matches
        Row numbers and scores, of shape (pairs,). Its `join` gives the joined table.

    Examples
    --------
    >>> import assoc
    >>> invoices = ["Northen Steel Wks", "Pacific Timber", "ACME TRADING LIMITED"]
    >>> vendors = ["Acme Trading Ltd", "Northern Steel Works", "Blue River Foods"]
    >>> matches = assoc.match(invoices, vendors)
    >>> matches.left, matches.right
    (array([0, 2]), array([1, 0]))
    >>> matches.join()["right"]
    ['Northern Steel Works', None, 'Acme Trading Ltd']
    """
    k, min_score = whole_number("k", k), fraction("min_score", min_score)
    one_to_one = flag("one_to_one", one_to_one)
    workers = Workers.checked(threads, executor, progress)
    tables = as_table(left, "left"), as_table(right, "right")
    keys = _exact_names(tables, exact)
    columns = [
        table.compared(*chosen, key)
        for table, chosen, key in zip(
            tables, _chosen(tables, on, left_on, right_on), keys, strict=True
        )
    ]
    key_columns = [list(map(table.texts, key)) for table, key in zip(tables, keys, strict=True)]
    left_side, right_side = prepare(columns, key_columns, thread_count(threads))

    k = min(k, tables[1].n_rows)
    width = max(_scores.N_RIVALS, min(k, len(right_side)))
    neighbors = find_neighbors(left_side, right_side, width, _scores.SCORING, workers)
    scores = _scores.pair_scores(neighbors, len(right_side))
    is_match = (scores >= min_score) & (neighbors.numbers >= 0)
    if k == 1 and not one_to_one:  # the usual case then has far fewer pairs to sort
        is_match &= scores == scores.max(axis=1, keepdims=True)
    numbers, places = np.nonzero(is_match)
    pairs = Pairs(
        numbers, neighbors.numbers[numbers, places].astype(np.int64), scores[numbers, places]
    )
    if one_to_one:
        pairs = exclusive_rows(pairs, left_side, right_side, k)
        return Matches(*with_copies_dealt(pairs, columns[0], columns[1], right_side), tables)
    pairs = best_rows(pairs, left_side, right_side, k)
    return Matches(*with_closest_copies(pairs, columns[0], columns[1], right_side), tables)


def _chosen(
    tables: tuple[Table, Table], on: Names | None, left_on: Names | None, right_on: Names | None
) -> list[tuple[Names | None, str]]:
    """Return for each side the names of its columns, and the argument that gives them."""
    if on is None:
        for table, names in zip(tables, (left_on, right_on), strict=True):
            if names is not None and not table.has_names:
                table.chosen(names, f"{table.name}_on")
        return [(left_on, "left_on"), (right_on, "right_on")]
    if left_on is not None or right_on is not None:
        raise TypeError("pass either on, for both sides, or left_on and right_on")
    # A lone column is compared as it is, with the columns that `on` names in the other table.
    listed = next((table for table in tables if table.has_names), tables[0]).chosen(on, "on")
    return [(listed, "on"), (listed, "on")]


def _exact_names(
    tables: tuple[Table, Table], exact: Names | Mapping[Hashable, Hashable] | None
) -> tuple[list[Hashable], list[Hashable]]:
    if exact is None:
        return [], []
    left_names = tables[0].chosen(exact, "exact")
    right_names = list(exact.values()) if isinstance(exact, Mapping) else left_names
    tables[1].chosen(right_names, "exact")
    return left_names, right_names
