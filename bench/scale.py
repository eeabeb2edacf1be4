"""Large Willshaw matrices, and how time and memory grow with size."""

import resource
import time
from functools import partial

import assoc
from bench.harness import best_times, in_fresh_process, table
from bench.willshaw_peers import Load, index_table

# Ten times the units and the pairs give ten times the ones.
SPARSE = [Load(4, 1_200_000, 20_000, size=100_000), Load(4, 12_000_000, 20_000, size=1_000_000)]
LARGEST_CELL = Load(17, 8_958_499, 20_000, size=100_000)


def run() -> dict[str, str]:
    builds = [in_fresh_process(build, load) for load in (*SPARSE, LARGEST_CELL)]
    header = ["n", "k = l", "pairs", "store, s", "MB held", "MB of the process", "recall, µs"]
    return {
        "scale-build": table(header, [row for row, _ in builds]),
        "scale-capacity": capacity_table(builds[-1][1]),
        "scale-growth": growth_table(),
    }


def build(load: Load) -> tuple[list[object], dict | None]:
    """Build on all cores. The process's peak includes drawing and holding the patterns."""
    cues = load.cues
    _ = load.contents
    start = time.perf_counter()
    memory = load.stored("golomb", threads=None)
    seconds = time.perf_counter() - start
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024
    recall = best_times({0: partial(memory.recall, cues, threads=1)})[0] / load.n_cues
    row = [load.size, load.active, load.pairs, seconds, memory.nbytes / 1e6, peak / 1e6]
    report = None
    if load == LARGEST_CELL:
        report = assoc.measure(memory, load.addresses, load.contents, keep=0.5, sample=50_000)
    return [*row, recall * 1e6], report


def capacity_table(report) -> str:
    size, active = LARGEST_CELL.size, LARGEST_CELL.active
    theory = assoc.theory.willshaw.capacity(size, size, active, active, keep=0.5)
    rows = [
        ("density", theory.density, report.density),
        ("error", 0.01, report.error),
        ("network capacity", theory.network_capacity, report.network_capacity),
        (
            "information capacity, ideal code",
            theory.information_capacity,
            report.ideal_information_capacity,
        ),
        ("information capacity, bytes held", None, report.information_capacity),
        ("synaptic capacity", theory.synaptic_capacity, report.synaptic_capacity),
    ]
    cells = [[name, *(value and f"{value:.4f}" for value in values)] for name, *values in rows]
    return table(["", "exact theory", "measured on 50,000 cues"], cells)


def growth_table() -> str:
    rows = [grown(Load(4, size, 2000, size=size)) for size in (10**4, 10**5, 10**6, 10**7)]
    header = ["n = pairs", "MB", "µs: recall", "with winners=4", "store one and recall one"]
    return table(header, rows)


def grown(load: Load) -> list[object]:
    """Time a matrix whose rows have 16 ones on average, whatever its size."""
    memory = load.stored("auto", threads=None)
    nbytes = memory.nbytes
    new_pairs = index_table(assoc.patterns.random(3 * load.n_cues, load.size, 4, rng=4)).tolist()

    def store_and_recall() -> None:
        for _ in range(load.n_cues):
            pattern = new_pairs.pop()
            memory.store([pattern], [pattern])
            memory.recall_one(pattern)

    seconds = best_times(
        {
            "recall": partial(memory.recall, load.cues, threads=1),
            "winners": partial(memory.recall, load.cues, winners=4, threads=1),
        }
    ) | best_times({"in turn": store_and_recall})
    return [load.size, nbytes / 1e6, *(each / load.n_cues * 1e6 for each in seconds.values())]
