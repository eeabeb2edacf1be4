"""Fill every layout and the look-up table with the same data, and measure each."""

import dataclasses
import time
from collections.abc import Callable
from concurrent.futures import Executor, Future
from dataclasses import dataclass
from typing import Any, TypeVar

from assoc._base.checks import check_executor, real_number
from assoc._base.ram import memory_limit
from assoc.capacity._baseline import filled_memory
from assoc.capacity._comparison import Candidate, Comparison
from assoc.capacity._report import Report, layout_in_words
from assoc.capacity._tally import Memory, RecallOptions, UnitSlots, cues_at_once
from assoc.capacity.measuring import resources, run_trial, split_options
from assoc.capacity.trial import Seed, Trial, prepare_trial
from assoc.encoders import Labels
from assoc.matrix import CODED_LAYOUTS, Layout, RowFormat
from assoc.memories.lookup import LookupTable
from assoc.memories.willshaw import Willshaw
from assoc.patterns.reading import Patterns, as_batch

_MATRIX_FORMS: dict[str, tuple[Layout, bool | None]] = {
    "auto": ("auto", None),
    "bits": ("bits", None),
    **{
        f"{layout} inhibitory" if inhibitory else layout: (layout, inhibitory)
        for layout in CODED_LAYOUTS
        for inhibitory in (False, True)
    },
}
STRUCTURES = (*_MATRIX_FORMS, "table")

_TIMING_SECONDS = 0.1

_Result = TypeVar("_Result")


def compare(
    addresses: Patterns,
    contents: "Patterns | None" = None,
    *,
    keep: float = 1.0,
    add: float = 0.0,
    cues: "Patterns | None" = None,
    labels: Labels | None = None,
    sample: int | None = None,
    rng: Seed = 0,
    max_bytes: float | None = None,
    executor: Executor | None = None,
    **recall_options: Any,
) -> Comparison:
    """Store the data in a Willshaw matrix of every layout and in a look-up table, and measure each.

    All get the same cues. Layout never changes an answer, so the matrices differ only in size,
    speed and synapses.

    Parameters
    ----------
    addresses, contents : batches of shape (count, address_size) and (count, content_size)
        The data, whose widths size the memories; lists of indices are as wide as their highest
        unit needs. Without `contents` the memories are autoassociative.
    keep, add, cues, labels, sample, rng
        As in `assoc.measure`.
    max_bytes : float, optional
        Layouts larger than this are listed with their size but not built. By default, a quarter
        of the memory that the process may use.
    executor : concurrent.futures.Executor, optional
        Builds and measures the structures in parallel, in threads, processes or a cluster. Every
        figure but the speeds is the same for the same `rng`.
    **recall_options
        `metric` for the table, `threads` for all, and any other (`threshold`, `winners`, `blocks`,
        `steps`) for the matrices.

    Returns
    -------
    Comparison

    Examples
    --------
    >>> import assoc
    >>> addresses = assoc.patterns.random(951, 2000, 4, rng=1)
    >>> contents = assoc.patterns.random(951, 2000, 4, rng=2)
    >>> comparison = assoc.compare(addresses, contents, keep=0.5)
    >>> comparison["golomb"].nbytes < comparison["bits"].nbytes / 5
    True
    """
    if max_bytes is not None:
        max_bytes = real_number("max_bytes", max_bytes)
    check_executor(executor)
    trial = prepare_trial(
        as_batch(addresses, None, "addresses"),
        None if contents is None else as_batch(contents, None, "contents"),
        keep=keep,
        add=add,
        cues=cues,
        sample=sample,
        rng=rng,
        labels=labels,
    )
    return compare_structures(trial, recall_options, max_bytes, executor)


def compare_structures(
    trial: Trial,
    options: RecallOptions,
    max_bytes: float | None = None,
    executor: Executor | None = None,
    on_each: Callable[[], None] = lambda: None,
) -> Comparison:
    """Compare the structures on a trial, and call `on_each` as each one is done."""
    matrix_options, table_options = split_options(trial, options)

    submit = (_InThisThread() if executor is None else executor).submit
    futures: dict[str, Future[Candidate]] = {}

    def start(name: str, task: Callable[..., Candidate], *arguments: object) -> None:
        futures[name] = submit(task, *arguments)
        futures[name].add_done_callback(lambda _: on_each())

    try:
        start("table", try_table, trial, table_options)
        source = submit(_fill_matrix, trial, matrix_options).result()
        for name, form in _MATRIX_FORMS.items():
            start(name, _try_layout, source, *form, trial, matrix_options, max_bytes)
        candidates = {name: futures[name].result() for name in STRUCTURES}
    except BaseException:
        for future in futures.values():
            future.cancel()
        raise

    m, n = trial.addresses.size, trial.contents.size
    what = f"patterns of {m:,}" if trial.autoassociative else f"pairs of {m:,} and {n:,}"
    return Comparison(candidates, f"{trial.stored:,} {what} units, {len(trial.cues):,} cues")


