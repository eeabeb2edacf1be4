"""Every metric on three data sets of other kinds, against `sparse_dot_topn`."""

import random
from collections.abc import Iterator

from scipy.sparse import csr_array

from bench import datasets, harness
from bench.lookup import contest, peers
from bench.lookup.costs import golomb_bound

METRICS = ["jaccard", "dice", "cosine", "overlap", "containment"]
PEER_METRICS = ["cosine", "overlap"]


def _workloads() -> Iterator[tuple[str, csr_array, csr_array]]:
    """Yield a name, the stored patterns, and queries that are drawn apart from them."""
    rng = random.Random(0)
    cities = datasets.cities()
    aliases = [name for city in cities for name in city.alternate_names if name != city.name]
    names = [city.name for city in cities], rng.sample(aliases, 2000)
    yield "cities", *datasets.as_patterns(*(map(datasets.trigrams, group) for group in names))

    sentences = list(map(datasets.tokens, datasets.sentences()))
    rng.shuffle(sentences)
    yield "sentences", *datasets.as_patterns(sentences[2000:], sentences[:2000])

    images = datasets.digits()[0] > 127
    images = images[rng.sample(range(len(images)), len(images))]
    yield "digits", csr_array(images[500:]), csr_array(images[:500])


def run() -> dict[str, str]:
    speeds, sizes = [], []
    for name, patterns, queries in _workloads():
        table = contest.table_of(patterns)
        contenders = {metric: contest.ours(table, queries, metric=metric) for metric in METRICS}
        for metric in METRICS:
            contest.require_exhaustive_ids(table, patterns, queries[:100], metric)
        for metric in PEER_METRICS:
            contenders[f"peer {metric}"] = peer = peers.sparse_dot_topn(patterns, queries, metric)
            scores = contenders[metric].search().scores, peers.padded_scores(peer.search())
            contest.require_same_scores(*scores, "sparse_dot_topn")
        rates = contest.rates(contenders, queries.shape[0])
        peer_rate = max(rates[f"peer {metric}"] for metric in PEER_METRICS)
        speeds.append([name, peer_rate, *(rates[metric] / peer_rate for metric in METRICS)])

        smallest = contest.table_of(patterns, "golomb")
        n_bytes = peer.nbytes, table.nbytes, smallest.nbytes, golomb_bound(patterns)[1]
        sizes.append([name, len(table), patterns.nnz / len(table), *(n / 1e6 for n in n_bytes)])

    speed_header = ["Data", "Peer, queries/s", *(f"{metric}, ratio" for metric in METRICS)]
    size_header = [
        "Data",
        "Items",
        "Units each",
        "Peer, MB",
        "assoc, MB",
        "golomb, MB",
        "Bound",
    ]
    tables = harness.table(speed_header, speeds), harness.table(size_header, sizes)
    return {"lookup-others": "\n\n".join(tables)}
