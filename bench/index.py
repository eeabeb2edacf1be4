"""`Index` on text: how often the right item is first, and its speed and size beside symspellpy."""

import random
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

from symspellpy import SymSpell, Verbosity

import assoc
from bench import datasets
from bench.harness import best_times, peak_memory, table

N_CITY_QUERIES = 2000

FIRST_ANSWER = """
import sys, time
start = time.perf_counter()
import assoc
assoc.Index, assoc.load
imported = time.perf_counter()
assoc.load(sys.argv[1], mmap=True).search("recieve")
print(time.perf_counter() - imported, imported - start)
"""


def weighted_words() -> tuple[list[str], list[int]]:
    words, frequencies = datasets.words(), datasets.frequencies()
    return words, [frequencies.get(word, 1) for word in words]


def build_index(vocabulary: tuple[list[str], list[int]]) -> assoc.Index:
    index = assoc.Index()
    index.add(vocabulary[0], weights=vocabulary[1], threads=1)
    return index


def build_symspell(vocabulary: tuple[list[str], list[int]]) -> SymSpell:
    symspell = SymSpell(max_dictionary_edit_distance=2)
    for word, count in zip(*vocabulary, strict=True):
        symspell.create_dictionary_entry(word, count)
    return symspell


def hit_rates(results: list[list[object]], right: list[object]) -> list[str]:
    """Return how often the right answer is first, and how often it is there at all."""
    pairs = list(zip(results, right, strict=True))
    first = sum(found[:1] == [answer] for found, answer in pairs)
    anywhere = sum(answer in found for found, answer in pairs)
    return [f"{first / len(pairs):.2%}", f"{anywhere / len(pairs):.2%}"]


def accuracy(index: assoc.Index, queries: list[str], right: list[object], field: str) -> list[str]:
    results = index.search_many(queries)
    return hit_rates([[getattr(match, field) for match in matches] for matches in results], right)


def people_row() -> list[object]:
    originals, twins = datasets.people()
    rates = accuracy(assoc.Index(originals), twins, list(range(len(twins))), "key")
    return ["People records, for their twins", len(twins), *rates]


def city_rows() -> list[list[object]]:
    """Look places up by names that they also go by, which the index has not seen."""
    cities = datasets.cities()
    names = [city.name for city in cities]
    others = [
        (other, key)
        for key, city in enumerate(cities)
        for other in city.alternate_names
        if other != city.name
    ]
    plain = assoc.Index(names)
    weighted = assoc.Index(names, weights=[city.population for city in cities])
    ascii_others = [pair for pair in others if pair[0].isascii()]
    rows = []
    for label, index, pairs in [
        ("Alternate city names, any script, with populations", weighted, others),
        ("Alternate city names in ASCII, with populations", weighted, ascii_others),
        ("Alternate city names in ASCII", plain, ascii_others),
    ]:
        queries, right = map(
            list, zip(*random.Random(0).sample(pairs, N_CITY_QUERIES), strict=True)
        )
        rows.append([label, N_CITY_QUERIES, *accuracy(index, queries, right, "key")])
    return rows


def first_answer(index: assoc.Index) -> str:
    """Time mapping the saved index and one search, in a process that has done nothing else."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "words.assoc")
        index.save(path)
        command = [sys.executable, "-c", FIRST_ANSWER, str(path)]
        runs = [tuple(map(float, subprocess.check_output(command).split())) for _ in range(3)]
        answer, imports = min(runs)
        return (
            f"The index holds {index.nbytes / 1e6:.1f} MB and saves as "
            f"{path.stat().st_size / 1e6:.1f} MB, words and frequencies included. A new process "
            f"maps the file, checks its checksums and answers a query in {1e3 * answer:.0f} ms, "
            f"after {1e3 * imports:.0f} ms of imports (NumPy and SciPy among them)."
        )


def run() -> dict[str, str]:
    vocabulary = weighted_words()
    typos, corrections = map(list, zip(*datasets.typos(), strict=True))
    index_build = best_times({"index": partial(build_index, vocabulary)})["index"]
    index = build_index(vocabulary)
    start = time.perf_counter()
    symspell = build_symspell(vocabulary)
    symspell_build = time.perf_counter() - start

    def suggest(verbosity: Verbosity) -> list[list[object]]:
        return [[hit.term for hit in symspell.lookup(typo, verbosity)[:10]] for typo in typos]

    peer = "`symspellpy`, distance 2, top 10"
    seconds = best_times(
        {
            "`Index.search_many`, top 10": lambda: index.search_many(typos, threads=1),
            "`Index.search`, top 10": lambda: [index.search(typo) for typo in typos],
            peer: partial(suggest, Verbosity.ALL),
            "`symspellpy`, distance 2, best hit only": partial(suggest, Verbosity.TOP),
        }
    )
    speed = [[name, len(typos) / took, seconds[peer] / took] for name, took in seconds.items()]
    building = [
        ["`Index`", index_build, peak_memory(weighted_words, build_index) / 1e6],
        [
            "`symspellpy` (one run)",
            symspell_build,
            peak_memory(weighted_words, build_symspell) / 1e6,
        ],
    ]
    typo_rates = {
        "Real typos": accuracy(assoc.Index(vocabulary[0]), typos, corrections, "item"),
        "Real typos, with frequencies": accuracy(index, typos, corrections, "item"),
        "The same by `symspellpy`": hit_rates(suggest(Verbosity.ALL), corrections),
    }
    quality = [[label, len(typos), *rates] for label, rates in typo_rates.items()]
    listed = len(set(vocabulary[0]).intersection(typos)) / len(typos)
    return {
        "index-accuracy": "\n\n".join(
            [
                table(
                    ["Task", "queries", "right item first", "in the top 10"],
                    [*quality, people_row(), *city_rows()],
                ),
                f"{listed:.1%} of the typos are themselves in the word list, so both tools put "
                "them first. The constants of the text score were chosen on these data sets. "
                "Many alternate city names are translations or in other scripts, which no "
                "spelling score can match, and a namesake elsewhere counts as wrong.",
            ]
        ),
        "index-speed": "\n\n".join(
            [
                table([f"Typos among {len(index):,} words", "queries/s", "times the peer"], speed),
                table(["Building", "seconds", "peak MB"], building),
                first_answer(index),
            ]
        ),
    }