def figures_of_all(comparison: Comparison) -> dict[str, dict[str, Any]]:
    """Return `comparison.to_dict()`, with a report also for the layouts that were not built.

    Layout never changes an answer, so only their speed is unknown.
    """
    figures = comparison.to_dict()
    built = comparison["golomb"].report
    for name, form in _MATRIX_FORMS.items():
        nbytes, row_format = comparison[name].nbytes, RowFormat(*form)
        if built is None or nbytes is None or comparison[name].fits:
            continue
        figures[name] |= dataclasses.replace(
            built,
            memory=built.memory.replace(
                layout_in_words(RowFormat(*_MATRIX_FORMS["golomb"])), layout_in_words(row_format)
            ),
            nbytes=nbytes,
            synapses=row_format.synapses(built.synapses, built.contacts),
        ).to_dict()
    return figures


class _InThisThread(Executor):
    """Runs each task as it is submitted."""

    def submit(self, task: Callable[..., _Result], /, *args: Any, **kwargs: Any) -> Future[_Result]:
        future: Future[_Result] = Future()
        future.set_result(task(*args, **kwargs))
        return future


@dataclass(frozen=True)
class _Source:
    """The matrix that the other layouts are converted from, and the report that they share."""

    matrix: Willshaw
    report: Report


def _try_layout(
    source: _Source | None,
    layout: Layout,
    inhibitory: bool | None,
    trial: Trial,
    options: RecallOptions,
    max_bytes: float | None,
) -> Candidate:
    """Convert the matrix to one layout and time it. Arguments and result can be pickled."""
    if source is None:
        return Candidate(None)
    nbytes = source.matrix._bytes_as(layout, inhibitory)
    if nbytes > (memory_limit() // 4 if max_bytes is None else max_bytes):
        return Candidate(nbytes)
    try:
        matrix = source.matrix.convert(layout, inhibitory=inhibitory)
    except MemoryError:
        return Candidate(nbytes)
    report = dataclasses.replace(source.report, **resources(matrix, trial))
    return Candidate(report.nbytes, report, recalls_per_second(matrix, trial, options))


def try_table(trial: Trial, options: RecallOptions) -> Candidate:
    """Fill a look-up table, measure it and time it. Arguments and result can be pickled."""
    try:
        table = filled_memory(LookupTable, trial)
    except MemoryError:
        return Candidate(None)
    report = run_trial(table, trial, options)
    return Candidate(report.nbytes, report, recalls_per_second(table, trial, options))


def recalls_per_second(memory: Memory, trial: Trial, options: RecallOptions) -> float | None:
    """Time ever larger batches of the cues, briefly, and return the best rate."""
    if not len(trial.cues):
        return None
    options = {"threads": 1, **options}
    most = min(len(trial.cues), cues_at_once(memory, UnitSlots(trial.contents)))
    best, spent, count, n_full_batches = 0.0, 0.0, 4, 0
    while spent < _TIMING_SECONDS and n_full_batches < 3:
        count = min(4 * count, most)
        cues = trial.cues.slice(0, count).to_csr()
        start = time.perf_counter()
        memory.recall(cues, **options)
        seconds = time.perf_counter() - start
        best, spent = max(best, count / seconds), spent + seconds
        n_full_batches += count == most
    return best


def _fill_matrix(trial: Trial, options: RecallOptions) -> _Source | None:
    """Build and measure the matrix in the fastest layout that fits, or else the smallest."""
    layouts: tuple[Layout, ...] = ("auto", "golomb")
    for layout in layouts:
        try:
            matrix = filled_memory(Willshaw, trial, layout)
        except MemoryError:
            continue
        return _Source(matrix, run_trial(matrix, trial, options))
    return None
