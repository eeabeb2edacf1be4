"""Batch familiarity, and one trial of Romani, Amit and Amit (2008), against NumPy."""

from functools import partial

import numpy as np

import assoc
from assoc.experiments._romani.binary import PATTERNS, STIMULUS, THRESHOLD, settle
from assoc.experiments._romani.network import CODING, SIZE
from bench.harness import best_times, table

# (units, active units, cues)
SHAPES = [(2000, 14, 50_000), (2000, 45, 10_000), (5000, 71, 5000)]
PAIRS_IN_CACHE = 2**15
POTENTIATION, DEPRESSION = 1.0, CODING


def plain_numpy_familiar(weights, cues):
    return weights[cues[:, :, np.newaxis], cues[:, np.newaxis, :]].all(axis=(1, 2))


def tuned_numpy_familiar(weights, cues):
    """Look each pair up once, for as many cues at a time as stay in cache."""
    first, second = np.triu_indices(cues.shape[1], 1)
    step = max(1, PAIRS_IN_CACHE // len(first))
    answers = []
    for start in range(0, len(cues), step):
        units = cues[start : start + step].T.astype(np.intp, order="C")
        answers.append(weights.take((units * len(weights))[first] + units[second]).all(axis=0))
    return np.concatenate(answers)


def familiarity_rows(size, active, n_cues):
    count = assoc.theory.familiarity.capacity(size, active).stored
    stored = assoc.patterns.random(count, size, active, rng=0)
    memory = assoc.Familiarity(size)
    memory.store(stored)
    weights = np.zeros((size, size), bool)
    for units in stored.indices.reshape(count, active).T:
        weights[units[:, np.newaxis], stored.indices.reshape(count, active)] = True
    batches = {
        "novel": assoc.patterns.random(n_cues, size, active, rng=1),
        "stored": stored[np.arange(n_cues) % count],
    }
    for kind, cues in batches.items():
        units = cues.indices.reshape(n_cues, active)
        contenders = {
            "assoc": partial(memory.familiar, cues, threads=1),
            "plain": partial(plain_numpy_familiar, weights, units),
            "tuned": partial(tuned_numpy_familiar, weights, units),
        }
        for name in ("plain", "tuned"):
            np.testing.assert_array_equal(contenders[name](), contenders["assoc"]())
        times = best_times(contenders)
        yield [
            f"{size:,} units, {active} active, {kind} cues",
            1e9 * times["assoc"] / n_cues,
            *(times[name] / times["assoc"] for name in ("plain", "tuned")),
            *(each.nbytes / 1e6 for each in (memory, weights)),
        ]


def learn(patterns):
    memory = assoc.Palimpsest(
        SIZE, potentiation=POTENTIATION, depression=DEPRESSION, active=CODING * SIZE, fixed=False
    )
    memory.store(patterns)
    return memory


def relax(memory, patterns):
    """Relax from each pattern with its stimulus on, and on from there without."""
    stimulated = settle(memory, patterns, STIMULUS, "parallel")
    return stimulated, settle(memory, stimulated, 0, "parallel")


def numpy_learn(patterns, *, skipping):
    """Draw a number for each synapse that may be depressed, or only draw those that are."""
    rng = np.random.default_rng(0)
    weights = rng.random((SIZE, SIZE), np.float32) < 1 / (2 - CODING)
    for units in np.split(patterns.indices, patterns.indptr[1:-1]):
        if skipping:
            slots = len(units) * SIZE
            chosen = rng.choice(slots, rng.binomial(slots, DEPRESSION), False, shuffle=False)
            weights[units[chosen // SIZE], chosen % SIZE] = False
        else:
            weights[units] &= rng.random((len(units), SIZE), np.float32) >= DEPRESSION
        weights[np.ix_(units, units)] = True
    np.fill_diagonal(weights, False)
    return weights


def numpy_settle(weights, cues, stimulus):
    states = cues.copy()
    for state in states:
        needed = np.ceil(THRESHOLD - stimulus * state).astype(np.int16)
        for _ in range(100):
            following = weights[state].sum(axis=0, dtype=np.int16) >= needed
            settled = np.array_equal(following, state)
            state[:] = following
            if settled or np.count_nonzero(state) > SIZE // 5:
                break
    return states


def numpy_relax(weights, patterns):
    stimulated = numpy_settle(weights, patterns.toarray(), STIMULUS)
    return stimulated, numpy_settle(weights, stimulated, 0)


def trial_table():
    patterns = assoc.patterns.random(PATTERNS, SIZE, round(CODING * SIZE), fixed=False, rng=0)
    memory = learn(patterns)
    weights = memory.to_scipy().toarray()
    sample = patterns[::30]
    for ours, theirs in zip(relax(memory, sample), numpy_relax(weights, sample), strict=True):
        # A state that has exploded is given up, at a point on which the two need not agree.
        tame = theirs.sum(axis=1) <= SIZE // 5
        np.testing.assert_array_equal(ours.toarray()[tame], theirs[tame])
    ours = best_times(
        {
            "learn": partial(learn, patterns),
            "relax": partial(relax, memory, patterns),
        }
    )
    theirs = best_times(
        {
            "plain": partial(numpy_learn, patterns, skipping=False),
            "skipping": partial(numpy_learn, patterns, skipping=True),
            "relax": partial(numpy_relax, weights, patterns),
        },
        rounds=1,
    )
    rows = [
        ("`Palimpsest`", ours["learn"], ours["relax"]),
        ("NumPy, a draw for each synapse", theirs["plain"], theirs["relax"]),
        ("NumPy, drawing only the depressions", theirs["skipping"], theirs["relax"]),
    ]
    return table(
        ["", "learn, s", "test, s", "trial, s", "times as long"],
        [[name, a, b, a + b, (a + b) / sum(ours.values())] for name, a, b in rows],
    )


def run():
    header = ["", "ns a cue", "times plain NumPy", "times tuned NumPy", "MB", "NumPy's MB"]
    rows = [row for shape in SHAPES for row in familiarity_rows(*shape)]
    return {"familiarity": table(header, rows), "palimpsest": trial_table()}
